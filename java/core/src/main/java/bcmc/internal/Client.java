package bcmc.internal;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.UTFDataFormatException;
import java.time.Duration;

/** One call of bcmc, which takes another request each time that bcmc asks for classes. */
public final class Client {
  private final ClassSource source;
  private final Duration timeout;

  /** Every request repeats all the answers so far, so that a new child can go on with the call. */
  private final Message answers = new Message();

  /** {@code source} may be null. */
  public Client(ClassSource source, Duration timeout) {
    this.source = source;
    this.timeout = timeout;
    if (source != null) {
      answers.add("loader", source.id);
    }
  }

  /** Repeats the request until bcmc asks for nothing more. */
  public Message call(Message request) throws IOException {
    Message reply = send(request);
    while (supply(reply)) {
      reply = send(request);
    }
    return reply;
  }

  public Message send(Message request) throws IOException {
    Message reply = Server.SHARED.exchange(request.copy().addAll(answers), timeout);
    Message.Field error = reply.find("error");
    if (error != null) {
      throw new IOException(error.text());
    }
    return reply;
  }

  /** Looks for the classes that a reply asks for. Returns whether it asks for any. */
  public boolean supply(Message reply) throws IOException {
    boolean asks = false;
    for (Message.Field field : reply.fields()) {
      if (field.key.equals("need")) {
        asks = true;
        String name = decodeName(field.value, 0, field.value.length);
        byte[] bytes = name == null ? null : source.find(name);
        if (bytes == null) {
          answers.add("absent", field.value);
        } else {
          answers.add("name", field.value).add("supplied", bytes);
        }
      }
    }
    return asks;
  }

  /** Decodes the modified UTF-8 of class files. Null if it is malformed. */
  public static String decodeName(byte[] bytes, int start, int length) throws IOException {
    byte[] withLength = new byte[2 + length];
    withLength[0] = (byte) (length >> 8);
    withLength[1] = (byte) length;
    System.arraycopy(bytes, start, withLength, 2, length);
    try {
      return new DataInputStream(new ByteArrayInputStream(withLength)).readUTF();
    } catch (UTFDataFormatException malformed) {
      return null;
    }
  }
}
