package bcmc.build;

import java.io.File;
import java.io.IOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Lists what a build has written. */
public final class ClassFiles {
  private static final String SUFFIX = ".class";

  private ClassFiles() {}

  /**
   * The names of the classes in a jar, or in a folder that need not exist. Versioned copies are
   * left out.
   */
  public static List<String> namesIn(Path place) throws IOException {
    if (Files.isRegularFile(place)) {
      try (ZipFile jar = new ZipFile(place.toFile())) {
        return classNames(jar.stream().map(ZipEntry::getName));
      }
    }
    if (!Files.isDirectory(place)) {
      return Collections.emptyList();
    }
    try (Stream<Path> files = Files.walk(place, FileVisitOption.FOLLOW_LINKS)) {
      return classNames(
          files.map(file -> place.relativize(file).toString().replace(File.separatorChar, '/')));
    }
  }

  private static List<String> classNames(Stream<String> paths) {
    return paths
        .filter(path -> path.endsWith(SUFFIX) && !path.startsWith("META-INF/"))
        .map(path -> path.substring(0, path.length() - SUFFIX.length()))
        .filter(name -> !name.equals("module-info"))
        .sorted()
        .collect(Collectors.toList());
  }
}
