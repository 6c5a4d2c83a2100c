package bcmc.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** Finds the bcmc binary, which usually means unpacking it from the jar. */
final class Binary {
  /** The system property that names another binary. */
  static final String PROPERTY = "bcmc.binary";

  private static final Set<PosixFilePermission> PRIVATE =
      PosixFilePermissions.fromString("rwx------");

  private Binary() {}

  static Path find() throws IOException {
    String chosen = System.getProperty(PROPERTY, "");
    if (!chosen.isEmpty()) {
      return Paths.get(chosen);
    }
    return unpack(Host.platform(), Paths.get(System.getProperty("user.home")));
  }

  /**
   * Unpacks into the cache below {@code home}, unless that has been done. If others can write to
   * that cache, or the user cannot, it unpacks into a new temporary folder.
   */
  static Path unpack(String platform, Path home) throws IOException {
    byte[] identity = resource(platform, "identity");
    String name = new String(identity, UTF_8) + "-" + Host.fileName(platform);
    try {
      return unpackTo(privateCache(home).resolve(name), platform, identity);
    } catch (IOException cacheIsUnusable) {
      Path folder = Files.createTempDirectory("bcmc");
      folder.toFile().deleteOnExit();
      folder.resolve(name).toFile().deleteOnExit();
      return unpackTo(folder.resolve(name), platform, identity);
    }
  }

  /** {@code identity} is the hash of the binary, a hyphen, and its size. */
  private static Path unpackTo(Path file, String platform, byte[] identity) throws IOException {
    String size = "-" + file.toFile().length();
    boolean isUnpacked = new String(identity, UTF_8).endsWith(size) && Files.isExecutable(file);
    if (!isUnpacked) {
      Io.write(file, resource(platform, Host.fileName(platform)), true);
    }
    return file;
  }

  private static byte[] resource(String platform, String name) throws IOException {
    byte[] bytes = Io.readAll(Binary.class.getResourceAsStream("native/" + platform + "/" + name));
    if (bytes == null) {
      throw new IOException(
          "this jar has no bcmc binary for "
              + platform
              + "; build one with `cargo build --release`, and name it in the system property "
              + PROPERTY);
    }
    return bytes;
  }

  private static Path privateCache(Path home) throws IOException {
    if (!home.isAbsolute() || !Files.isDirectory(home)) {
      throw new IOException("the user has no home folder");
    }
    Path cache = home.resolve(".cache").resolve("bcmc");
    // On Windows, a folder below the home inherits its access rules.
    if (!FileSystems.getDefault().supportedFileAttributeViews().contains("posix")) {
      return Files.createDirectories(cache);
    }
    if (!Files.exists(cache, NOFOLLOW_LINKS)) {
      Files.createDirectories(cache.getParent());
      try {
        Files.createDirectory(cache, PosixFilePermissions.asFileAttribute(PRIVATE));
      } catch (FileAlreadyExistsException madeByAnotherProcess) {
        // It is checked below like any other.
      }
    }
    // Only the superuser can write to a private folder of another, and must not trust that.
    boolean isPrivate =
        Files.getPosixFilePermissions(cache, NOFOLLOW_LINKS).equals(PRIVATE)
            && Files.isWritable(cache)
            && Files.getOwner(cache, NOFOLLOW_LINKS)
                .getName()
                .equals(System.getProperty("user.name"));
    if (!isPrivate) {
      throw new IOException(cache + " is not private");
    }
    return cache;
  }
}
