package bcmc;

import bcmc.internal.Message;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What a {@link Verifier} has found. It is immutable. */
public final class Report {
  private final boolean holds;
  private final String text;
  private final List<String> errors = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();
  private final List<Finding> findings = new ArrayList<>();

  Report(Message reply) {
    holds = Boolean.parseBoolean(reply.find("holds").text());
    text = reply.find("text").text();
    Map<String, String> ofFinding = null;
    for (Message.Field field : reply.fields()) {
      if (field.key.equals("rule")) {
        ofFinding = new HashMap<>();
        findings.add(new Finding(ofFinding));
      }
      if (field.key.equals("unreadable")) {
        errors.add(field.text());
      } else if (field.key.equals("warning")) {
        warnings.add(field.text());
      } else if (ofFinding != null) {
        ofFinding.put(field.key, field.text());
      }
    }
  }

  /**
   * Says whether all is well.
   *
   * @return true if everything could be read, and every class passes under the policy
   */
  public boolean holds() {
    return holds;
  }

  /**
   * Lists the findings, apart from those in the baseline.
   *
   * @return the errors, warnings and notes, in the order of the inputs
   */
  public List<Finding> findings() {
    return Collections.unmodifiableList(findings);
  }

  /**
   * Lists the files that could not be read. If there are any, the report does not hold.
   *
   * @return sentences for people, each with the file and the cause
   */
  public List<String> errors() {
    return Collections.unmodifiableList(errors);
  }

  /**
   * Lists what was skipped or assumed about files. This does not affect {@link #holds}.
   *
   * @return sentences for people
   */
  public List<String> warnings() {
    return Collections.unmodifiableList(warnings);
  }

  /** Returns the text that the command {@code bcmc} prints, with its traces. */
  @Override
  public String toString() {
    return text;
  }
}
