package bcmc.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * One process of {@code bcmc serve}, for one thread at a time.
 *
 * <p>A thread watches it, and kills it if a reply is late or if it has long been idle. It ends by
 * itself with the JVM, because its standard input is then closed.
 */
final class Child implements Runnable {
  private static final byte[] GREETING = "bcmc serve 1\n".getBytes(UTF_8);
  private static final long IDLE_NANOS = SECONDS.toNanos(60);
  private static final long AWAKE_NANOS = 200_000;
  private static final long WATCH_MILLIS = 200;

  private final Process process;
  private final DataInputStream in;
  private final DataOutputStream out;
  private boolean hasGreeted;

  /** When to kill the process, by {@link System#nanoTime}. */
  private volatile long deadline = System.nanoTime() + IDLE_NANOS;

  Child(Path binary) throws IOException {
    process = new ProcessBuilder(binary.toString(), "serve").start();
    in = new DataInputStream(process.getInputStream());
    out = new DataOutputStream(process.getOutputStream());
    Thread watcher = new Thread(this, "bcmc-watcher");
    watcher.setDaemon(true);
    watcher.setContextClassLoader(null);
    watcher.start();
  }

  @Override
  public void run() {
    try {
      while (!process.waitFor(WATCH_MILLIS, MILLISECONDS)) {
        if (System.nanoTime() - deadline > 0) {
          process.destroyForcibly();
        }
      }
    } catch (InterruptedException containerWantsThisThreadToEnd) {
      // A call that is under way goes on with a new child.
      process.destroyForcibly();
    }
  }

  private boolean hasEndedWithin(long millis) {
    try {
      return process.waitFor(millis, MILLISECONDS);
    } catch (InterruptedException interrupted) {
      return false;
    }
  }

  boolean isAlive() {
    return process.isAlive();
  }

  /** After an exception, the child must be {@linkplain #kill killed}. */
  Message exchange(Message request, long replyDeadline) throws IOException {
    deadline = replyDeadline;
    if (!hasGreeted) {
      byte[] greeting = new byte[GREETING.length];
      in.readFully(greeting);
      if (!Arrays.equals(greeting, GREETING)) {
        throw new IOException("it is not the bcmc that this library was built for");
      }
      hasGreeted = true;
    }
    request.write(out);
    stayAwake();
    Message reply = Message.read(in);
    deadline = System.nanoTime() + IDLE_NANOS;
    return reply;
  }

  /** Waking a thread can take longer than verifying a class. */
  private void stayAwake() throws IOException {
    long start = System.nanoTime();
    while (in.available() == 0 && System.nanoTime() - start < AWAKE_NANOS) {
      Thread.yield();
    }
  }

  /** Ends the process, and says what went wrong with it. */
  String kill(IOException failure) {
    boolean wasInterrupted = Thread.interrupted();
    String cause = String.valueOf(failure.getMessage());
    if (hasEndedWithin(WATCH_MILLIS)) {
      cause = "it ended with status " + process.exitValue() + errorOutput();
    }
    process.destroyForcibly();
    if (wasInterrupted) {
      Thread.currentThread().interrupt();
    }
    return cause;
  }

  private String errorOutput() {
    try {
      InputStream errors = process.getErrorStream();
      byte[] bytes = new byte[errors.available()];
      String text = new String(bytes, 0, Math.max(0, errors.read(bytes)), UTF_8).trim();
      return text.isEmpty() ? "" : ": " + text;
    } catch (IOException closed) {
      return "";
    }
  }
}
