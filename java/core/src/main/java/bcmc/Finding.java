package bcmc;

import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * An error, a warning or a note about one class. Its texts may contain names from the class file,
 * whose characters are not escaped.
 */
public final class Finding {
  private final Map<String, String> fields;

  Finding(Map<String, String> fields) {
    this.fields = fields;
  }

  /**
   * Names the rule.
   *
   * @return a name such as {@code operand-type}, which stays the same in later releases
   */
  public String rule() {
    return fields.get("rule");
  }

  /**
   * Says whether the finding keeps its report from {@linkplain Report#holds holding}.
   *
   * @return false for a warning or a note
   */
  public boolean fails() {
    return Boolean.parseBoolean(fields.get("fails"));
  }

  /**
   * Says what is wrong.
   *
   * @return a sentence for people, which may change in later releases
   */
  public String message() {
    return fields.get("message");
  }

  /**
   * Names the class.
   *
   * @return its name with slashes
   */
  public String className() {
    return fields.get("in-class");
  }

  /**
   * Names the input that has the class.
   *
   * @return its path, or the {@linkplain Input#named name that it was given}
   */
  public String input() {
    return fields.get("input");
  }

  /**
   * Names the method.
   *
   * @return its name and descriptor, unless the finding is about the whole class
   */
  public Optional<String> method() {
    return Optional.ofNullable(fields.get("method"));
  }

  /**
   * Gives the place in the source.
   *
   * @return the line, if the class has line numbers
   */
  public OptionalInt line() {
    return number("line");
  }

  /**
   * Gives the place in the method's code.
   *
   * @return the offset in bytes, if the finding is about one instruction
   */
  public OptionalInt offset() {
    return number("offset");
  }

  private OptionalInt number(String key) {
    String digits = fields.get(key);
    return digits == null ? OptionalInt.empty() : OptionalInt.of(Integer.parseInt(digits));
  }

  /**
   * Names the error that a JVM throws for a failing reference.
   *
   * @return a simple name such as {@code NoSuchMethodError}, if the finding is about a reference
   */
  public Optional<String> error() {
    return Optional.ofNullable(fields.get("throws"));
  }

  /**
   * Names what a reference fails against.
   *
   * @return the input, the entry of the class path or the release of Java, if there is one
   */
  public Optional<String> provider() {
    return Optional.ofNullable(fields.get("provider"));
  }

  /** Returns the class, the rule and the message, on one line. */
  @Override
  public String toString() {
    return className() + ": " + rule() + ": " + message();
  }
}
