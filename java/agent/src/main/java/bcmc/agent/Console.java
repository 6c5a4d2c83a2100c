package bcmc.agent;

import java.io.PrintStream;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/** All that the agent prints, and the count of its own troubles. */
final class Console {
  /** After this many troubles in a row, further attempts would only slow the program down. */
  private static final int MOST_TROUBLES = 3;

  /** A program may replace {@code System.err} later, with code that loads classes. */
  private final PrintStream out = System.err;

  private final AtomicBoolean hasReportedTrouble = new AtomicBoolean();
  private final AtomicInteger troublesInRow = new AtomicInteger();

  void say(String line) {
    say(line, "");
  }

  /** {@code details} come from bcmc, which has already escaped them. */
  void say(String line, String details) {
    String printable = line.replaceAll("[\\p{Cc}\\p{Cf}]", "?");
    out.print("bcmc-agent: " + printable + System.lineSeparator() + details);
    out.flush();
  }

  void trouble(Throwable trouble) {
    troublesInRow.incrementAndGet();
    if (!hasReportedTrouble.getAndSet(true)) {
      say("classes may go unchecked from now on, and this is said only once: " + trouble);
    }
  }

  void success() {
    troublesInRow.set(0);
  }

  boolean hasGivenUp() {
    return troublesInRow.get() >= MOST_TROUBLES;
  }
}
