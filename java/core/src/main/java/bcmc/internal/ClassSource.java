package bcmc.internal;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;

/** Gives bcmc the classes that it asks for. bcmc may remember each for as long as it likes. */
public abstract class ClassSource {
  private static final AtomicLong COUNT = new AtomicLong();

  final String id = Long.toString(COUNT.incrementAndGet());

  protected ClassSource() {}

  /** The bytes of the class with this name, which has slashes. Null if there is none. */
  public abstract byte[] find(String name) throws IOException;
}
