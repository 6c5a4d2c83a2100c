package bcmc.maven;

import bcmc.AllowMissing;
import bcmc.Report;
import bcmc.build.BuildText;
import bcmc.build.Check;
import bcmc.build.ClassFiles;
import java.io.IOException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.plugins.annotations.ResolutionScope;

/**
 * Repairs the project's classes in place, where they are type-safe but a JVM would refuse them. Run
 * it after the last plugin that changes bytecode.
 */
@Mojo(
    name = "repair",
    defaultPhase = LifecyclePhase.PROCESS_CLASSES,
    requiresDependencyResolution = ResolutionScope.COMPILE_PLUS_RUNTIME,
    threadSafe = true)
public final class RepairMojo extends ProjectMojo {
  /** With ALL, a class whose repair needs a missing class does not fail the build. */
  @Parameter(property = "bcmc.allowMissing", defaultValue = "NONE")
  private AllowMissing allowMissing;

  /** Also fixes the faults that change nothing that the code does, such as a low max_stack. */
  @Parameter(property = "bcmc.fixMetadata", defaultValue = "false")
  private boolean fixMetadata;

  @Override
  void run() throws IOException, MojoFailureException {
    if (ClassFiles.namesIn(outputFolder()).isEmpty()) {
      getLog().info("The project has no classes to repair.");
      return;
    }
    Report report =
        verifier()
            .withAllowMissing(allowMissing)
            .withMetadataFixes(fixMetadata)
            .withClassPath(Check.inputsOf(Dependencies.of(project, artifact -> true)))
            .repairFiles(outputFolder(), outputFolder());
    if (!report.holds()) {
      BuildText.lines(report).forEach(getLog()::error);
      throw new MojoFailureException("bcmc cannot repair every class; its findings are above.");
    }
    BuildText.lines(report).forEach(getLog()::info);
  }
}
