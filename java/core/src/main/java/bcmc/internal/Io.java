package bcmc.internal;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.concurrent.ThreadLocalRandom;

/** Reads whole streams, and writes whole files. */
public final class Io {
  private Io() {}

  /** Reads to the end, and closes the stream. Returns null if the stream is null. */
  public static byte[] readAll(InputStream stream) throws IOException {
    if (stream == null) {
      return null;
    }
    try (InputStream in = stream) {
      ByteArrayOutputStream all = new ByteArrayOutputStream();
      byte[] buffer = new byte[8192];
      for (int length = in.read(buffer); length >= 0; length = in.read(buffer)) {
        all.write(buffer, 0, length);
      }
      return all.toByteArray();
    }
  }

  /** Writes a temporary file and renames it, so that no reader sees a part of the bytes. */
  public static void write(Path file, byte[] bytes, boolean isExecutable) throws IOException {
    Path folder = Files.createDirectories(file.toAbsolutePath().getParent());
    // `createTempFile` would give the file permissions for its owner alone.
    long unique = ThreadLocalRandom.current().nextLong() ^ System.nanoTime();
    Path temporary = Files.createFile(folder.resolve(".bcmc-" + Long.toHexString(unique)));
    try {
      Files.write(temporary, bytes);
      if (isExecutable && !temporary.toFile().setExecutable(true)) {
        throw new IOException(temporary + " cannot be made executable");
      }
      Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(temporary);
    }
  }
}
