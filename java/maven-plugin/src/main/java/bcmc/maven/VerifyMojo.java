package bcmc.maven;

import bcmc.AllowMissing;
import bcmc.Input;
import bcmc.Verifier;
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
    ShadedJar shaded = ShadedJar.of(project);
    if (ownClasses.isEmpty() && shaded == null) {
      getLog().info("The project has no classes to verify.");
      return;
    }
    Path reports = Files.createDirectories(Paths.get(project.getBuild().getDirectory(), "bcmc"));
    String name = Dependencies.coordinates(project.getArtifact());
    // In a shaded jar, only the project's own classes are entry points, if they can be told apart.
    boolean namesClasses = shaded != null && !ownClasses.isEmpty() && shaded.hasAll(ownClasses);
    Verifier verifier =
        configured(reports)
            .withEntries(namesClasses ? ownClasses.toArray(new String[0]) : new String[] {name});
    Input own = Input.named(name, shaded == null ? outputFolder() : shaded.file);
    Predicate<Artifact> isShipped = Dependencies::isShipped;
    Predicate<Artifact> isInJar = artifact -> shaded != null && shaded.contains(artifact);
    Check check =
        new Check(
            verifier,
            Collections.singletonList(own),
            Dependencies.of(project, isShipped.and(isInJar.negate())),
            Dependencies.of(project, isShipped.negate()));
    conclude(check, check.publish(reports.resolve("report.txt")));
  }

  private Verifier configured(Path reports) throws IOException {
    Verifier verifier =
        verifier()
            .withAllowMissing(allowMissing)
            .withExcludes(excludes.toArray(new String[0]))
            .withEntries(entries.toArray(new String[0]));
    verifier = Check.withBaseline(verifier, baseline.toPath(), updateBaseline);
    if (sarif) {
      verifier = verifier.withSarifOutput(reports.resolve("report.sarif"), sourceRoot());
    }
    return json ? verifier.withJsonOutput(reports.resolve("report.json")) : verifier;
  }

  private String sourceRoot() {
    Path sources = Paths.get(project.getBuild().getSourceDirectory());
    return sourceBase.toPath().toAbsolutePath().relativize(sources).toString().replace('\\', '/');
  }

  private void conclude(Check check, List<String> lines) throws MojoFailureException {
    if (check.holds()) {
      lines.forEach(getLog()::info);
      if (updateBaseline) {
        getLog().info("The baseline is in " + baseline);
      }
      return;
    }
    lines.forEach(getLog()::error);
    throw new MojoFailureException(
        "bcmc does not pass this project; its findings are above."
            + " To accept them, run the build once with -Dbcmc.updateBaseline.");
  }
}
