package bcmc.internal;

import java.util.Locale;

/** The name of the operating system and the processor, as the folders of the binaries have it. */
public final class Host {
  private Host() {}

  /** For example {@code linux-x86_64}. */
  public static String platform() {
    String system = System.getProperty("os.name").toLowerCase(Locale.ROOT);
    if (system.startsWith("mac")) {
      system = "macos";
    } else if (system.startsWith("windows")) {
      system = "windows";
    }
    String processor = System.getProperty("os.arch").toLowerCase(Locale.ROOT);
    if (processor.equals("amd64")) {
      processor = "x86_64";
    } else if (processor.equals("arm64")) {
      processor = "aarch64";
    }
    return system + "-" + processor;
  }

  public static String fileName(String platform) {
    return platform.startsWith("windows") ? "bcmc.exe" : "bcmc";
  }
}
