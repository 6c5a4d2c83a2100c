package bcmc.gradle;

import bcmc.build.Dependency;
import java.io.File;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import org.gradle.api.artifacts.component.ComponentIdentifier;
import org.gradle.api.artifacts.result.DependencyResult;
import org.gradle.api.artifacts.result.ResolvedArtifactResult;
import org.gradle.api.artifacts.result.ResolvedComponentResult;
import org.gradle.api.artifacts.result.ResolvedDependencyResult;

/** A resolved dependency, in a form that Gradle's configuration cache can store. */
public record Library(String coordinates, File file, List<String> broughtInBy) {
  /** In the order of the class path. */
  static List<Library> all(Set<ResolvedArtifactResult> artifacts, ResolvedComponentResult root) {
    Map<ComponentIdentifier, List<String>> trails = shortestTrails(root);
    List<Library> libraries = new ArrayList<>();
    for (ResolvedArtifactResult artifact : artifacts) {
      ComponentIdentifier id = artifact.getId().getComponentIdentifier();
      libraries.add(
          new Library(id.getDisplayName(), artifact.getFile(), trails.getOrDefault(id, List.of())));
    }
    return libraries;
  }

  /** For each component, those between the project and it. */
  private static Map<ComponentIdentifier, List<String>> shortestTrails(
      ResolvedComponentResult root) {
    Map<ComponentIdentifier, List<String>> trails = new HashMap<>();
    trails.put(root.getId(), List.of());
    Queue<ResolvedComponentResult> pending = new ArrayDeque<>(List.of(root));
    while (!pending.isEmpty()) {
      ResolvedComponentResult component = pending.remove();
      List<String> trail = new ArrayList<>(trails.get(component.getId()));
      if (component != root) {
        trail.add(component.getId().getDisplayName());
      }
      for (DependencyResult edge : component.getDependencies()) {
        if (edge instanceof ResolvedDependencyResult resolved
            && !edge.isConstraint()
            && trails.putIfAbsent(resolved.getSelected().getId(), trail) == null) {
          pending.add(resolved.getSelected());
        }
      }
    }
    return trails;
  }

  Dependency toDependency() {
    return new Dependency(coordinates, file.toPath(), broughtInBy);
  }
}
