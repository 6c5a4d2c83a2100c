package bcmc;

/** A class cannot be repaired. The message is the text of the report. */
public final class RepairException extends BcmcException {
  private static final long serialVersionUID = 1L;

  private final transient Report report;

  RepairException(Report report) {
    super(report.toString(), null);
    this.report = report;
  }

  /**
   * Says what is wrong with the class.
   *
   * @return the report, or null if this exception has been deserialised
   */
  public Report report() {
    return report;
  }
}
