package bcmc.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** A request to {@code bcmc serve} or its reply: a list of fields, in which a key may repeat. */
public final class Message {
  /** The limit of {@code bcmc serve} on one message. */
  private static final long MAX_BYTES = 1 << 30;

  private static final int LENGTH_BYTES = 4;

  private final List<Field> fields = new ArrayList<>();

  /** One key, which is in ASCII, and its value. */
  public static final class Field {
    public final String key;
    public final byte[] value;

    Field(String key, byte[] value) {
      this.key = key;
      this.value = value;
    }

    public String text() {
      return new String(value, UTF_8);
    }
  }

  public Message add(String key, byte[] value) {
    fields.add(new Field(key, value));
    return this;
  }

  public Message add(String key, String value) {
    return add(key, value.getBytes(UTF_8));
  }

  public Message addAll(Message other) {
    fields.addAll(other.fields);
    return this;
  }

  public Message copy() {
    return new Message().addAll(this);
  }

  public List<Field> fields() {
    return Collections.unmodifiableList(fields);
  }

  /** The first field with this key, or null. */
  public Field find(String key) {
    for (Field field : fields) {
      if (field.key.equals(key)) {
        return field;
      }
    }
    return null;
  }

  /** The number of bytes that {@link #write} writes after the length. */
  int size() throws IOException {
    long size = 0;
    for (Field field : fields) {
      size += 2L * LENGTH_BYTES + field.key.length() + field.value.length;
    }
    if (size > MAX_BYTES) {
      throw new IOException("the classes of one call take more than 1 GiB");
    }
    return (int) size;
  }

  void write(DataOutputStream out) throws IOException {
    out.writeInt(size());
    for (Field field : fields) {
      out.writeInt(field.key.length());
      out.writeBytes(field.key);
      out.writeInt(field.value.length);
      out.write(field.value);
    }
    out.flush();
  }

  static Message read(DataInputStream in) throws IOException {
    Message message = new Message();
    long left = Math.min(in.readInt(), MAX_BYTES);
    while (left > 0) {
      byte[] key = readPart(in, left);
      byte[] value = readPart(in, left);
      message.add(new String(key, UTF_8), value);
      left -= 2L * LENGTH_BYTES + key.length + value.length;
    }
    if (left < 0) {
      throw new IOException("its reply is malformed");
    }
    return message;
  }

  private static byte[] readPart(DataInputStream in, long most) throws IOException {
    int length = in.readInt();
    if (length < 0 || length > most) {
      throw new IOException("its reply is malformed");
    }
    byte[] part = new byte[length];
    in.readFully(part);
    return part;
  }
}
