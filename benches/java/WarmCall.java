import bcmc.Verifier;
import java.io.PrintWriter;
import java.io.Writer;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.zip.ZipFile;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.util.CheckClassAdapter;

/** Times one warm call for each class of a jar: of bcmc's Java library, and of ASM's verifier. */
public class WarmCall {
  private static final int WARM_ROUNDS = 3;
  private static final int TIMED_ROUNDS = 5;

  /** The first jar has the classes, and the others are its class path. */
  public static void main(String[] jars) throws Exception {
    List<URL> urls = new ArrayList<>();
    for (String jar : jars) {
      urls.add(Path.of(jar).toUri().toURL());
    }
    ClassLoader loader = new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader());
    Verifier verifier = Verifier.of(loader);
    PrintWriter nowhere = new PrintWriter(Writer.nullWriter());
    Consumer<byte[]> bcmc = verifier::assertVerifies;
    Consumer<byte[]> asm = bytes -> CheckClassAdapter.verify(new ClassReader(bytes), loader, false, nowhere);

    List<byte[]> classes = read(jars[0]);
    classes.removeIf(bytes -> !verifier.verify(bytes).holds());
    long[][] ours = new long[classes.size()][TIMED_ROUNDS];
    long[][] theirs = new long[classes.size()][TIMED_ROUNDS];
    for (int round = -WARM_ROUNDS; round < TIMED_ROUNDS; round++) {
      time(bcmc, classes, ours, Math.max(0, round));
      time(asm, classes, theirs, Math.max(0, round));
    }
    System.out.println(classes.size() + " classes");
    show("bcmc", ours);
    show("ASM", theirs);
  }

  private static List<byte[]> read(String jar) throws Exception {
    List<byte[]> classes = new ArrayList<>();
    try (ZipFile zip = new ZipFile(jar)) {
      for (var entry : zip.stream().toList()) {
        if (entry.getName().endsWith(".class") && !entry.getName().contains("-")) {
          classes.add(zip.getInputStream(entry).readAllBytes());
        }
      }
    }
    return classes;
  }

  private static void time(Consumer<byte[]> tool, List<byte[]> classes, long[][] nanos, int round) {
    for (int position = 0; position < classes.size(); position++) {
      long start = System.nanoTime();
      tool.accept(classes.get(position));
      nanos[position][round] = System.nanoTime() - start;
    }
  }

  private static long median(long[] values) {
    return Arrays.stream(values).sorted().toArray()[values.length / 2];
  }

  private static void show(String tool, long[][] nanos) {
    long[] byClass = Arrays.stream(nanos).mapToLong(WarmCall::median).toArray();
    double mean = Arrays.stream(byClass).average().orElseThrow();
    System.out.printf("%-5s median %5.0f us, mean %5.0f us%n", tool, median(byClass) / 1e3, mean / 1e3);
  }
}
