import java.util.*;

/** It needs Java 21. */
public class Switches {
    sealed interface Term permits Number, Sum, Constant {}
    record Number(int value) implements Term {}
    record Sum(Term left, Term right) implements Term {}
    enum Constant implements Term { ZERO, TEN }

    static int value(Term term) {
        return switch (term) {
            case Constant.ZERO -> 0;
            case Constant.TEN -> 10;
            case Sum(Number(int a), Number(int b)) when a == b -> -1;
            case Sum(Term left, Term right) -> value(left) + value(right);
            case Number number -> number.value();
        };
    }

    public static void onTypes() {
        for (Object value : Arrays.asList(null, 5, 500, "s", new int[1], 2.5)) {
            System.out.println(switch (value) {
                case null -> "null";
                case Integer n when n > 100 -> "large";
                case Integer n -> "int " + n;
                case CharSequence text -> "text " + text;
                case int[] array -> "array " + array.length;
                default -> "other";
            });
        }
        Term ones = new Sum(new Number(1), new Number(1));
        System.out.println(value(new Sum(Constant.TEN, new Sum(ones, new Sum(Constant.ZERO, new Number(4))))));
    }

    public static void onConstants() {
        for (Constant constant : Constant.values()) {
            System.out.println(switch (constant) {
                case ZERO -> "zero";
                case Constant other when other.ordinal() > 5 -> "never";
                case Constant other -> other.name();
            });
        }
        for (String word : List.of("a", "bb", "c")) {
            Character first = word.charAt(0);
            System.out.print(switch (word) { case "a" -> 1; case String s when s.length() > 1 -> 2; default -> 3; });
            System.out.println(switch (first) { case 'c' -> "c"; case Character other -> "not c"; });
        }
    }
}
