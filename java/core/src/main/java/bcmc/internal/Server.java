package bcmc.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;

/** The one {@link Child} that all threads share. It is started on demand, and again if it dies. */
final class Server {
  static final Server SHARED = new Server(null);

  private static final int ATTEMPTS = 2;

  /** It is fair, so that a waiting thread gets its turn. No code of a caller runs under it. */
  private final ReentrantLock lock = new ReentrantLock(true);

  private final boolean findsBinary;
  private Path binary;
  private Child child;

  /** If {@code binary} is null, it is {@linkplain Binary#find found} when it is needed. */
  Server(Path binary) {
    this.binary = binary;
    findsBinary = binary == null;
  }

  Message exchange(Message request, Duration timeout) throws IOException {
    // A request that is too large is refused before a child has seen a part of it.
    request.size();
    long deadline = System.nanoTime() + timeout.toNanos();
    if (!awaitTurn(deadline)) {
      throw lateAnswer(timeout);
    }
    try {
      return exchangeInTurn(request, deadline, timeout);
    } finally {
      lock.unlock();
    }
  }

  /** An interrupt is kept for the caller, since a class must load in an interrupted thread too. */
  private boolean awaitTurn(long deadline) {
    boolean wasInterrupted = false;
    try {
      while (true) {
        try {
          return lock.tryLock(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
        } catch (InterruptedException interrupted) {
          wasInterrupted = true;
        }
      }
    } finally {
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static IOException lateAnswer(Duration timeout) {
    return new IOException("bcmc gave no answer within " + timeout.toMillis() + " ms");
  }

  private Message exchangeInTurn(Message request, long deadline, Duration timeout)
      throws IOException {
    for (int attempt = 1; ; attempt++) {
      if (child == null || !child.isAlive()) {
        child = start();
      }
      Child current = child;
      // Whatever is thrown now leaves the pipes in an unknown state, so the child is not reused.
      child = null;
      try {
        Message reply = current.exchange(request, deadline);
        child = current;
        return reply;
      } catch (IOException failure) {
        boolean isLate = System.nanoTime() - deadline > 0;
        String cause = current.kill(failure);
        if (isLate) {
          throw lateAnswer(timeout);
        } else if (attempt == ATTEMPTS) {
          throw new IOException(binary + " has failed: " + cause, failure);
        }
      }
    }
  }

  private Child start() throws IOException {
    if (findsBinary && (binary == null || !Files.exists(binary))) {
      binary = Binary.find();
    }
    try {
      return new Child(binary);
    } catch (IOException failure) {
      String advice = "; the system property " + Binary.PROPERTY + " names the binary to use";
      throw new IOException(failure.getMessage() + advice, failure);
    }
  }
}
