import java.io.File;
import java.nio.file.*;
import java.util.*;

/** Programs that want something of the host. Only bcmc runs them. */
class Host {
    static boolean file() { return new File("made").mkdir(); }
    static Object path() throws Exception { return Files.writeString(Path.of("made"), "text"); }
    static Object socket() { return new java.net.Socket(); }
    static Object process() { return new ProcessBuilder(); }
    static Object environment() { return System.getenv("PATH"); }
    static Object property() { return System.getProperty("user.home"); }
    static Object input() { return new Scanner(System.in).nextLine(); }
    static Object thread() { return new Thread(); }
    static Object locale() { return String.format(Locale.GERMANY, "%.1f", 0.5); }
    static void exit() { System.exit(0); }

    static String varying() {
        return System.nanoTime() + " " + java.time.Instant.now() + Math.random() + new Object() + Set.of(1, 2, 3, 4);
    }

    static void trace() {
        System.out.print("before");
        try {
            Objects.requireNonNull(null, "nothing");
        } catch (NullPointerException e) {
            e.printStackTrace();
            throw new IllegalStateException(e);
        }
    }
}
