package bcmc;

/** bcmc has given no result: it cannot be run, a setting is wrong, or a repair has failed. */
public class BcmcException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  BcmcException(String message, Throwable cause) {
    super(message, cause);
  }
}
