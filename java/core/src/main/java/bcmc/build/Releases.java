package bcmc.build;

import bcmc.Verifier;

/** Chooses the platform for the release that a project is compiled for. */
public final class Releases {
  private static final int OLDEST = 8;

  private Releases() {}

  /**
   * If that is the running release, the running JDK is used, since it also has the internal
   * classes.
   *
   * @param release for example {@code 17} or {@code 1.8}. Null stands for the running release.
   * @throws IllegalArgumentException if it is not a number
   */
  public static Verifier verifierFor(String release) {
    int running = number(System.getProperty("java.specification.version"));
    int wanted = release == null ? running : Math.max(OLDEST, number(release));
    return wanted == running ? Verifier.create() : Verifier.create().withRelease(wanted);
  }

  private static int number(String release) {
    try {
      return Integer.parseInt(release.trim().replaceFirst("^1\\.", ""));
    } catch (NumberFormatException notNumber) {
      throw new IllegalArgumentException("`" + release + "` is not a release of Java", notNumber);
    }
  }
}
