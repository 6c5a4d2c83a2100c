package bcmc.maven;

import bcmc.build.ClassFiles;
import bcmc.build.Dependency;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.project.MavenProject;

/** What maven-shade-plugin has made of a project. */
final class ShadedJar {
  final Path file;
  private final PluginConfiguration shade;
  private final Set<String> classNames;

  private ShadedJar(Path file, PluginConfiguration shade) throws IOException {
    this.file = file;
    this.shade = shade;
    classNames = new HashSet<>(ClassFiles.namesIn(file));
  }

  /** It is empty if the project is not shaded, or has not been packaged in this build. */
  static List<ShadedJar> allOf(MavenProject project) throws IOException {
    File packaged = project.getArtifact().getFile();
    if (packaged == null || !packaged.isFile()) {
      return Collections.emptyList();
    }
    // A later execution may replace the jar of an earlier one.
    Map<File, ShadedJar> jars = new LinkedHashMap<>();
    for (PluginConfiguration shade :
        PluginConfiguration.of(project, "maven-shade-plugin", "shade")) {
      File file = output(project, shade);
      if (!Boolean.parseBoolean(shade.value("skip", null)) && file != null && file.isFile()) {
        jars.put(file, new ShadedJar(file.toPath(), shade));
      }
    }
    return new ArrayList<>(jars.values());
  }

  String executionId() {
    return shade.executionId;
  }

  private static File output(MavenProject project, PluginConfiguration shade) {
    Path base = project.getBasedir().toPath();
    String outputFile = shade.value("outputFile", null);
    if (outputFile != null) {
      return base.resolve(outputFile).toFile();
    }
    if (Boolean.parseBoolean(shade.value("shadedArtifactAttached", null))) {
      String classifier = shade.value("shadedClassifierName", "shaded");
      for (Artifact attached : project.getAttachedArtifacts()) {
        if (classifier.equals(attached.getClassifier())) {
          return attached.getFile();
        }
      }
      return null;
    }
    String finalName = shade.value("finalName", project.getBuild().getFinalName());
    if (finalName.equals(project.getBuild().getFinalName())) {
      return project.getArtifact().getFile();
    }
    String folder = shade.value("outputDirectory", project.getBuild().getDirectory());
    return base.resolve(folder).resolve(finalName + ".jar").toFile();
  }

  /** Whether the classes of a dependency are meant to be copied into the jar. */
  boolean takes(Artifact artifact) {
    List<String> includes = shade.values("artifactSet", "includes");
    List<String> excludes = shade.values("artifactSet", "excludes");
    return Dependencies.isShipped(artifact)
        && artifact.getGroupId().startsWith(shade.value("shadedGroupFilter", ""))
        && (includes.isEmpty() || includes.stream().anyMatch(one -> matches(one, artifact)))
        && excludes.stream().noneMatch(one -> matches(one, artifact));
  }

  /** A pattern is {@code group[:artifact[[:type]:classifier]]}, with wildcards in each part. */
  static boolean matches(String pattern, Artifact artifact) {
    String[] globs = pattern.split(":", -1);
    String classifier = artifact.hasClassifier() ? artifact.getClassifier() : "";
    String type = globs.length == 3 ? classifier : artifact.getType();
    String[] parts = {artifact.getGroupId(), artifact.getArtifactId(), type, classifier};
    for (int position = 0; position < Math.min(globs.length, parts.length); position++) {
      String regex =
          Pattern.quote(globs[position]).replace("*", "\\E.*\\Q").replace("?", "\\E.\\Q");
      if (!parts[position].matches(regex)) {
        return false;
      }
    }
    return true;
  }

  /** Whether it is still the plain jar, which has these classes and no others. */
  boolean hasOnly(List<String> ownClasses) {
    return classNames.equals(new HashSet<>(ownClasses));
  }

  /** The names that these classes have in the jar. It is empty if one of them is not found. */
  List<String> namesOf(List<String> originalNames) {
    List<String> found = new ArrayList<>();
    for (String original : originalNames) {
      List<String> names = possibleNames(original);
      names.retainAll(classNames);
      if (names.isEmpty()) {
        return Collections.emptyList();
      }
      found.addAll(names);
    }
    return found;
  }

  /** Every name that a package of these dependencies may have after shading. */
  Set<String> packagesOf(List<Dependency> dependencies) throws IOException {
    Set<String> packages = new TreeSet<>();
    for (Dependency dependency : dependencies) {
      for (String original : ClassFiles.namesIn(dependency.path())) {
        for (String name : possibleNames(original)) {
          packages.add(name.substring(0, Math.max(0, name.lastIndexOf('/'))));
        }
      }
    }
    return packages;
  }

  /** A relocation may leave some classes out, so the original name is always among these. */
  private List<String> possibleNames(String original) {
    List<String> names = new ArrayList<>(Collections.singleton(original));
    for (PluginConfiguration relocation : shade.children("relocations")) {
      String from = relocation.value("pattern", "").replace('.', '/');
      String to = relocation.value("shadedPattern", "hidden/" + from).replace('.', '/');
      if (original.startsWith(from)) {
        names.add(to + original.substring(from.length()));
      }
    }
    return names;
  }
}
