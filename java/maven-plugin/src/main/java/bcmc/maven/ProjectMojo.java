package bcmc.maven;

import bcmc.BcmcException;
import bcmc.Verifier;
import bcmc.build.Releases;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import org.apache.maven.plugin.AbstractMojo;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.project.MavenProject;

/** What the goals have in common. */
abstract class ProjectMojo extends AbstractMojo {
  @Parameter(defaultValue = "${project}", readonly = true, required = true)
  MavenProject project;

  /** Skips the goal. */
  @Parameter(property = "bcmc.skip", defaultValue = "false")
  private boolean skip;

  /**
   * The release of Java that the code must run on. The default is the compiler's release or target,
   * and else the release that runs Maven.
   */
  @Parameter(property = "bcmc.release")
  private String release;

  /**
   * The folder of a JDK to check against, in place of a release. It also has the internal classes.
   */
  @Parameter(property = "bcmc.jdk")
  private File jdk;

  /** Packages that the JVM gets with --add-exports, such as java.base/sun.nio.ch. */
  @Parameter(property = "bcmc.addExports")
  private List<String> addExports = new ArrayList<>();

  /** Modules that the JVM gets with --add-modules, such as jdk.incubator.vector. */
  @Parameter(property = "bcmc.addModules")
  private List<String> addModules = new ArrayList<>();

  /** The work that is allowed for each search of a method. Raise it if a finding says so. */
  @Parameter(property = "bcmc.budget")
  private Long budget;

  @Override
  public final void execute() throws MojoExecutionException, MojoFailureException {
    if (skip) {
      getLog().info("bcmc is skipped.");
      return;
    }
    try {
      run();
    } catch (BcmcException | IOException | UncheckedIOException | IllegalArgumentException cause) {
      throw new MojoExecutionException("bcmc: " + cause.getMessage(), cause);
    }
  }

  abstract void run() throws IOException, MojoFailureException;

  Path outputFolder() {
    return Paths.get(project.getBuild().getOutputDirectory());
  }

  private Verifier platform() {
    if (jdk != null) {
      return Verifier.create().withJdk(jdk.toPath());
    }
    return Releases.verifierFor(release == null ? CompilerRelease.of(project) : release);
  }

  Verifier verifier() {
    Verifier verifier =
        platform()
            .withExports(addExports.toArray(new String[0]))
            .withModules(addModules.toArray(new String[0]));
    return budget == null ? verifier : verifier.withBudget(budget);
  }
}
