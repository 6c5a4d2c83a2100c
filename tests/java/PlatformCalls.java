import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.StringReader;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Hashtable;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Calls methods of the platform with random arguments. The first argument is a seed, and each other one is a method,
 * such as "Final java/lang/String length ()I". It prints the numbers and lengths of each call that returns.
 */
public class PlatformCalls {
    private static final int CALLS = 400;
    private static final int RESULT = 99;
    private static final long[] EDGES = {
        Long.MIN_VALUE, Long.MIN_VALUE + 1, Integer.MIN_VALUE, Integer.MIN_VALUE + 1, -129, -128, 36, 'a', 'z', 127,
        255, 0x216f, 0xffff, 0x10000, 0x10ffff, 1 << 30, Integer.MAX_VALUE - 1, Integer.MAX_VALUE, Long.MAX_VALUE,
    };
    private static final String[] TEXTS = {"", "a", "ab", " aab ", "abcab", "a\ud83d\ude00b", "\udbff\udfff"};
    private static final double[] REALS = {0, -1.5, Double.NaN, Double.MIN_VALUE, Double.POSITIVE_INFINITY};

    private static Random random;

    private static long number() {
        return switch (random.nextInt(8)) {
            case 0, 1 -> EDGES[random.nextInt(EDGES.length)];
            case 2 -> random.nextLong();
            case 3 -> random.nextInt(20) - 3;
            default -> random.nextInt(4);
        };
    }

    private static String text() {
        return TEXTS[random.nextInt(TEXTS.length)];
    }

    private static Object array(Class<?> component) throws ReflectiveOperationException {
        Object array = Array.newInstance(component, random.nextInt(5));
        for (int i = 0; i < Array.getLength(array); i++) {
            Array.set(array, i, component == Object.class ? text() : value(component));
        }
        return array;
    }

    private static Object value(Class<?> type) throws ReflectiveOperationException {
        if (type.isArray()) {
            return array(type.getComponentType());
        }
        return switch (type.getSimpleName()) {
            case "boolean" -> random.nextBoolean();
            case "byte", "Byte" -> (byte) number();
            case "char" -> (char) number();
            case "short", "Short" -> (short) number();
            case "int", "Integer" -> (int) number();
            case "long" -> number();
            case "float" -> (float) REALS[random.nextInt(REALS.length)];
            case "double" -> REALS[random.nextInt(REALS.length)];
            case "Object" -> random.nextBoolean() ? text() : array(random.nextBoolean() ? int.class : Object.class);
            case "String" -> text();
            case "StringBuilder" -> new StringBuilder(text());
            case "StringBuffer" -> new StringBuffer(text());
            case "CharSequence" -> random.nextBoolean() ? text() : new StringBuilder(text());
            case "Enum" -> Thread.State.values()[random.nextInt(6)];
            case "Class" -> int.class;
            case "Method" -> String.class.getMethod("indexOf", int.class, int.class);
            case "Constructor" -> Object.class.getConstructor();
            case "Matcher" -> {
                Matcher matcher = Pattern.compile("(a)?(b)").matcher(text());
                matcher.find();
                yield matcher;
            }
            case "Buffer" -> ByteBuffer.allocate(3).position(random.nextInt(4));
            case "Duration" -> Duration.ofNanos(number());
            case "Instant" -> Instant.ofEpochMilli(number());
            case "LocalDateTime" -> LocalDateTime.ofInstant(Instant.ofEpochMilli(number()), ZoneOffset.UTC);
            case "LocalDate" -> ((LocalDateTime) value(LocalDateTime.class)).toLocalDate();
            case "LocalTime" -> ((LocalDateTime) value(LocalDateTime.class)).toLocalTime();
            case "Calendar" -> new Calendar.Builder()
                    .setCalendarType(List.of("gregory", "buddhist", "japanese").get(random.nextInt(3)))
                    .setInstant(number() % (1L << 44))
                    .build();
            case "List", "Collection" -> {
                List<String> items = List.of(text().split(""));
                yield random.nextBoolean() ? new ArrayList<>(items) : new LinkedList<>(items);
            }
            case "ListIterator" -> List.of(1, 2).listIterator(random.nextInt(3));
            case "Map", "Dictionary" -> new Hashtable<>(random.nextBoolean() ? Map.of() : Map.of(1, 2));
            case "BitSet" -> BitSet.valueOf(new long[] {number()});
            case "Random", "RandomGenerator" -> new Random(random.nextLong());
            case "InputStream", "DataInput" -> new DataInputStream(new ByteArrayInputStream((byte[]) array(byte.class)));
            case "Reader" -> new StringReader(text());
            case "BigInteger" -> BigInteger.valueOf(number());
            case "BigDecimal" -> BigDecimal.valueOf(number());
            default -> throw new IllegalArgumentException("there are no samples of " + type);
        };
    }

    private static String describe(int variable, Object value) {
        if (value instanceof Boolean truth) {
            return describe(variable, truth ? 1 : 0);
        } else if (value instanceof Character character) {
            return describe(variable, (int) character);
        } else if (value instanceof Number number) {
            return "value " + variable + " " + number.longValue() + ",";
        } else if (value instanceof String text) {
            return "length " + variable + " " + text.length() + ",";
        } else if (value != null && value.getClass().isArray()) {
            return "length " + variable + " " + Array.getLength(value) + ",";
        }
        return "";
    }

    private static Set<String> calls(String kind, Class<?> owner, Method method) throws ReflectiveOperationException {
        boolean isStatic = Modifier.isStatic(method.getModifiers());
        boolean isFinal = Modifier.isFinal(method.getModifiers() | owner.getModifiers());
        if (isStatic != kind.equals("Static") || kind.equals("Final") && !isFinal) {
            throw new IllegalArgumentException(method + " is not " + kind);
        }
        Set<String> lines = new LinkedHashSet<>();
        Class<?>[] types = method.getParameterTypes();
        // Few random arguments are valid if there are many.
        for (int call = 0; call < CALLS * Math.max(1, 2 * types.length - 3); call++) {
            Object receiver = isStatic ? null : value(owner);
            StringBuilder line = new StringBuilder(describe(0, receiver));
            Object[] arguments = new Object[types.length];
            int local = isStatic ? 0 : 1;
            for (int i = 0; i < types.length; i++) {
                arguments[i] = value(types[i]);
                line.append(describe(local, arguments[i]));
                local += types[i] == long.class || types[i] == double.class ? 2 : 1;
            }
            boolean allocates = method.getName().equals("copyOf") || method.getName().equals("newInstance");
            if (allocates && (int) arguments[1] > 1000) {
                continue;
            }
            try {
                lines.add(line + describe(RESULT, method.invoke(receiver, arguments)));
            } catch (InvocationTargetException | IllegalArgumentException thrown) {
                // The table says nothing about a call that throws. Reflection may take an exception of a native
                // method for a wrong argument.
            }
        }
        return lines;
    }

    public static void main(String[] words) throws ReflectiveOperationException {
        random = new Random(Long.parseLong(words[0]));
        for (int i = 1; i < words.length; i++) {
            String[] parts = words[i].split(" ");
            Class<?> owner = Class.forName(parts[1].replace('/', '.'));
            MethodType type = MethodType.fromMethodDescriptorString(parts[3], null);
            Method method = owner.getMethod(parts[2], type.parameterArray());
            if (method.getReturnType() != type.returnType()) {
                throw new IllegalArgumentException(method + " has another descriptor than " + parts[3]);
            }
            StringBuilder lines = new StringBuilder();
            calls(parts[0], owner, method).forEach(line -> lines.append(line).append('\n'));
            System.out.print(lines + "end\n");
        }
    }
}
