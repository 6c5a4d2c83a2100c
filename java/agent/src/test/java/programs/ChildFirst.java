package programs;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;

/** Takes its own classes before its parent's, and its parent's resources before its own. */
public final class ChildFirst extends URLClassLoader {
  private ChildFirst(URL[] folder, ClassLoader parent) {
    super(folder, parent);
  }

  public static void main(String[] arguments) throws Exception {
    write("parent", "Cat", "java/lang/Object", null);
    write("child", "Pet", "java/lang/Object", null);
    write("child", "Cat", "Pet", null);
    write("child", "Good", "java/lang/Object", "(LCat;)LPet;");
    try (ChildFirst child = new ChildFirst(urls("child"), new URLClassLoader(urls("parent")))) {
      child.loadClass("Good").getMethods();
      System.out.println("linked");
    }
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    Class<?> loaded = findLoadedClass(name);
    if (loaded != null) {
      return loaded;
    }
    return name.startsWith("java.") ? super.loadClass(name, resolve) : findClass(name);
  }

  private static URL[] urls(String folder) throws IOException {
    return new URL[] {Paths.get(folder).toUri().toURL()};
  }

  private static void write(String folder, String name, String superclass, String descriptor)
      throws IOException {
    Path file = Files.createDirectories(Paths.get(folder)).resolve(name + ".class");
    Files.write(file, InMemory.generate(name, superclass, descriptor));
  }
}
