package bcmc;

/** Which classes may be missing without failing a report. They are still listed in it. */
public enum AllowMissing {
  /** Any missing class that the answer depends on fails the report. */
  NONE,
  /**
   * A class may be missing if its whole package is, and if no class with an {@linkplain
   * Verifier#withEntries entry point} needs it. That is how the optional dependencies of libraries
   * look. It applies only with entry points, and never to a standard class that another release of
   * Java has.
   */
  OPTIONAL_LIBRARIES,
  /** Any class may be missing. */
  ALL
}
