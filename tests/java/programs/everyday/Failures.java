import java.io.*;
import java.util.*;

public class Failures {
    static class Resource implements AutoCloseable {
        @Override public void close() { throw new IllegalStateException("close"); }
    }

    static class Refusal extends Exception {
        Refusal(Throwable cause) { super(cause); }
    }

    static class Broken {
        static int value = Integer.parseInt("x");
    }

    static void attempt(Runnable action) {
        try {
            action.run();
        } catch (RuntimeException | LinkageError e) {
            System.out.println(e + " " + Arrays.toString(e.getSuppressed()));
        }
    }

    public static void messages() {
        Object text = "text";
        attempt(() -> Integer.parseInt("12a"));
        attempt(() -> new ArrayList<>().get(1));
        attempt(() -> "abc".substring(5));
        attempt(() -> "abc".charAt(5));
        attempt(() -> List.of(1).add(2));
        attempt(() -> String.format("%d", text));
        attempt(() -> ((Resource) text).close());
        attempt(() -> Objects.requireNonNull(null, "name"));
    }

    static class Node {
        static Node shared;
        Node next;
        long[][] rows = new long[2][];
        Node find(String name, int[] path) { return null; }
    }

    public static void nulls() {
        Node node = new Node();
        String none = null;
        Map<String, Integer> empty = new HashMap<>();
        attempt(() -> none.length());
        attempt(() -> node.next.next = node);
        attempt(() -> node.rows[none == null ? 0 : 1][0]++);
        attempt(() -> node.rows[1][0] = Node.shared.rows.length);
        attempt(() -> node.rows[1][0] = 5);
        attempt(() -> node.find("a", null).find(none, null));
        attempt(() -> Math.abs(empty.get("a")));
        attempt(() -> "a".concat(null));
        attempt(() -> Optional.of(none).map(String::length));
        attempt(() -> { throw null; });
    }

    public static void copies() {
        attempt(() -> System.arraycopy(new int[2], 1, new int[5], 0, 2));
        attempt(() -> System.arraycopy(new String[2], 0, new String[5], -1, 2));
        attempt(() -> System.arraycopy(new int[2], 0, new int[5], 0, -1));
        attempt(() -> System.arraycopy(new int[2], 0, new long[5], 0, 1));
        attempt(() -> System.arraycopy("text", 0, new long[5], 0, 1));
        String[] strings = new String[2];
        attempt(() -> System.arraycopy(new Object[] {"a", 1}, 0, strings, 0, 2));
        System.out.println(Arrays.toString(strings));
    }

    public static void resources() {
        attempt(() -> {
            try (Resource resource = new Resource()) {
                System.out.println(1 / "".length());
            } finally {
                System.out.println("finally");
            }
        });
    }

    public static void stackTraces() {
        try {
            try {
                List.of("x").forEach(word -> Long.parseLong(word));
            } catch (NumberFormatException e) {
                throw new Refusal(e);
            }
        } catch (Refusal e) {
            StringWriter trace = new StringWriter();
            e.printStackTrace(new PrintWriter(trace));
            // What calls this method differs.
            trace.toString().lines().filter(line -> !line.matches(".*(reflect|Prints|more).*")).forEach(System.out::println);
        }
    }

    public static void initialisers() {
        attempt(() -> Broken.value++);
        attempt(() -> Broken.value++);
    }

    static int descend(int depth) { return descend(depth + 1) + 1; }

    public static void recursion() {
        try {
            descend(0);
        } catch (StackOverflowError e) {
            System.out.println(e + " " + e.getStackTrace().length + " " + e.getStackTrace()[1]);
        }
    }
}
