package bcmc;

import bcmc.internal.ClassSource;
import bcmc.internal.Client;
import bcmc.internal.Message;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;

/**
 * Verifies and repairs classes. It never loads a class.
 *
 * <pre>{@code
 * Verifier verifier = Verifier.of(getClass().getClassLoader());
 * verifier.assertVerifies(classWriter.toByteArray());
 * byte[] withFrames = verifier.repair(classWriter.toByteArray());
 * }</pre>
 *
 * <p>A verifier is immutable, and many threads may use it. Each {@code with} method returns a new
 * one. By default the policy is {@link Policy#JVM}, and the platform is the running JVM's.
 *
 * <p>The methods that verify or repair throw {@link BcmcException} if bcmc cannot be run, or if a
 * setting is wrong.
 */
public final class Verifier {
  private static final Duration DEFAULT_TIMEOUT = Duration.ofMinutes(10);
  private static final Duration LONGEST_TIMEOUT = Duration.ofDays(365);

  /** Where a setting can have only one value, the last counts. */
  private final Message settings;

  private final ClassSource source;
  private final Duration timeout;

  private Verifier(Message settings, ClassSource source, Duration timeout) {
    this.settings = settings;
    this.source = source;
    this.timeout = timeout;
  }

  /**
   * Makes a verifier that knows the platform, and whatever {@link #withClassPath} adds.
   *
   * @return the verifier
   */
  public static Verifier create() {
    Message defaults = new Message().add("policy", Policy.JVM.name());
    return new Verifier(
        defaults.add("jdk", System.getProperty("java.home")), null, DEFAULT_TIMEOUT);
  }

  /**
   * Makes a verifier that reads the classes that it needs as resources of a class loader.
   *
   * <p>It remembers them, which makes later calls faster. So keep the verifier, and make a new one
   * only if those class files change.
   *
   * @param loader the class loader, or null for the bootstrap loader
   * @return the verifier
   */
  public static Verifier of(ClassLoader loader) {
    if (loader == null) {
      return create();
    }
    return new Verifier(create().settings, new LoaderResources(loader), DEFAULT_TIMEOUT);
  }

  private Verifier with(String key, String... values) {
    Message changed = settings.copy();
    for (String value : values) {
      changed.add(key, value);
    }
    return new Verifier(changed, source, timeout);
  }

  private Verifier with(String key, Path path) {
    return with(key, Input.locate(path));
  }

  /**
   * Adds places to find the classes that the inputs refer to. They come before the class loader,
   * and are opened again for each call.
   *
   * @param entries jars and folders
   * @return the new verifier
   */
  public Verifier withClassPath(Path... entries) {
    return withClassPath(inputsOf(entries));
  }

  /**
   * Does what {@link #withClassPath(Path...)} does.
   *
   * @param entries jars and folders, with their names for reports
   * @return the new verifier
   */
  public Verifier withClassPath(Input... entries) {
    Message changed = settings.copy();
    for (Input entry : entries) {
      entry.addTo(changed, "class-path");
    }
    return new Verifier(changed, source, timeout);
  }

  /**
   * Sets what a class needs in order to pass.
   *
   * @param policy the policy
   * @return the new verifier
   */
  public Verifier withPolicy(Policy policy) {
    return with("policy", policy.name());
  }

  /**
   * Holds the code to the API and the class version of a release of Java. This needs no such JDK.
   *
   * @param release a number from 8 to 25
   * @return the new verifier
   */
  public Verifier withRelease(int release) {
    return with("release", Integer.toString(release));
  }

  /**
   * Takes the platform from another JDK.
   *
   * @param home the folder of the JDK
   * @return the new verifier
   */
  public Verifier withJdk(Path home) {
    return with("jdk", home);
  }

  /**
   * Lets the classes use packages that the platform does not export, as {@code --add-exports} does.
   *
   * @param packages for example {@code java.base/sun.nio.ch}
   * @return the new verifier
   */
  public Verifier withExports(String... packages) {
    return with("add-exports", packages);
  }

  /**
   * Adds modules that a JVM leaves out by default, as {@code --add-modules} does.
   *
   * @param modules for example {@code jdk.incubator.vector}
   * @return the new verifier
   */
  public Verifier withModules(String... modules) {
    return with("add-module", modules);
  }

  /**
   * Sets which classes may be missing. By default none may.
   *
   * @param allowed the classes that may be missing
   * @return the new verifier
   */
  public Verifier withAllowMissing(AllowMissing allowed) {
    return with("allow-missing", allowed.name());
  }

  /**
   * Names packages whose classes may not be missing under {@link AllowMissing#OPTIONAL_LIBRARIES}.
   *
   * @param packages for example {@code org.slf4j}, which does not include its subpackages
   * @return the new verifier
   */
  public Verifier withRequiredPackages(String... packages) {
    return with("required-package", packages);
  }

  /**
   * Adds entry points. Under {@link Policy#RUNTIME}, only what they can reach then fails.
   *
   * @param entries methods such as {@code demo/Main.main}, classes, or the names of inputs
   * @return the new verifier
   */
  public Verifier withEntries(String... entries) {
    return with("entry", entries);
  }

  /**
   * Leaves classes of the inputs unchecked. Other classes can still refer to them.
   *
   * @param globs for example {@code com/acme/generated/**}
   * @return the new verifier
   */
  public Verifier withExcludes(String... globs) {
    return with("exclude", globs);
  }

  /**
   * Lets the findings in a baseline pass.
   *
   * @param file what {@link #withBaselineOutput} or {@link #withJsonOutput} has written
   * @return the new verifier
   */
  public Verifier withBaseline(Path file) {
    return with("baseline", file);
  }

  /**
   * Makes each verification write a baseline, which covers all that fails in it.
   *
   * @param file the file to write, in a folder that exists
   * @return the new verifier
   */
  public Verifier withBaselineOutput(Path file) {
    return with("save-baseline", file);
  }

  /**
   * Makes each verification write its whole report as JSON.
   *
   * @param file the file to write, in a folder that exists
   * @return the new verifier
   */
  public Verifier withJsonOutput(Path file) {
    return with("save-json", file);
  }

  /**
   * Makes each verification write its findings as SARIF, for code scanning.
   *
   * @param file the file to write, in a folder that exists
   * @param sourceRoot what to put before the paths of sources, such as {@code src/main/java}
   * @return the new verifier
   */
  public Verifier withSarifOutput(Path file, String sourceRoot) {
    return with("save-sarif", file).with("source-root", sourceRoot);
  }

  /**
   * Makes {@link #repairFiles} also do what {@code bcmc repair --fix-metadata} does. That fixes the
   * faults that change nothing that the code does, such as a broken table of local variables.
   *
   * @param fixes whether to fix them
   * @return the new verifier
   */
  public Verifier withMetadataFixes(boolean fixes) {
    return with("fix-metadata", Boolean.toString(fixes));
  }

  /**
   * Sets the work that is allowed for each search of a method. Beyond it, a class is undecided.
   *
   * @param units each is about one step or one stored byte
   * @return the new verifier
   */
  public Verifier withBudget(long units) {
    return with("budget", Long.toString(units));
  }

  /**
   * Sets how long to wait for each answer of bcmc, including the time that it works for other
   * threads. The default is ten minutes.
   *
   * @param timeout a positive duration
   * @return the new verifier
   */
  public Verifier withTimeout(Duration timeout) {
    if (timeout.isNegative() || timeout.isZero()) {
      throw new IllegalArgumentException("the timeout must be positive");
    }
    boolean isTooLong = timeout.compareTo(LONGEST_TIMEOUT) > 0;
    return new Verifier(settings, source, isTooLong ? LONGEST_TIMEOUT : timeout);
  }

  /**
   * Verifies classes in memory.
   *
   * @param classes the bytes of one or more classes, which may refer to each other
   * @return the report
   */
  public Report verify(byte[]... classes) {
    requireInputs(classes.length);
    Message request = request("verify");
    for (byte[] bytes : classes) {
      request.add("class", Objects.requireNonNull(bytes, "bytes"));
    }
    return new Report(call(request));
  }

  /**
   * Verifies all the classes in files and folders.
   *
   * @param paths one or more class files, folders, jars, wars or jmods
   * @return the report, which does not hold if one of them cannot be read
   */
  public Report verify(Path... paths) {
    return verify(inputsOf(paths));
  }

  /**
   * Does what {@link #verify(Path...)} does.
   *
   * @param inputs one or more files or folders, with their names for the report
   * @return the report
   */
  public Report verify(Input... inputs) {
    requireInputs(inputs.length);
    Message request = request("verify");
    for (Input input : inputs) {
      input.addTo(request, "input");
    }
    return new Report(call(request));
  }

  /**
   * Fails a test unless the classes pass.
   *
   * @param classes the bytes of one or more classes, which may refer to each other
   * @throws AssertionError with the text of the report, which shows the path to each fault
   */
  public void assertVerifies(byte[]... classes) {
    Report report = verify(classes);
    if (!report.holds()) {
      throw new AssertionError("bcmc does not pass this bytecode:\n\n" + report);
    }
  }

  /**
   * Gives a class the stack map frames that a JVM needs. Use it in place of ASM's {@code
   * COMPUTE_FRAMES}: write the class with {@code new ClassWriter(0)}, and then repair it.
   *
   * <p>It also raises {@code max_stack} and {@code max_locals} where they are too small, drops dead
   * code, and copies code where no single frame fits. The result has been verified.
   *
   * @param bytes a class, with wrong frames or none
   * @return the repaired class, or equal bytes if it needs nothing
   * @throws RepairException if the class is not type-safe, or needs a class that is missing
   */
  public byte[] repair(byte[] bytes) {
    Message reply = call(request("repair-class").add("class", Objects.requireNonNull(bytes)));
    Message.Field repaired = reply.find("class");
    if (repaired == null) {
      throw new RepairException(new Report(reply));
    }
    return repaired.value;
  }

  /**
   * Does what the command {@code bcmc repair} does. A class that cannot be repaired is copied.
   *
   * @param input a class file, a folder, a jar, a war or a jmod
   * @param output the file or folder to write, which may be the input
   * @return the report on what has been written
   */
  public Report repairFiles(Path input, Path output) {
    Message request = request("repair-path").add("output", Input.locate(output));
    Input.of(input).addTo(request, "input");
    return new Report(call(request));
  }

  private static Input[] inputsOf(Path... paths) {
    return Arrays.stream(paths).map(Input::of).toArray(Input[]::new);
  }

  private static void requireInputs(int count) {
    if (count == 0) {
      throw new IllegalArgumentException("there is nothing to verify");
    }
  }

  private Message request(String operation) {
    return settings.copy().add("operation", operation);
  }

  private Message call(Message request) {
    try {
      return new Client(source, timeout).call(request);
    } catch (IOException failure) {
      throw new BcmcException(failure.getMessage(), failure);
    }
  }
}
