/**
 * Verifies and repairs JVM bytecode without loading it. Start with {@link bcmc.Verifier}.
 *
 * <p>The work is done by a native program that comes inside this jar, and runs as a child process.
 * The system property {@code bcmc.binary} names another copy of that program.
 */
package bcmc;
