package bcmc.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.*;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs the classes in the package {@code programs} in JVMs that have the agent's jar. */
@Timeout(300)
class AgentIT {
  private static final List<String> CLASS_PATH =
      Arrays.asList(System.getProperty("java.class.path").split(File.pathSeparator));
  private static final String AGENT = "-javaagent:" + entry("bcmc-agent-");
  private static final List<String> ONLY_BAD =
      Collections.singletonList("expects the JVM to refuse made/Bad, of programs.InMemory");

  @TempDir Path folder;

  private int status;
  private String out;
  private String err;

  private static String entry(String start) {
    return CLASS_PATH.stream()
        .filter(path -> new File(path).getName().startsWith(start))
        .findFirst()
        .get();
  }

  private void run(String program, String... options) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Paths.get(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(Arrays.asList(options));
    String withoutBcmc =
        CLASS_PATH.stream()
            .filter(path -> !new File(path).getName().startsWith("bcmc-"))
            .collect(Collectors.joining(File.pathSeparator));
    command.addAll(Arrays.asList("-cp", withoutBcmc, "programs." + program));
    ProcessBuilder jvm = new ProcessBuilder(command).directory(folder.toFile());
    jvm.redirectOutput(folder.resolve("out").toFile())
        .redirectError(folder.resolve("err").toFile());
    status = jvm.start().waitFor();
    out = new String(Files.readAllBytes(folder.resolve("out")), UTF_8);
    err = new String(Files.readAllBytes(folder.resolve("err")), UTF_8);
  }

  /** What the agent has said, without the traces. */
  private List<String> said() {
    return Arrays.stream(err.split("\\R"))
        .filter(line -> line.contains("bcmc-agent: "))
        .map(line -> line.substring(line.indexOf("bcmc-agent: ") + "bcmc-agent: ".length()))
        .collect(Collectors.toList());
  }

  private String frameDropper(boolean retransforms) throws IOException {
    Manifest manifest = new Manifest();
    manifest.getMainAttributes().putValue("Manifest-Version", "1.0");
    manifest.getMainAttributes().putValue("Premain-Class", "programs.FrameDropper");
    manifest.getMainAttributes().putValue("Can-Retransform-Classes", String.valueOf(retransforms));
    Path jar = folder.resolve("dropper.jar");
    new JarOutputStream(Files.newOutputStream(jar), manifest).close();
    return "-javaagent:" + jar;
  }

  @Test
  void aCorrectProgramRunsInSilence() throws Exception {
    run("Greeter", AGENT);
    assertEquals("0 hello, world", status + " " + out.trim() + err);
  }

  @Test
  void itExplainsAndSavesWhatAnotherAgentHasBroken() throws Exception {
    run("Greeter", AGENT + "=save=saved", frameDropper(false));
    assertEquals(1, status);
    assertTrue(err.contains("VerifyError") && err.contains("error[frame-missing]"), err);
    assertTrue(err.contains("programs/Polite.class  greeting(Z)Ljava/lang/String;"), err);
    String[] saved = folder.resolve("saved").toFile().list();
    Arrays.sort(saved);
    assertTrue(saved.length == 2 && saved[0].startsWith("programs.Greeter-"), err);
  }

  @Test
  void withRepairThatProgramRuns() throws Exception {
    run("Greeter", frameDropper(true), AGENT + "=repair");
    assertEquals("0 hello, world", status + " " + out.trim(), err);
    assertEquals(2, said().stream().filter(line -> line.startsWith("has repaired")).count(), err);
  }

  @Test
  void itSaysWhenItCannotSeeAnotherAgent() throws Exception {
    run("Greeter", AGENT, frameDropper(true));
    assertTrue(said().get(0).endsWith("dropper.jar; put bcmc's -javaagent after it"), err);
  }

  @Test
  void itKnowsClassesThatExistOnlyInMemory() throws Exception {
    for (String options : new String[] {"", "=wait"}) {
      run("InMemory", AGENT + options);
      assertEquals("refused", out.trim());
      assertEquals(ONLY_BAD, said(), err);
      assertTrue(err.contains("areturn needs made/Cat, but finds made/Pet"), err);
    }
  }

  @Test
  void itDoesNotGuessWhichCopyALoaderTakes() throws Exception {
    for (String options : new String[] {"", "=repair"}) {
      run("ChildFirst", AGENT + options);
      assertEquals("0 linked", status + " " + out.trim() + err);
    }
  }

  @Test
  void itLoadsNoClassOfTheProgram() throws Exception {
    List<List<String>> loaded = new ArrayList<>();
    for (String agent : new String[] {"-Dnone", AGENT + "=wait"}) {
      run("InMemory", "-verbose:class", agent);
      loaded.add(
          Arrays.stream(out.split("\\s+"))
              .filter(word -> word.matches("(programs|made|org\\.objectweb)\\..*"))
              .sorted()
              .collect(Collectors.toList()));
    }
    assertTrue(loaded.get(0).contains("org.objectweb.asm.ClassWriter"));
    assertEquals(loaded.get(0), loaded.get(1));
  }

  @Test
  void besideJacocoAndMockitoItReportsOnlyTheClassThatIsWrong() throws Exception {
    String jacoco = "-javaagent:" + entry("org.jacoco.agent-") + "=output=none";
    String mockito = "-javaagent:" + entry("mockito-core-");
    String[][] commandLines = {{AGENT}, {AGENT, jacoco}, {jacoco, mockito, AGENT + "=repair"}};
    for (String[] options : commandLines) {
      run("Mocks", options);
      assertTrue(status == 0 && out.startsWith("mocked null hi"), err);
      assertEquals(ONLY_BAD, said(), err);
    }
  }

  @Test
  void itsOwnTroubleIsSaidOnceAndStopsNothing() throws Exception {
    for (String options : new String[] {"", "=repair"}) {
      run("InMemory", "-Dbcmc.binary=absent", AGENT + options);
      assertEquals("0 refused", status + " " + out.trim(), err);
      assertEquals(1, said().size(), err);
      assertTrue(said().get(0).contains("unchecked") && said().get(0).contains("absent"), err);
    }
  }
}
