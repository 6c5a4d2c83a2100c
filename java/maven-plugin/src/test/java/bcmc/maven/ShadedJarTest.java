package bcmc.maven;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.apache.maven.artifact.Artifact;
import org.apache.maven.artifact.DefaultArtifact;
import org.junit.jupiter.api.Test;

class ShadedJarTest {
  @Test
  void patternsMatchAsInTheShadePlugin() {
    Artifact artifact = new DefaultArtifact("org.acme", "tool", "1", "compile", "jar", "all", null);
    for (String pattern : "org.acme *:to?l org.*:* *:*:all *:tool:jar:all".split(" ")) {
      assertTrue(ShadedJar.matches(pattern, artifact), pattern);
    }
    for (String pattern : "org orgXacme *:too *:*:jar *:*:war:*".split(" ")) {
      assertFalse(ShadedJar.matches(pattern, artifact), pattern);
    }
  }
}
