package bcmc;

import bcmc.internal.ClassSource;
import bcmc.internal.Io;
import java.io.IOException;
import java.net.URL;

/** The class files that a class loader has as resources. */
final class LoaderResources extends ClassSource {
  private final ClassLoader loader;

  LoaderResources(ClassLoader loader) {
    this.loader = loader;
  }

  @Override
  public byte[] find(String name) throws IOException {
    String path = name + ".class";
    // bcmc asks for a class of the running JDK only if the chosen platform lacks it.
    return isOfRunningJdk(path) ? null : Io.readAll(loader.getResourceAsStream(path));
  }

  private static boolean isOfRunningJdk(String path) {
    URL url = ClassLoader.getSystemResource(path);
    return url != null && (url.getProtocol().equals("jrt") || url.getPath().contains("/rt.jar!/"));
  }
}
