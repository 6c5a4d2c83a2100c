package bcmc.build;

import bcmc.Report;
import java.util.ArrayList;
import java.util.List;

/** The text of a report for a build's log, where the settings are not the command's flags. */
public final class BuildText {
  /** Each row is a pattern for a phrase of the command, and what a build says in its place. */
  private static final String[][] PHRASES = {
    {
      "name the jars? or folders? that ha(?:ve|s) (them|it) with --class-path",
      "add the dependency that has $1"
    },
    {", or pass --allow-missing", ", or set allowMissing"},
    {"give that to bcmc too", "name that package in the setting addExports"},
    {"(?:--trace full|--format json) (shows|lists)", "the report that the setting json writes $1"},
    {"^warning: --entry: ", "warning: "},
    {
      "of the class path, whose references are not checked; give these as inputs to check them",
      "of provided dependencies, whose references are not checked"
    },
    {"(with|see|;) --jdk", "$1 the setting jdk"},
    {"with --budget", "with the setting budget"},
  };

  private BuildText() {}

  /** The last line has the totals. */
  public static List<String> lines(Report report) {
    List<String> lines = new ArrayList<>();
    for (String line : report.toString().split("\n")) {
      if (line.contains("--")) {
        for (String[] phrase : PHRASES) {
          line = line.replaceAll(phrase[0], phrase[1]);
        }
      }
      // Many dependencies have only resources.
      if (!(line.startsWith("warning: ") && line.endsWith(": holds no classes"))) {
        lines.add(line);
      }
    }
    return lines;
  }

  /** Whether a line says that something was skipped or assumed. */
  public static boolean qualifiesTheAnswer(String line) {
    return line.startsWith("warning: ") || line.startsWith("note[missing-class]");
  }
}
