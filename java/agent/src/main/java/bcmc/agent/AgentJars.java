package bcmc.agent;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import java.util.jar.Manifest;

/** The other agents on the JVM's command line. */
final class AgentJars {
  private static final String FLAG = "-javaagent:";

  private AgentJars() {}

  /** The jars of the agents that may change a class after this one has seen it. */
  static List<String> retransformingAfterThis(List<String> arguments) {
    List<String> jars = new ArrayList<>();
    for (String argument : arguments) {
      if (argument.startsWith(FLAG)) {
        jars.add(argument.substring(FLAG.length()).split("=", 2)[0]);
      }
    }
    List<String> later = new ArrayList<>();
    for (String jar : jars) {
      Attributes attributes = attributesOf(jar);
      if (Agent.class.getName().equals(attributes.getValue("Premain-Class"))) {
        later.clear();
      } else if (Boolean.parseBoolean(attributes.getValue("Can-Retransform-Classes"))) {
        later.add(jar);
      }
    }
    return later;
  }

  private static Attributes attributesOf(String jar) {
    try (JarFile file = new JarFile(jar, false)) {
      Manifest manifest = file.getManifest();
      return manifest == null ? new Attributes() : manifest.getMainAttributes();
    } catch (IOException unreadable) {
      return new Attributes();
    }
  }
}
