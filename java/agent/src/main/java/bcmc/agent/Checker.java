package bcmc.agent;

import bcmc.internal.Client;
import bcmc.internal.Io;
import bcmc.internal.Message;
import java.io.IOException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Asks bcmc about classes, and reports or repairs those that a JVM refuses. */
final class Checker {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);
  private static final byte REFUSED = 'R';
  private static final byte UNDECIDED = '?';
  private static final int LONGEST_FILE_NAME = 200;

  private final Settings settings;
  private final Console console;

  /** A program may try to load a refused class again and again. */
  private final Set<String> reported = ConcurrentHashMap.newKeySet();

  Checker(Settings settings, Console console) {
    this.settings = settings;
    this.console = console;
  }

  /** Each supertype is checked when the JVM defines it, so its faults are left out here. */
  private static Message request(String operation) {
    return new Message()
        .add("operation", operation)
        .add("jdk", System.getProperty("java.home"))
        .add("policy", "JVM")
        .add("allow-missing", "ALL")
        .add("links-supertypes", "false");
  }

  /** Returns the repaired class, or null to leave it as it is. */
  byte[] checkNow(Definition definition) throws IOException {
    if (screen(Collections.singletonList(definition)).isEmpty()) {
      return null;
    }
    if (!settings.repairs) {
      explain(definition);
      return null;
    }
    Message reply = call("repair-class", definition);
    Message.Field repaired = reply.find("class");
    if (repaired == null) {
      report("cannot repair", definition, reply.find("text").text());
      return null;
    }
    if (!Arrays.equals(repaired.value, definition.bytes)) {
      definition.view.record(definition.name, repaired.value);
      report("has repaired", definition, "");
    }
    return repaired.value;
  }

  /** The classes have one loader. */
  void checkAll(List<Definition> definitions) throws IOException {
    for (Definition refused : screen(definitions)) {
      explain(refused);
    }
  }

  /** Returns the classes that a JVM seems to refuse. The classes have one loader. */
  private List<Definition> screen(List<Definition> definitions) throws IOException {
    Client client = new Client(definitions.get(0).view, TIMEOUT);
    List<Definition> refused = new ArrayList<>();
    List<Definition> open = definitions;
    boolean hasNewClasses = true;
    while (hasNewClasses && !open.isEmpty()) {
      Message request = request("screen");
      for (int position = 0; position < open.size(); position++) {
        request.add("name", Integer.toString(position).concat(".class"));
        request.add("class", open.get(position).bytes);
      }
      Message reply = client.send(request);
      byte[] answers = reply.find("answers").value;
      refused.addAll(withAnswer(REFUSED, open, answers));
      open = withAnswer(UNDECIDED, open, answers);
      hasNewClasses = !open.isEmpty() && client.supply(reply);
    }
    for (Definition undecided : open) {
      undecided.view.markUndecided(undecided.name);
    }
    console.success();
    return refused;
  }

  private static List<Definition> withAnswer(byte answer, List<Definition> all, byte[] answers) {
    List<Definition> found = new ArrayList<>();
    for (int position = 0; position < answers.length; position++) {
      if (answers[position] == answer) {
        found.add(all.get(position));
      }
    }
    return found;
  }

  private void explain(Definition definition) throws IOException {
    Message reply = call("verify", definition);
    if (!Boolean.parseBoolean(reply.find("holds").text())) {
      report("expects the JVM to refuse", definition, reply.find("text").text());
    }
  }

  private static Message call(String operation, Definition definition) throws IOException {
    Message request = request(operation).add("class", definition.bytes);
    return new Client(definition.view.fresh(), TIMEOUT).call(request);
  }

  private void report(String verb, Definition definition, String details) {
    String file = fileName(definition);
    if (!reported.add(file)) {
      return;
    }
    String line = verb + " " + definition.name + ", of " + definition.loader.getClass().getName();
    if (settings.saveFolder != null) {
      line += save(definition.bytes, file);
    }
    console.say(line, details);
  }

  /** Returns the end of the line that reports the class. */
  private String save(byte[] bytes, String name) {
    try {
      Path file = Paths.get(settings.saveFolder, name);
      Io.write(file, bytes, false);
      return "; its bytes are in " + file;
    } catch (IOException | RuntimeException failure) {
      return "; its bytes cannot be saved: " + failure;
    }
  }

  /** The hash keeps apart the classes that have one name. */
  private static String fileName(Definition definition) {
    String name = definition.name.replace('/', '.').replaceAll("[^\\w$.-]", "_");
    String hash = Integer.toHexString(Arrays.hashCode(definition.bytes));
    return name.substring(Math.max(0, name.length() - LONGEST_FILE_NAME)) + "-" + hash + ".class";
  }
}
