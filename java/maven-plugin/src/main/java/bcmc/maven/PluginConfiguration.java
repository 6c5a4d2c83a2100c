package bcmc.maven;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.util.xml.Xpp3Dom;

/** The configuration that one goal of another plugin has in the project. */
final class PluginConfiguration {
  final String executionId;
  private final Xpp3Dom root;

  private PluginConfiguration(String executionId, Object root) {
    this.executionId = executionId;
    this.root = (Xpp3Dom) root;
  }

  /** One for each execution of the goal. Maven has merged the plugin's own into each. */
  static List<PluginConfiguration> of(MavenProject project, String artifactId, String goal) {
    Plugin plugin = project.getPlugin("org.apache.maven.plugins:" + artifactId);
    if (plugin == null) {
      return Collections.emptyList();
    }
    List<PluginConfiguration> all = new ArrayList<>();
    for (PluginExecution execution : plugin.getExecutions()) {
      if (execution.getGoals().contains(goal) && !"none".equals(execution.getPhase())) {
        PluginConfiguration configuration =
            new PluginConfiguration(execution.getId(), execution.getConfiguration());
        all.add(execution.getId().startsWith("default-") ? 0 : all.size(), configuration);
      }
    }
    return all;
  }

  private Xpp3Dom element(String... path) {
    Xpp3Dom element = root;
    for (String name : path) {
      element = element == null ? null : element.getChild(name);
    }
    return element;
  }

  /** The text of an element, or {@code otherwise} if it is absent, empty or an unset property. */
  String value(String name, String otherwise) {
    Xpp3Dom element = element(name);
    String value = element == null || element.getValue() == null ? "" : element.getValue().trim();
    return value.isEmpty() || value.contains("${") ? otherwise : value;
  }

  /** The children of an element. */
  List<PluginConfiguration> children(String... path) {
    Xpp3Dom element = element(path);
    List<PluginConfiguration> children = new ArrayList<>();
    for (Xpp3Dom child : element == null ? new Xpp3Dom[0] : element.getChildren()) {
      children.add(new PluginConfiguration(executionId, child));
    }
    return children;
  }

  /** The texts of the children of an element. */
  List<String> values(String... path) {
    List<String> values = new ArrayList<>();
    for (PluginConfiguration child : children(path)) {
      if (child.root.getValue() != null) {
        values.add(child.root.getValue().trim());
      }
    }
    return values;
  }
}
