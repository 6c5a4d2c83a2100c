package bcmc.maven;

import java.util.List;
import org.apache.maven.project.MavenProject;

/** The release of Java that a project is compiled for. */
final class CompilerRelease {
  private CompilerRelease() {}

  /** Null if the project does not say. */
  static String of(MavenProject project) {
    String release = setting(project, "release");
    return release == null ? setting(project, "target") : release;
  }

  private static String setting(MavenProject project, String name) {
    String key = "maven.compiler." + name;
    String property = System.getProperty(key, project.getProperties().getProperty(key, "")).trim();
    String otherwise = property.isEmpty() ? null : property;
    List<PluginConfiguration> compilers =
        PluginConfiguration.of(project, "maven-compiler-plugin", "compile");
    return compilers.isEmpty() ? otherwise : compilers.get(0).value(name, otherwise);
  }
}
