package bcmc.agent;

import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;

/** Checks classes in batches on a thread of its own, so that the program need not wait. */
final class Background implements Runnable {
  /** How long a class waits for others to join its batch. */
  private static final long GATHER_NANOS = 100_000_000;

  private static final int BATCH_BYTES = 8 << 20;

  /** How long the JVM's exit waits for the last classes. */
  private static final long EXIT_MILLIS = 10_000;

  private final Queue<Definition> queue = new ConcurrentLinkedQueue<>();
  private final Thread thread = new Thread(this, "bcmc-agent");
  private final Checker checker;
  private final Loaders loaders;
  private final Console console;
  private volatile boolean isIdle;
  private volatile boolean isExiting;

  Background(Checker checker, Loaders loaders, Console console) {
    this.checker = checker;
    this.loaders = loaders;
    this.console = console;
  }

  void start() {
    thread.setDaemon(true);
    thread.start();
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread("bcmc-agent-exit") {
              @Override
              public void run() {
                finish();
              }
            });
  }

  void add(Definition definition) {
    queue.add(definition);
    if (isIdle) {
      LockSupport.unpark(thread);
    }
  }

  /** A {@link VerifyError} often ends the program, and its explanation must still come out. */
  private void finish() {
    isExiting = true;
    LockSupport.unpark(thread);
    try {
      thread.join(EXIT_MILLIS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
    if (thread.isAlive()) {
      console.trouble(new IllegalStateException("the JVM exits before all classes are checked"));
    }
  }

  @Override
  public void run() {
    warnOfLaterAgents();
    while (!isExiting) {
      checkQueue();
      isIdle = true;
      while (queue.isEmpty() && !isExiting) {
        Thread.interrupted();
        LockSupport.park();
      }
      isIdle = false;
      if (!isExiting) {
        LockSupport.parkNanos(GATHER_NANOS);
      }
    }
    // The classes that these needed may have been defined since.
    for (LoaderView view : loaders.all()) {
      queue.addAll(view.takeUndecided());
    }
    checkQueue();
  }

  private void checkQueue() {
    do {
      for (List<Definition> ofOneLoader : takeBatch().values()) {
        try {
          if (!console.hasGivenUp()) {
            checker.checkAll(ofOneLoader);
          }
        } catch (Throwable trouble) {
          console.trouble(trouble);
        }
      }
    } while (isExiting && !queue.isEmpty());
  }

  private Map<LoaderView, List<Definition>> takeBatch() {
    Map<LoaderView, List<Definition>> byLoader = new LinkedHashMap<>();
    int bytes = 0;
    while (bytes < BATCH_BYTES && !queue.isEmpty()) {
      Definition definition = queue.remove();
      bytes += definition.bytes.length;
      if (!byLoader.containsKey(definition.view)) {
        byLoader.put(definition.view, new ArrayList<>());
      }
      byLoader.get(definition.view).add(definition);
    }
    return byLoader;
  }

  /** Among the agents that can retransform, a JVM keeps the order of its command line. */
  private void warnOfLaterAgents() {
    try {
      List<String> arguments = ManagementFactory.getRuntimeMXBean().getInputArguments();
      for (String jar : AgentJars.retransformingAfterThis(arguments)) {
        console.say("does not see the changes of " + jar + "; put bcmc's -javaagent after it");
      }
    } catch (LinkageError | RuntimeException runtimeLacksManagement) {
      // The manual gives the same advice.
    }
  }
}
