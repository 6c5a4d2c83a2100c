import java.util.*;

/** It needs Java 17. */
public class Records {
    record Empty() {}
    record All(boolean z, byte b, char c, short s, int i, long j, float f, double d, String text) {}
    record Pair<A, B>(A first, B second) {}

    record Range(int low, int high) {
        Range {
            if (low > high) throw new IllegalArgumentException("%d > %d".formatted(low, high));
        }
    }

    static All all(double d) { return new All(true, (byte) -1, 'c', (short) 2, 3, -4L, 0.5f, d, null); }

    public static void methods() {
        record Local(List<Integer> items) {}
        System.out.println(all(1e10) + " " + all(1e10).hashCode() + " " + new Empty() + new Empty().hashCode());
        System.out.println(all(Double.NaN).equals(all(Double.NaN)) + " " + all(0.0).equals(all(-0.0)) + " " + all(1).equals(null));
        System.out.println(new Pair<>(new Local(List.of(1)), "b") + " " + Empty.class.isRecord());
    }

    public static void asKeys() {
        Map<Range, String> names = new HashMap<>();
        for (int i = 0; i < 4; i++) names.put(new Range(i % 3, 9), "r" + i);
        System.out.println(names + " " + names.keySet().stream().map(Range::low).toList());
        try {
            new Range(2, 1);
        } catch (IllegalArgumentException e) {
            System.out.println(e.getMessage());
        }
    }
}
