package bcmc.maven;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.*;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;

/** Builds the projects in {@code src/it}, outside the checkout and with no Rust and no bcmc. */
@Timeout(600)
class SamplesIT {
  private static final String OLD_CORE = "com.fasterxml.jackson.core:jackson-core:2.9.10";
  private static final String NEW_DATABIND = "com.fasterxml.jackson.core:jackson-databind:2.17.2";

  @TempDir Path folder;

  private String log;

  @BeforeEach
  void copySamples() throws IOException {
    Path samples = Paths.get("src", "it");
    try (Stream<Path> files = Files.walk(samples)) {
      for (Path file : files.filter(Files::isRegularFile).collect(Collectors.toList())) {
        Path copy = folder.resolve(samples.relativize(file));
        Files.createDirectories(copy.getParent());
        Files.copy(file, copy);
      }
    }
  }

  private int run(String sample, List<String> command) throws Exception {
    ProcessBuilder process = new ProcessBuilder(command).directory(folder.resolve(sample).toFile());
    String path =
        Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
            .filter(
                part -> Stream.of("cargo", "bcmc").noneMatch(tool -> new File(part, tool).exists()))
            .collect(Collectors.joining(File.pathSeparator));
    process.environment().put("PATH", path);
    process.environment().put("JAVA_HOME", System.getProperty("java.home"));
    process.environment().put("MAVEN_OPTS", "-XX:TieredStopAtLevel=1");
    process.redirectErrorStream(true).redirectOutput(folder.resolve("log").toFile());
    int status = process.start().waitFor();
    log = read("log");
    return status;
  }

  private void maven(String sample, String arguments, int expectedStatus) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Paths.get(System.getProperty("maven.home"), "bin", "mvn").toString());
    command.add("--batch-mode");
    command.add("-Dbcmc.version=" + System.getProperty("bcmc.version"));
    command.addAll(Arrays.asList(arguments.split(" ")));
    int status = run(sample, command);
    assertEquals(expectedStatus, status, log);
  }

  private int runShadedJar() throws Exception {
    String java = Paths.get(System.getProperty("java.home"), "bin", "java").toString();
    return run("shaded", Arrays.asList(java, "-cp", "target/shaded-1.jar", "sample.Main"));
  }

  private String read(String path) throws IOException {
    return new String(Files.readAllBytes(folder.resolve(path)), UTF_8);
  }

  private void assertLogged(String... phrases) {
    for (String phrase : phrases) {
      assertTrue(log.contains(phrase), phrase + " is not in:\n" + log);
    }
  }

  @Test
  void aCleanProjectPassesUntilItsFramesAreDroppedAndAgainOnceRepaired() throws Exception {
    maven("clean", "verify bcmc:help", 0);
    assertLogged("bcmc passes the project", "which bcmc takes to be optional", "bcmc:repair");
    Path main = folder.resolve("clean/target/classes/sample/Main.class");
    ClassWriter writer = new ClassWriter(0);
    new ClassReader(Files.readAllBytes(main)).accept(writer, ClassReader.SKIP_FRAMES);
    Files.write(main, writer.toByteArray());
    maven("clean", "bcmc:verify", 1);
    assertLogged("error[frame-missing]", "sample:clean:1!/sample/Main.class");
    maven("clean", "bcmc:repair bcmc:verify", 0);
    assertLogged("repaired sample/Main: new frames in 1 method");
  }

  @Test
  void theReleaseIsTheCompilersTarget() throws Exception {
    String flips = "package sample; class Flips { void f(java.nio.ByteBuffer b) { b.flip(); } }";
    Files.write(folder.resolve("clean/src/main/java/sample/Flips.java"), flips.getBytes(UTF_8));
    maven("clean", "verify", 1);
    assertLogged("there is no method java/nio/ByteBuffer.flip()", "against Java 8");
    maven("clean", "bcmc:verify -Dbcmc.excludes=sample.Flips", 0);
  }

  @Test
  void aConflictOfVersionsFailsAndNamesItsOrigin() throws Exception {
    maven("conflict", "verify -Dbcmc.sarif", 1);
    assertLogged(
        "error[missing-method]",
        NEW_DATABIND + " -> " + OLD_CORE,
        NEW_DATABIND + " is a direct dependency",
        OLD_CORE
            + " is brought in by com.fasterxml.jackson.dataformat:jackson-dataformat-csv:2.9.10");
    assertFalse(read("conflict/target/bcmc/report.txt").matches("(?s).* --[a-z].*"), log);
    assertTrue(read("conflict/target/bcmc/report.sarif").contains("\"missing-method\""));
    maven("conflict", "bcmc:verify -Dbcmc.skip", 0);
    maven("conflict", "bcmc:verify -Dbcmc.updateBaseline", 0);
    maven("conflict", "bcmc:verify", 0);
    assertLogged("findings in the baseline");
  }

  @Test
  void aShadedJarFailsExactlyWhenItDoesNotRun() throws Exception {
    maven("shaded", "verify", 0);
    assertEquals(0, runShadedJar(), log);
    maven("shaded", "verify -Djar.forceCreation -Ddropped=**/JsonFactory*", 1);
    assertLogged("sample/shaded/jackson/core: JsonFactory");
    assertEquals(1, runShadedJar(), log);
    assertLogged("NoClassDefFoundError");
    maven("shaded", "verify -Djar.forceCreation -Ddropped=**/core/io/**", 1);
    assertLogged("sample/shaded/jackson/core/io");
    assertEquals(1, runShadedJar(), log);
  }

  @Test
  void eachModuleIsCheckedWithItsOwnDependencies() throws Exception {
    maven("modules", "verify -T2 -Dcore=2.17.2", 0);
    maven("modules", "verify -T2", 1);
    assertLogged(NEW_DATABIND + " is brought in by sample:json:1", "on project app");
    assertTrue(read("modules/json/target/bcmc/report.txt").contains("no failing references"));
  }
}
