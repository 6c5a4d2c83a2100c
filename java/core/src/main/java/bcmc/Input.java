package bcmc;

import bcmc.internal.Message;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.util.Objects;

/** A file or a folder of the default file system, with the name that reports give it. */
public final class Input {
  private final String name;
  private final String path;

  private Input(String name, Path path) {
    this.name = Objects.requireNonNull(name, "name");
    this.path = locate(path);
  }

  /** The path as another process can open it. */
  static String locate(Path path) {
    if (path.getFileSystem() != FileSystems.getDefault()) {
      throw new IllegalArgumentException(path.toUri() + " is not on the default file system");
    }
    return path.toAbsolutePath().toString();
  }

  /**
   * Makes an input that reports call by its path.
   *
   * @param path a class file, a folder, a jar, a war or a jmod
   * @return the input
   */
  public static Input of(Path path) {
    return new Input(path.toString(), path);
  }

  /**
   * Makes an input that reports call by another name.
   *
   * @param name for example the coordinates of an artifact
   * @param path a class file, a folder, a jar, a war or a jmod
   * @return the input
   */
  public static Input named(String name, Path path) {
    return new Input(name, path);
  }

  void addTo(Message request, String key) {
    request.add("name", name).add(key, path);
  }

  /** Returns the name that reports give it. */
  @Override
  public String toString() {
    return name;
  }
}
