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

/** Lists what a compiler has written. */
public final class ClassFiles {
  private static final String SUFFIX = ".class";

  private ClassFiles() {}

  /** The names of the classes in a folder, which need not exist. Versioned copies are left out. */
  public static List<String> namesIn(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      return Collections.emptyList();
    }
    try (Stream<Path> files = Files.walk(folder, FileVisitOption.FOLLOW_LINKS)) {
      return files
          .map(file -> folder.relativize(file).toString().replace(File.separatorChar, '/'))
          .filter(path -> path.endsWith(SUFFIX) && !path.startsWith("META-INF/"))
          .map(path -> path.substring(0, path.length() - SUFFIX.length()))
          .filter(name -> !name.equals("module-info"))
          .sorted()
          .collect(Collectors.toList());
    }
  }
}
