package bcmc.agent;

/** A class on its way into the JVM. */
final class Definition {
  /** It is held so that it can still be asked for other classes when this one is checked. */
  final ClassLoader loader;

  final LoaderView view;
  final String name;
  final byte[] bytes;

  Definition(ClassLoader loader, LoaderView view, String name, byte[] bytes) {
    this.loader = loader;
    this.view = view;
    this.name = name;
    this.bytes = bytes;
  }
}
