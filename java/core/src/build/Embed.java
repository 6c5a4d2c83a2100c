import bcmc.internal.Host;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Comparator;
import java.util.stream.Stream;

/** A step of the build: puts the binaries among the classes of bcmc-core, each with its hash. */
final class Embed {
  private static final Path NATIVE = Path.of(System.getProperty("classes"), "bcmc/internal/native");

  public static void main(String[] arguments) throws Exception {
    deleteEarlierBinaries();
    String binaries = System.getProperty("binaries");
    if (binaries.isEmpty()) {
      embed(Host.platform(), buildWithCargo());
      return;
    }
    try (DirectoryStream<Path> platforms =
        Files.newDirectoryStream(Path.of(binaries), Files::isDirectory)) {
      for (Path folder : platforms) {
        String platform = folder.getFileName().toString();
        embed(platform, folder.resolve(Host.fileName(platform)));
      }
    }
    if (!Files.exists(NATIVE)) {
      throw new IOException(binaries + " has no folder for any platform");
    }
  }

  private static void deleteEarlierBinaries() throws IOException {
    if (Files.exists(NATIVE)) {
      try (Stream<Path> files = Files.walk(NATIVE)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    }
  }

  private static Path buildWithCargo() throws IOException, InterruptedException {
    Path repository = Path.of(System.getProperty("repository"));
    ProcessBuilder cargo =
        new ProcessBuilder("cargo", "build", "--release", "--locked", "--target-dir", "target");
    if (cargo.directory(repository.toFile()).inheritIO().start().waitFor() != 0) {
      throw new IOException("cargo has failed");
    }
    return repository.resolve("target/release").resolve(Host.fileName(Host.platform()));
  }

  private static void embed(String platform, Path binary)
      throws IOException, NoSuchAlgorithmException {
    byte[] bytes = Files.readAllBytes(binary);
    byte[] hash = MessageDigest.getInstance("SHA-256").digest(bytes);
    Path folder = Files.createDirectories(NATIVE.resolve(platform));
    Files.write(folder.resolve(Host.fileName(platform)), bytes);
    String identity = String.format("%064x-%d", new BigInteger(1, hash), bytes.length);
    Files.writeString(folder.resolve("identity"), identity);
  }
}
