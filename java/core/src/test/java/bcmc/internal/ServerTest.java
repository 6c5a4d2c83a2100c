package bcmc.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.*;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@DisabledOnOs(value = OS.WINDOWS, disabledReason = "the stand-ins for bcmc are shell scripts")
@Timeout(120)
class ServerTest {
  private static final Message REQUEST = new Message().add("class", new byte[1 << 20]);
  private static final Duration LONG = Duration.ofMinutes(1);

  @TempDir Path folder;

  /** A stand-in for bcmc that notes the number of its process. */
  private Path script(String commands) throws IOException {
    Path script = folder.resolve("script");
    String text = "#!/bin/sh\necho $$ >> '" + folder.resolve("pids") + "'\n" + commands + "\n";
    Io.write(script, text.getBytes(UTF_8), true);
    return script;
  }

  private Path realBinary() throws IOException {
    return script("exec '" + Binary.find() + "' \"$@\"");
  }

  private List<String> pids() throws IOException {
    return Files.readAllLines(folder.resolve("pids"));
  }

  private static int shell(String command) throws Exception {
    return new ProcessBuilder("sh", "-c", command).start().waitFor();
  }

  /** A process whose parent has ended may stay a zombie, where nothing adopts it. */
  private void awaitEndOfAll() throws Exception {
    for (String pid : pids()) {
      while (shell("kill -0 " + pid + " && ! grep -qs zombie /proc/" + pid + "/status") == 0) {
        Thread.sleep(50);
      }
    }
  }

  private String failure(Path binary, Duration timeout) {
    return assertThrows(IOException.class, () -> new Server(binary).exchange(REQUEST, timeout))
        .getMessage();
  }

  @Test
  void oneChildAnswersUntilItDiesAndThenAnotherDoes() throws Exception {
    Server server = new Server(realBinary());
    server.exchange(REQUEST, LONG);
    server.exchange(REQUEST, LONG);
    assertEquals(1, pids().size());
    assertEquals(0, shell("kill -9 " + pids().get(0)));
    assertEquals("false", server.exchange(REQUEST, LONG).find("holds").text());
    assertEquals(2, pids().size());
  }

  @Test
  void aChildThatHangsIsKilled() throws Exception {
    for (String commands : new String[] {"exec sleep 600", "echo bcmc serve 1; exec sleep 600"}) {
      String message = failure(script(commands), Duration.ofMillis(500));
      assertEquals("bcmc gave no answer within 500 ms", message);
    }
    awaitEndOfAll();
  }

  @Test
  void theTimeoutAlsoBoundsTheWaitForAnotherThread() throws Exception {
    Server server = new Server(script("exec sleep 600"));
    FutureTask<Message> other =
        new FutureTask<>(() -> server.exchange(REQUEST, Duration.ofSeconds(3)));
    new Thread(other).start();
    while (!Files.exists(folder.resolve("pids"))) {
      Thread.sleep(10);
    }
    assertThrows(IOException.class, () -> server.exchange(REQUEST, Duration.ofMillis(1)));
    assertFalse(other.isDone());
    assertThrows(ExecutionException.class, other::get);
  }

  @Test
  void anInterruptEndsTheWatcherAndItsChildButNoCall() throws Exception {
    Server server = new Server(realBinary());
    Thread.currentThread().interrupt();
    server.exchange(REQUEST, LONG);
    assertTrue(Thread.interrupted());
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      if (thread.getName().equals("bcmc-watcher")) {
        thread.interrupt();
        thread.join();
      }
    }
    awaitEndOfAll();
    assertEquals("false", server.exchange(REQUEST, LONG).find("holds").text());
  }

  @Test
  void aBinaryThatFailsIsExplained() throws Exception {
    String crash = failure(script("echo broken >&2; exit 7"), LONG);
    assertTrue(crash.endsWith("it ended with status 7: broken"), crash);
    String stranger = failure(script("echo another program entirely; exec sleep 600"), LONG);
    assertTrue(stranger.contains("not the bcmc that this library was built for"), stranger);
    String absent = failure(folder.resolve("absent"), LONG);
    assertTrue(absent.contains("absent") && absent.contains("bcmc.binary"), absent);
    awaitEndOfAll();
  }

  /** Uses bcmc, and then ends without running any hook. */
  static final class Halts {
    public static void main(String[] arguments) throws IOException {
      new Client(null, LONG).call(REQUEST);
      Runtime.getRuntime().halt(42);
    }
  }

  @Test
  void thePropertyNamesTheBinaryAndTheChildEndsWithItsJvm() throws Exception {
    String java = Paths.get(System.getProperty("java.home"), "bin", "java").toString();
    String classPath = System.getProperty("java.class.path");
    ProcessBuilder jvm =
        new ProcessBuilder(
            java, "-Dbcmc.binary=" + realBinary(), "-cp", classPath, Halts.class.getName());
    assertEquals(42, jvm.start().waitFor());
    assertEquals(1, pids().size());
    awaitEndOfAll();
  }
}
