package bcmc.agent;

import bcmc.internal.ClassSource;
import bcmc.internal.Io;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLConnection;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** What a name means to one class loader, as far as that can be known without loading a class. */
final class LoaderView extends ClassSource {
  private final WeakReference<ClassLoader> loader;
  private final LoaderView parent;

  /** The bytes as the JVM got them, after other agents, and also of classes that have no file. */
  private final Map<String, byte[]> defined = new ConcurrentHashMap<>();

  /** The classes whose check needed another that did not exist yet. */
  private final Set<String> undecided = ConcurrentHashMap.newKeySet();

  LoaderView(ClassLoader loader, LoaderView parent) {
    this.loader = new WeakReference<>(loader);
    this.parent = parent;
  }

  void record(String name, byte[] bytes) {
    defined.put(name, bytes);
  }

  void markUndecided(String name) {
    undecided.add(name);
  }

  List<Definition> takeUndecided() {
    List<Definition> definitions = new ArrayList<>();
    ClassLoader own = loader.get();
    for (String name : undecided) {
      if (own != null && undecided.remove(name)) {
        definitions.add(new Definition(own, this, name, defined.get(name)));
      }
    }
    return definitions;
  }

  @Override
  public byte[] find(String name) throws IOException {
    ClassLoader own = loader.get();
    byte[] bytes = defined.get(name);
    if (bytes != null || own == null) {
      return bytes;
    }
    String path = name + ".class";
    if (isAmbiguous(own, path)) {
      return null;
    }
    for (LoaderView above = parent; above != null; above = above.parent) {
      bytes = above.defined.get(name);
      // A loader that has a file of its own for the name may not ask its parent first.
      if (bytes != null && locate(path).equals(above.locate(path))) {
        return bytes;
      }
    }
    return Io.readAll(own.getResourceAsStream(path));
  }

  /**
   * Whether a loader and its parent have different files for a class. Many loaders that take their
   * own classes first still take their parent's resources first, so only loading shows which
   * counts.
   */
  private static boolean isAmbiguous(ClassLoader own, String path) throws IOException {
    boolean isOfJdk = own.getClass().getClassLoader() == null;
    byte[] ofParent =
        isOfJdk || own.getParent() == null
            ? null
            : Io.readAll(own.getParent().getResourceAsStream(path));
    if (ofParent == null) {
      return false;
    }
    Set<String> parentsFiles = new HashSet<>();
    for (URL file : Collections.list(own.getParent().getResources(path))) {
      parentsFiles.add(file.toString());
    }
    for (URL file : Collections.list(own.getResources(path))) {
      if (!parentsFiles.contains(file.toString())) {
        return !Arrays.equals(ofParent, read(file));
      }
    }
    return false;
  }

  /** A cached connection would keep the jar open after its loader has been closed. */
  private static byte[] read(URL file) throws IOException {
    URLConnection connection = file.openConnection();
    connection.setUseCaches(false);
    return Io.readAll(connection.getInputStream());
  }

  private String locate(String path) {
    ClassLoader own = loader.get();
    return String.valueOf(own == null ? null : own.getResource(path));
  }

  /** The same classes as a new source, of which bcmc remembers nothing that may be out of date. */
  ClassSource fresh() {
    return new ClassSource() {
      @Override
      public byte[] find(String name) throws IOException {
        return LoaderView.this.find(name);
      }
    };
  }
}
