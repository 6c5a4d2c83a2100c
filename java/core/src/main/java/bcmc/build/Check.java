package bcmc.build;

import static java.nio.charset.StandardCharsets.UTF_8;

import bcmc.Finding;
import bcmc.Input;
import bcmc.Policy;
import bcmc.Report;
import bcmc.Verifier;
import bcmc.internal.Io;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Verifies the classes of a project, and what they reach in its dependencies. */
public final class Check {
  private final Report report;
  private final List<Dependency> dependencies = new ArrayList<>();

  /**
   * @param verifier it has the entry points, and the user's settings
   * @param own the project's classes
   * @param shipped the dependencies that run with the project, in the order of the class path
   * @param provided those that something else provides, which are only consulted
   */
  public Check(
      Verifier verifier, List<Input> own, List<Dependency> shipped, List<Dependency> provided) {
    Input[] inputs =
        Stream.concat(own.stream(), Arrays.stream(inputsOf(shipped))).toArray(Input[]::new);
    report = verifier.withPolicy(Policy.RUNTIME).withClassPath(inputsOf(provided)).verify(inputs);
    dependencies.addAll(shipped);
    dependencies.addAll(provided);
  }

  /** The baseline is used if it exists. With {@code updates}, it is first written. */
  public static Verifier withBaseline(Verifier verifier, Path file, boolean updates)
      throws IOException {
    if (updates) {
      Files.createDirectories(file.toAbsolutePath().getParent());
      return verifier.withBaselineOutput(file).withBaseline(file);
    }
    return Files.exists(file) ? verifier.withBaseline(file) : verifier;
  }

  public static Input[] inputsOf(List<Dependency> dependencies) {
    return dependencies.stream().map(Dependency::input).toArray(Input[]::new);
  }

  public boolean holds() {
    return report.holds();
  }

  /**
   * Writes the whole text to {@code file}, and returns the lines for the build's log. If the check
   * holds, those are only what it has skipped or assumed, the totals, and the result.
   */
  public List<String> publish(Path file) throws IOException {
    List<String> lines = BuildText.lines(report);
    lines.addAll(lines.size() - 1, origins());
    Io.write(file, (String.join("\n", lines) + "\n").getBytes(UTF_8), false);
    if (!holds()) {
      return lines;
    }
    List<String> summary = new ArrayList<>(lines);
    summary.removeIf(line -> !BuildText.qualifiesTheAnswer(line));
    summary.add(lines.get(lines.size() - 1));
    summary.add("bcmc passes the project. Its report is in " + file);
    return summary;
  }

  /** Says why the project has each dependency that a failing finding names. */
  private List<String> origins() {
    Set<String> named = new HashSet<>();
    for (Finding finding : report.findings()) {
      if (finding.fails()) {
        named.add(finding.input());
        finding.provider().ifPresent(named::add);
      }
    }
    List<String> lines = new ArrayList<>();
    for (Dependency dependency : dependencies) {
      if (named.contains(dependency.input.toString())) {
        lines.add("  " + dependency.input + " " + origin(dependency));
      }
    }
    if (lines.isEmpty()) {
      return Collections.emptyList();
    }
    lines.add(0, "Where these dependencies come from");
    lines.add("");
    return lines;
  }

  private static String origin(Dependency dependency) {
    if (dependency.broughtInBy.isEmpty()) {
      return "is a direct dependency";
    }
    return "is brought in by " + String.join(" -> ", dependency.broughtInBy);
  }
}
