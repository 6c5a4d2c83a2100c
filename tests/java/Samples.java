package samples;

import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntBinaryOperator;
import java.util.function.Supplier;

/** Code that makes javac write most kinds of instruction, frame and attribute. It is never run. */
public class Samples extends AbstractList<Number> implements Cloneable {
    static final long LIMIT = 1L << 40;
    static final String GREETING = "hello";
    private final Number[] items;
    private volatile double weight;

    public Samples(int size, boolean wide) {
        this(wide ? new Long[size] : new Integer[size]);
    }

    Samples(Number[] items) {
        this.items = items;
    }

    @Override
    public Number get(int index) {
        modCount++;
        return index < 0 ? items[items.length + index] : items[index];
    }

    @Override
    public int size() {
        return items.length;
    }

    @Override
    protected Object clone() throws CloneNotSupportedException {
        Samples copy = (Samples) super.clone();
        copy.weight = weight *= 2;
        return items.clone().length > 0 ? copy : null;
    }

    static double arithmetic(int i, long l, float f, double d) {
        for (short s = 0; s < 10; s++) {
            i = (i << 2 ^ -i) % (byte) l;
            l = l >>> i | (long) f & LIMIT;
            f = f / (char) i - (float) d;
            d = d > f ? -d : l < i ? d * l : d + 0.5;
        }
        return d;
    }

    static int arrays(byte[] bytes, char[] chars, long[][] grid, boolean[] flags) {
        float[][] made = new float[bytes.length][3];
        for (int i = 0; i < bytes.length; i++) {
            grid[i][i] += bytes[i]++ + chars[i];
            made[i][0] = flags[i] ? 1 : grid[i].length;
        }
        return made.length;
    }

    String handlers(String text, Object lock) throws IOException {
        try (Reader reader = new StringReader(text)) {
            synchronized (lock) {
                return GREETING + reader.read() + weight;
            }
        } catch (IllegalStateException | IllegalArgumentException either) {
            throw new IOException(text == null ? "none" : text, either);
        } finally {
            weight--;
        }
    }

    static <T extends Comparable<T>> List<T> generics(Map<String, List<T>> groups, T least) {
        List<T> found = new ArrayList<>();
        for (Map.Entry<String, List<T>> group : groups.entrySet()) {
            switch (group.getKey()) {
                case "skip": continue;
                case "stop": return found;
                default: group.getValue().stream().filter(item -> item.compareTo(least) > 0).forEach(found::add);
            }
        }
        return found;
    }

    Supplier<Shape> inner(int side) {
        return new Supplier<>() {
            @Override
            public Shape get() {
                return side > size() ? new Square(side) : new Circle(weight);
            }
        };
    }

    sealed interface Shape permits Square, Circle {
        int SIDES = 4;

        default double area() {
            return this instanceof Square square ? square.side() * square.side() : scale(((Circle) this).radius());
        }

        private static double scale(double radius) {
            return Math.PI * radius * radius;
        }
    }

    record Square(int side) implements Shape {}

    record Circle(@Deprecated double radius) implements Shape {
        @Override
        public double area() {
            return radius < 0 ? 0 : Shape.super.area();
        }
    }

    enum Operation implements IntBinaryOperator {
        ADD, SUBTRACT, LARGER {
            @Override
            public int applyAsInt(int a, int b) {
                return Math.max(a, b);
            }
        };

        @Override
        public int applyAsInt(int a, int b) {
            return switch (ordinal()) {
                case 0 -> a + b;
                case 1 -> a - b;
                case 2 -> 0;
                default -> throw new AssertionError(Operation.class);
            };
        }
    }
}
