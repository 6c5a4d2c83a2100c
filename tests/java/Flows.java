import java.util.*;
import java.util.function.*;

/** Uses no reflection. Just the methods whose names begin with `never` do not run. */
public class Flows {
    interface Source { Part get(); }
    interface Part { int id(); default int twice() { return 2 * id(); } }
    interface Task { void run(); default int rank() { return 0; } }
    interface Urgent extends Task { default int rank() { return 1; } }
    static class Kept implements Part { public int id() { return 1; } }
    static class Made implements Part { public int id() { return 2; } }
    static class Bound implements Part { public int id() { return 3; } Part self() { return this; } }
    static class Listed implements Comparable<Listed> {
        public int compareTo(Listed other) { return 0; }
        public String toString() { return "listed"; }
        public void neverAsked() {}
    }
    static class Key { public int hashCode() { return 1; } public boolean equals(Object other) { return true; } }
    static class Failure extends RuntimeException { int code() { return 4; } }
    static class Unthrown extends RuntimeException { void neverCaught() {} }
    static class Lazy { static int value = start(); static int start() { return 5; } }
    static class Stream extends java.io.InputStream { public int read() { return -1; } }
    enum Colour { RED { int shade() { return 6; } }; abstract int shade(); }
    record Pair(Key key, int count) {}

    static Part[] parts = new Part[1];

    static void fail() { throw new Failure(); }
    static void neverAfter() {}
    static void neverChosen() {}
    static void neverInvoked() {}
    static long widen(long number) { return number; }

    static void choose(int mode) {
        switch (mode + 1) { case 2 -> parts[0] = new Kept(); default -> neverChosen(); }
    }

    static int direct(Source source) { return source.get().id(); }

    static int caught() {
        try {
            fail();
            neverAfter();
        } catch (Unthrown e) {
            e.neverCaught();
        } catch (Failure e) {
            return e.code();
        }
        return 0;
    }

    public static void main(String[] words) throws Exception {
        choose(1);
        Part[] copy = new Part[1];
        System.arraycopy(parts.clone(), 0, copy, 0, 1);
        Source bound = new Bound()::self;
        Runnable unused = Flows::neverInvoked;
        Function<Integer, Long> widening = Flows::widen;
        int sum = copy[0].twice() + direct(Made::new) + bound.get().id() + caught() + Lazy.value + Colour.valueOf("RED").shade();
        List<Listed> list = new ArrayList<>(List.of(new Listed(), new Listed()));
        Collections.sort(list);
        Map<Pair, Supplier<String>> map = new HashMap<>();
        map.put(new Pair(new Key(), 1), () -> "" + list + sum);
        Thread thread = new Thread(() -> map.get(new Pair(new Key(), 1)).get());
        thread.start();
        thread.join();
        new Stream().readAllBytes();
        Task plain = () -> {};
        Urgent urgent = () -> {};
        for (Task task : new Task[] { plain, urgent }) task.rank();
        Optional.of(7).map(widening);
    }
}
