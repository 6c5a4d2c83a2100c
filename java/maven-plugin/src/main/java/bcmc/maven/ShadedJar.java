package bcmc.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.zip.ZipFile;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.project.MavenProject;

/** What maven-shade-plugin has made of a project. */
final class ShadedJar {
  final Path file;
  private final PluginConfiguration shade;

  private ShadedJar(Path file, PluginConfiguration shade) {
    this.file = file;
    this.shade = shade;
  }

  /** Null if the project is not shaded, or has not been packaged in this build. */
  static ShadedJar of(MavenProject project) {
    File packaged = project.getArtifact().getFile();
    if (packaged == null || !packaged.isFile()) {
      return null;
    }
    for (PluginConfiguration shade :
        PluginConfiguration.of(project, "maven-shade-plugin", "shade")) {
      File file = output(project, shade);
      if (!Boolean.parseBoolean(shade.value("skip", null)) && file != null && file.isFile()) {
        return new ShadedJar(file.toPath(), shade);
      }
    }
    return null;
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

  /** Whether the classes of a dependency have been copied into the jar. */
  boolean contains(Artifact artifact) {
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

  /** Whether it has all these classes under their own names, so that none was relocated. */
  boolean hasAll(List<String> classNames) throws IOException {
    try (ZipFile jar = new ZipFile(file.toFile())) {
      return classNames.stream().allMatch(name -> jar.getEntry(name + ".class") != null);
    }
  }
}
