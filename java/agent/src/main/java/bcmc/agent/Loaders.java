package bcmc.agent;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;

/** The class loaders that have defined classes. It keeps none of them alive. */
final class Loaders {
  private final Map<ClassLoader, LoaderView> views = new WeakHashMap<>();

  /** Records a class. {@code name} is null if the program has not given the JVM one. */
  Definition define(ClassLoader loader, String name, byte[] bytes) throws IOException {
    String known = name == null ? ClassName.of(bytes) : name;
    Definition definition = new Definition(loader, viewOf(loader), known, bytes);
    definition.view.record(known, bytes);
    return definition;
  }

  private synchronized LoaderView viewOf(ClassLoader loader) {
    LoaderView view = views.get(loader);
    if (view == null) {
      ClassLoader parent = loader.getParent();
      view = new LoaderView(loader, parent == null ? null : viewOf(parent));
      views.put(loader, view);
    }
    return view;
  }

  synchronized List<LoaderView> all() {
    return new ArrayList<>(views.values());
  }
}
