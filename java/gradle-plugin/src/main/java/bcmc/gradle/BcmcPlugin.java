package bcmc.gradle;

import bcmc.AllowMissing;
import java.util.List;
import org.gradle.api.Plugin;
import org.gradle.api.Project;
import org.gradle.api.artifacts.Configuration;
import org.gradle.api.artifacts.ResolvableDependencies;
import org.gradle.api.plugins.JavaPlugin;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.SourceSetContainer;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.api.tasks.compile.JavaCompile;

/** Adds the task {@code bcmcVerify} to a Java project, and makes {@code check} depend on it. */
public final class BcmcPlugin implements Plugin<Project> {
  @Override
  public void apply(Project project) {
    project.getPluginManager().apply(JavaPlugin.class);
    TaskProvider<VerifyTask> verify =
        project
            .getTasks()
            .register("bcmcVerify", VerifyTask.class, task -> configure(task, project));
    project.getTasks().named("check").configure(check -> check.dependsOn(verify));
  }

  private static void configure(VerifyTask task, Project project) {
    SourceSet main = project.getExtensions().getByType(SourceSetContainer.class).getByName("main");
    Configuration runtime =
        project.getConfigurations().getByName(main.getRuntimeClasspathConfigurationName());
    Configuration compile =
        project.getConfigurations().getByName(main.getCompileClasspathConfigurationName());
    task.setGroup("verification");
    task.setDescription("Fails if a JVM would throw a linkage error.");
    task.getClasses().from(main.getOutput().getClassesDirs());
    task.getShippedFiles().from(runtime);
    task.getProvidedFiles().from(compile);
    task.getShipped().set(libraries(runtime));
    task.getProvided().set(libraries(compile));

    Provider<JavaCompile> compiler =
        project.getTasks().named(main.getCompileJavaTaskName(), JavaCompile.class);
    task.getRelease().convention(project.provider(() -> release(compiler.get())));
    task.getAllowMissing().convention(AllowMissing.OPTIONAL_LIBRARIES);
    task.getBaseline()
        .convention(project.getLayout().getProjectDirectory().file("bcmc-baseline.json"));
    task.getUpdateBaseline().convention(false);
    task.getSarif().convention(false);
    task.getJson().convention(false);
    String sources = project.getRootProject().relativePath(project.file("src/main/java"));
    task.getSourceRoot().convention(sources.replace('\\', '/'));
    task.getReports().convention(project.getLayout().getBuildDirectory().dir("reports/bcmc"));
  }

  private static String release(JavaCompile compiler) {
    Provider<String> release = compiler.getOptions().getRelease().map(String::valueOf);
    return release.getOrElse(compiler.getTargetCompatibility());
  }

  private static Provider<List<Library>> libraries(Configuration configuration) {
    ResolvableDependencies incoming = configuration.getIncoming();
    return incoming
        .getArtifacts()
        .getResolvedArtifacts()
        .zip(incoming.getResolutionResult().getRootComponent(), Library::all);
  }
}
