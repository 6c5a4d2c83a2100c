import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.ZipFile;

/** Times a program that loads and links 5,000 classes, without the agent and with it. */
public class AgentStart {
  private static final int CLASSES = 5_000;
  private static final int ROUNDS = 9;

  /** The program. It prints a line when it has started. */
  public static class Program {
    public static void main(String[] arguments) throws Exception {
      int linked = 0;
      for (String name : Files.readAllLines(Path.of(arguments[0]))) {
        try {
          // Asking for its constructors links a class, and does not initialise it.
          Class.forName(name, false, Program.class.getClassLoader()).getDeclaredConstructors();
        } catch (LinkageError needsAnotherJar) {
          continue;
        }
        if (++linked == CLASSES) {
          System.out.println("started");
          return;
        }
      }
    }
  }

  /** The first argument is the agent's jar, and the others have the classes. */
  public static void main(String[] arguments) throws Exception {
    List<String> jars = List.of(arguments).subList(1, arguments.length);
    Path names = Files.write(Files.createTempFile("classes", ".txt"), classNames(jars));
    String agent = "-javaagent:" + arguments[0];
    String[] options = {"-Dno.agent", agent, agent + "=repair"};
    double[][] started = new double[options.length][ROUNDS];
    double[][] ended = new double[options.length][ROUNDS];
    String classPath = System.getProperty("java.class.path") + File.pathSeparator + String.join(File.pathSeparator, jars);
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    for (int round = 0; round < ROUNDS; round++) {
      for (int row = 0; row < options.length; row++) {
        ProcessBuilder command = new ProcessBuilder(java, options[row], "-cp", classPath, Program.class.getName(), names.toString());
        long start = System.nanoTime();
        Process process = command.redirectError(ProcessBuilder.Redirect.INHERIT).start();
        if (process.inputReader().readLine() == null) {
          throw new IllegalArgumentException("the jars have too few classes that link");
        }
        started[row][round] = (System.nanoTime() - start) / 1e9;
        process.waitFor();
        ended[row][round] = (System.nanoTime() - start) / 1e9;
      }
    }
    Files.delete(names);
    String[] titles = {"no agent", "agent", "agent, repair"};
    for (int row = 0; row < options.length; row++) {
      System.out.printf("%-14s started %s   ended %s%n", titles[row], describe(started, row), describe(ended, row));
    }
  }

  private static List<String> classNames(List<String> jars) throws Exception {
    List<String> names = new ArrayList<>();
    for (String jar : jars) {
      try (ZipFile zip = new ZipFile(jar)) {
        zip.stream()
            .map(entry -> entry.getName())
            .filter(path -> path.endsWith(".class") && !path.contains("-"))
            .forEach(path -> names.add(path.substring(0, path.lastIndexOf('.')).replace('/', '.')));
      }
    }
    return names;
  }

  private static String describe(double[][] seconds, int row) {
    double own = median(seconds[row]);
    return String.format("%.2f s (%.2f times)", own, own / median(seconds[0]));
  }

  private static double median(double[] values) {
    return Arrays.stream(values).sorted().toArray()[values.length / 2];
  }
}
