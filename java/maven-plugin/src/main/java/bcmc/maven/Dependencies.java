package bcmc.maven;

import bcmc.build.Dependency;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.project.MavenProject;

/** The dependencies of a project, in the order of its class path. */
final class Dependencies {
  private Dependencies() {}

  /** Whether an artifact goes wherever the project does, as opposed to being provided there. */
  static boolean isShipped(Artifact artifact) {
    String scope = artifact.getScope();
    return Artifact.SCOPE_COMPILE.equals(scope) || Artifact.SCOPE_RUNTIME.equals(scope);
  }

  static List<Dependency> of(MavenProject project, Predicate<Artifact> isWanted) {
    List<Dependency> dependencies = new ArrayList<>();
    for (Artifact artifact : project.getArtifacts()) {
      // A module without sources may have no folder of classes.
      boolean hasClasses =
          artifact.getArtifactHandler().isAddedToClasspath()
              && artifact.getFile() != null
              && artifact.getFile().exists();
      if (hasClasses && isWanted.test(artifact)) {
        dependencies.add(
            new Dependency(coordinates(artifact), artifact.getFile().toPath(), trail(artifact)));
      }
    }
    return dependencies;
  }

  static String coordinates(Artifact artifact) {
    String classifier = artifact.hasClassifier() ? ":" + artifact.getClassifier() : "";
    String name = artifact.getGroupId() + ":" + artifact.getArtifactId();
    return name + ":" + artifact.getBaseVersion() + classifier;
  }

  /** Maven's trail begins with the project and ends with the artifact, and has each type. */
  private static List<String> trail(Artifact artifact) {
    List<String> whole = artifact.getDependencyTrail();
    List<String> between = new ArrayList<>();
    for (int position = 1; whole != null && position < whole.size() - 1; position++) {
      String[] parts = whole.get(position).split(":");
      between.add(parts[0] + ":" + parts[1] + ":" + parts[parts.length - 1]);
    }
    return between;
  }
}
