package bcmc.agent;

import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.security.ProtectionDomain;

/**
 * Checks each class that a JVM defines, and explains those that it will refuse to link.
 *
 * <p>The code that runs on the program's threads has no lambdas, because the first one would slow
 * down the start of the JVM.
 */
public final class Agent implements ClassFileTransformer {
  private final ClassLoader platformLoader = ClassLoader.getSystemClassLoader().getParent();
  private final Loaders loaders = new Loaders();
  private final Console console = new Console();
  private final Settings settings;
  private final Checker checker;
  private final Background background;

  private Agent(String options) {
    settings = new Settings(options, console);
    checker = new Checker(settings, console);
    background = new Background(checker, loaders, console);
  }

  /**
   * Starts the agent. The JVM calls this for {@code -javaagent:bcmc-agent.jar=OPTIONS}.
   *
   * @param options words with commas between them: {@code repair}, {@code wait} and {@code
   *     save=FOLDER}
   * @param instrumentation the JVM's services for agents
   */
  public static void premain(String options, Instrumentation instrumentation) {
    Agent agent = new Agent(options);
    agent.background.start();
    // A JVM calls the transformers that can retransform after all the others.
    instrumentation.addTransformer(agent, instrumentation.isRetransformClassesSupported());
  }

  @Override
  public byte[] transform(
      ClassLoader loader, String name, Class<?> redefined, ProtectionDomain domain, byte[] bytes) {
    try {
      if (isExempt(loader, name) || console.hasGivenUp()) {
        return null;
      }
      Definition definition = loaders.define(loader, name, bytes);
      if (settings.waits) {
        return checker.checkNow(definition);
      }
      background.add(definition);
    } catch (Throwable trouble) {
      console.trouble(trouble);
    }
    return null;
  }

  /** A JVM does not verify the accessors that it generates for reflection. */
  private boolean isExempt(ClassLoader loader, String name) {
    return loader == null
        || loader == platformLoader
        || loader.getClass().getName().endsWith(".reflect.DelegatingClassLoader")
        || name != null && name.startsWith("bcmc/agent/");
  }
}
