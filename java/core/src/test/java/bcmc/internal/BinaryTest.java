package bcmc.internal;

import static org.junit.jupiter.api.Assertions.*;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

class BinaryTest {
  @TempDir Path home;

  private static String permissions(Path path) throws IOException {
    return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
  }

  @Test
  void itIsUnpackedIntoTheCacheAndAgainIfItIsCutShort() throws IOException {
    Path binary = Binary.unpack(Host.platform(), home);
    assertEquals(home.resolve(".cache/bcmc"), binary.getParent());
    long size = Files.size(binary);
    Files.write(binary, new byte[10]);
    assertEquals(size, Files.size(Binary.unpack(Host.platform(), home)));
  }

  @Test
  @DisabledOnOs(value = OS.WINDOWS, disabledReason = "it needs POSIX permissions")
  void aCacheThatOthersCanWriteIsNotUsed() throws IOException {
    Path cache = Binary.unpack(Host.platform(), home).getParent();
    assertEquals("rwx------", permissions(cache));
    Files.setPosixFilePermissions(cache, PosixFilePermissions.fromString("rwxrwxrwx"));
    Path elsewhere = Binary.unpack(Host.platform(), home);
    assertFalse(elsewhere.startsWith(home));
    assertEquals("rwx------", permissions(elsewhere.getParent()));
    assertTrue(Files.isExecutable(elsewhere));
  }

  @Test
  void anUnsupportedPlatformIsNamedWithTheWayOut() {
    String message =
        assertThrows(IOException.class, () -> Binary.unpack("aix-ppc64", home)).getMessage();
    assertTrue(message.contains("aix-ppc64") && message.contains("bcmc.binary"), message);
  }
}
