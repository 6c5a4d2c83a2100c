package bcmc.agent;

import bcmc.internal.Client;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Reads the name of a class from its bytes (JVMS 4.1). */
final class ClassName {
  private static final String UNREADABLE = "(unnamed)";
  private static final int POOL_COUNT_AT = 8;
  private static final int UTF8 = 1;
  private static final int LONG = 5;
  private static final int DOUBLE = 6;

  /** By tag, the size of a constant without its tag. For a string, it is that of the length. */
  private static final int[] SIZES = {
    0, 2, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2
  };

  private ClassName() {}

  static String of(byte[] bytes) throws IOException {
    try {
      ByteBuffer file = ByteBuffer.wrap(bytes);
      int[] starts = new int[file.getChar(POOL_COUNT_AT)];
      int at = POOL_COUNT_AT + 2;
      int index = 1;
      while (index < starts.length) {
        int tag = bytes[at];
        starts[index] = at + 1;
        at += 1 + SIZES[tag] + (tag == UTF8 ? file.getChar(at + 1) : 0);
        index += tag == LONG || tag == DOUBLE ? 2 : 1;
      }
      int thisClass = starts[file.getChar(at + 2)];
      int text = starts[file.getChar(thisClass)];
      String name = Client.decodeName(bytes, text + 2, file.getChar(text));
      return name == null ? UNREADABLE : name;
    } catch (IndexOutOfBoundsException malformed) {
      return UNREADABLE;
    }
  }
}
