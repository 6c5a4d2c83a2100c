package bcmc.maven;

import bcmc.AllowMissing;
import bcmc.Input;
import bcmc.Verifier;
import bcmc.build.BuildText;
import bcmc.build.Check;
import bcmc.build.ClassFiles;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Predicate;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.plugins.annotations.ResolutionScope;

/**
 * Fails the build if a JVM would throw a linkage error, such as VerifyError or NoSuchMethodError.
 * It checks the project's classes or its shaded jar, and what they reach in their dependencies.
 */
@Mojo(
    name = "verify",
    defaultPhase = LifecyclePhase.VERIFY,
    requiresDependencyResolution = ResolutionScope.COMPILE_PLUS_RUNTIME,
    threadSafe = true)
public final class VerifyMojo extends ProjectMojo {
  /**
   * Which classes may be missing: NONE, ALL, or OPTIONAL_LIBRARIES, which are those that only
   * dependencies need, from packages that are missing as a whole.
   */
  @Parameter(property = "bcmc.allowMissing", defaultValue = "OPTIONAL_LIBRARIES")
  private AllowMissing allowMissing;

  /** Globs for the classes that are not checked, such as com/acme/generated/**. */
  @Parameter(property = "bcmc.excludes")
  private List<String> excludes = new ArrayList<>();

  /**
   * More entry points, for code of dependencies that is run by reflection: methods, classes, or the
   * coordinates of whole dependencies.
   */
  @Parameter(property = "bcmc.entries")
  private List<String> entries = new ArrayList<>();

  /** A file with findings that do not fail the build. It is used if it exists. */
  @Parameter(property = "bcmc.baseline", defaultValue = "${project.basedir}/bcmc-baseline.json")
  private File baseline;

  /** Writes all that fails to the baseline, and does not fail the build. */
  @Parameter(property = "bcmc.updateBaseline", defaultValue = "false")
  private boolean updateBaseline;

  /** Also writes the findings to target/bcmc/report.sarif, for code scanning. */
  @Parameter(property = "bcmc.sarif", defaultValue = "false")
  private boolean sarif;

  /** Also writes the whole report to target/bcmc/report.json. */
  @Parameter(property = "bcmc.json", defaultValue = "false")
  private boolean json;

  /** The paths in SARIF begin at this folder, which should be the root of the repository. */
  @Parameter(property = "bcmc.sourceBase", defaultValue = "${session.executionRootDirectory}")
  private File sourceBase;

  @Override
  void run() throws IOException, MojoFailureException {
    List<String> ownClasses = ClassFiles.namesIn(outputFolder());
    List<ShadedJar> shadedJars = ShadedJar.allOf(project);
    boolean holds = true;
    for (ShadedJar jar : shadedJars) {
      String suffix = jar == shadedJars.get(0) ? "" : "-" + jar.executionId();
      holds &= publish(checkShaded(jar, ownClasses, configured(suffix)), suffix);
    }
    if (shadedJars.isEmpty() && ownClasses.isEmpty() && entries.isEmpty()) {
      getLog().info("The project has no classes to verify.");
    } else if (shadedJars.isEmpty()) {
      holds = publish(checkClasses(ownClasses, configured("")), "");
    }
    if (!holds) {
      throw new MojoFailureException(
          "bcmc does not pass this project; its findings are above."
              + " To accept them, run the build once with -Dbcmc.updateBaseline.");
    }
  }

  private String name() {
    return Dependencies.coordinates(project.getArtifact());
  }

  private Check checkClasses(List<String> ownClasses, Verifier verifier) {
    if (ownClasses.isEmpty()) {
      return check(verifier, Collections.emptyList(), artifact -> false);
    }
    List<Input> own = Collections.singletonList(Input.named(name(), outputFolder()));
    return check(verifier.withEntries(name()), own, artifact -> false);
  }

  private Check checkShaded(ShadedJar jar, List<String> ownClasses, Verifier verifier)
      throws IOException {
    getLog().info("Checking " + jar.file);
    boolean isPlain = jar.hasOnly(ownClasses);
    if (isPlain && !Dependencies.of(project, jar::takes).isEmpty()) {
      getLog().warn("That jar is not shaded yet. Run bcmc after maven-shade-plugin.");
    }
    // Only the project's own classes are entry points, if they can be told apart.
    List<String> ownNames = jar.namesOf(ownClasses);
    String[] entryPoints =
        ownNames.isEmpty() ? new String[] {name()} : ownNames.toArray(new String[0]);
    // What the project has before shading is no optional library.
    String[] required =
        jar.packagesOf(Dependencies.of(project, artifact -> true)).toArray(new String[0]);
    return check(
        verifier.withEntries(entryPoints).withRequiredPackages(required),
        Collections.singletonList(Input.named(name(), jar.file)),
        artifact -> !isPlain && jar.takes(artifact));
  }

  private Check check(Verifier verifier, List<Input> own, Predicate<Artifact> isInOwn) {
    Predicate<Artifact> isShipped = Dependencies::isShipped;
    return new Check(
        verifier,
        own,
        Dependencies.of(project, isShipped.and(isInOwn.negate())),
        Dependencies.of(project, isShipped.negate()));
  }

  /** {@code suffix} keeps apart the files for several shaded jars. */
  private Verifier configured(String suffix) throws IOException {
    Verifier verifier =
        verifier()
            .withAllowMissing(allowMissing)
            .withExcludes(excludes.toArray(new String[0]))
            .withEntries(entries.toArray(new String[0]));
    verifier = Check.withBaseline(verifier, baselineFile(suffix), updateBaseline);
    if (sarif) {
      verifier = verifier.withSarifOutput(reportFile(suffix, ".sarif"), sourceRoot());
    }
    return json ? verifier.withJsonOutput(reportFile(suffix, ".json")) : verifier;
  }

  private Path baselineFile(String suffix) {
    String name = baseline.getName();
    int end = name.contains(".") ? name.lastIndexOf('.') : name.length();
    return baseline.toPath().resolveSibling(name.substring(0, end) + suffix + name.substring(end));
  }

  private Path reportFile(String suffix, String extension) throws IOException {
    Path folder = Files.createDirectories(Paths.get(project.getBuild().getDirectory(), "bcmc"));
    return folder.resolve("report" + suffix + extension);
  }

  private String sourceRoot() {
    Path sources = Paths.get(project.getBuild().getSourceDirectory());
    return sourceBase.toPath().toAbsolutePath().relativize(sources).toString().replace('\\', '/');
  }

  /** Returns whether the check holds. */
  private boolean publish(Check check, String suffix) throws IOException {
    for (String line : check.publish(reportFile(suffix, ".txt"))) {
      if (!check.holds()) {
        getLog().error(line);
      } else if (BuildText.qualifiesTheAnswer(line)) {
        getLog().warn(line.replaceFirst("^warning: ", ""));
      } else {
        getLog().info(line);
      }
    }
    if (check.holds() && updateBaseline) {
      getLog().info("The baseline is in " + baselineFile(suffix));
    }
    return check.holds();
  }
}
