package bcmc.gradle;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.gradle.testkit.runner.GradleRunner;
import org.gradle.testkit.runner.TaskOutcome;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BcmcPluginTest {
  @TempDir Path project;

  private void write(String path, String text) throws IOException {
    Files.createDirectories(project.resolve(path).getParent());
    Files.writeString(project.resolve(path), text);
  }

  private GradleRunner gradle(String... arguments) {
    List<String> all = new ArrayList<>(List.of(arguments));
    all.addAll(List.of("--configuration-cache", "--warning-mode=fail"));
    return GradleRunner.create()
        .withProjectDir(project.toFile())
        .withPluginClasspath()
        .withArguments(all);
  }

  @Test
  void aForcedOldVersionFailsUntilItIsInTheBaseline() throws IOException {
    write("settings.gradle", "include 'json'");
    write(
        "build.gradle",
        """
        plugins { id 'bcmc' }
        repositories { mavenCentral() }
        dependencies { implementation project(':json') }
        def core = providers.gradleProperty('core').getOrElse('2.17.2')
        configurations.runtimeClasspath.resolutionStrategy.force "com.fasterxml.jackson.core:jackson-core:$core"
        """);
    write(
        "json/build.gradle",
        """
        plugins { id 'java-library' }
        repositories { mavenCentral() }
        dependencies { implementation 'com.fasterxml.jackson.core:jackson-databind:2.17.2' }
        """);
    write(
        "json/src/main/java/Json.java",
        "public class Json { static Object mapper() { return new com.fasterxml.jackson.databind.ObjectMapper(); } }");
    write("src/main/java/Main.java", "class Main { Object mapper = Json.mapper(); }");

    assertTrue(gradle("check").build().getOutput().contains("no failing references"));
    assertEquals(TaskOutcome.UP_TO_DATE, gradle("check").build().task(":bcmcVerify").getOutcome());
    String log = gradle("check", "-Pcore=2.9.10").buildAndFail().getOutput();
    assertTrue(log.contains("the rest of the package is in"), log);
    assertTrue(log.contains("jackson-core:2.9.10 is brought in by project :json -> "), log);
    gradle("bcmcVerify", "--update-baseline", "-Pcore=2.9.10").build();
    assertTrue(gradle("check", "-Pcore=2.9.10").build().getOutput().contains("in the baseline"));
  }
}
