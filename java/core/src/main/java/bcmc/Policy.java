package bcmc;

/** What a class needs in order to pass. */
public enum Policy {
  /** It must be type-safe on every path. A JVM may still refuse it, for example for its frames. */
  POLYVARIANT,
  /** It must be type-safe, and have one stack height at each instruction. */
  UNIFORM_STACK,
  /** HotSpot must link it, and so throw no {@link VerifyError}. */
  JVM,
  /**
   * HotSpot must also resolve all its references, and so throw no {@link NoSuchMethodError} or the
   * like.
   */
  RUNTIME
}
