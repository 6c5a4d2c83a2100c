package bcmc.build;

import bcmc.Input;
import java.nio.file.Path;
import java.util.List;

/** A jar or a folder that a project depends on. */
public final class Dependency {
  final Input input;
  final List<String> broughtInBy;
  private final Path path;

  /**
   * @param coordinates what reports call it
   * @param broughtInBy the dependencies that lead to it, beginning with one of the project's own
   */
  public Dependency(String coordinates, Path path, List<String> broughtInBy) {
    this.input = Input.named(coordinates, path);
    this.path = path;
    this.broughtInBy = broughtInBy;
  }

  public Path path() {
    return path;
  }

  public Input input() {
    return input;
  }
}
