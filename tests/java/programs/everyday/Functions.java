import java.io.Serializable;
import java.util.*;
import java.util.function.*;

public class Functions {
    interface Marker {}
    interface Source { Object get(); }
    interface Words { String get(); }
    interface Both extends Source, Words {}

    interface Greeter {
        String name();
        default Supplier<String> greeting() { return () -> "Hi " + name(); }
    }

    static class Base { String who() { return "base"; } }

    static class Derived extends Base {
        private int calls;
        @Override String who() { return "derived"; }
        List<Supplier<String>> all() { return List.of(this::who, super::who, () -> "calls " + ++calls); }
    }

    static void show(Object... values) { System.out.println(Arrays.deepToString(values)); }

    static double half(double value) { return value / 2; }

    public static void references() {
        Function<String, StringBuilder> make = StringBuilder::new;
        IntFunction<int[]> array = int[]::new;
        BiFunction<String, Integer, Character> at = String::charAt;
        Greeter greeter = () -> "Ann";
        show(make.andThen(StringBuilder::reverse).apply("abc"), array.apply(2), at.apply("xyz", 1), greeter.greeting().get());
        new Derived().all().forEach(supplier -> show(supplier.get()));
    }

    public static void adaptations() {
        Function<Integer, Double> unboxedAndWidened = Functions::half;
        ToLongFunction<String> widenedResult = String::length;
        IntFunction<Object> boxed = Objects::requireNonNull;
        ToDoubleFunction<Supplier<Integer>> erasedResult = Supplier::get;
        ToIntFunction<Character> character = Character::charValue;
        LongConsumer dropped = Math::abs;
        dropped.accept(1);
        show(unboxedAndWidened.apply(3), widenedResult.applyAsLong("four"), boxed.apply(1));
        show(erasedResult.applyAsDouble(() -> 7), character.applyAsInt('a'));
    }

    public static void captures() {
        long big = 1L << 40;
        double small = 0.5;
        char letter = 'q';
        Function<Integer, Function<Integer, String>> curried = a -> b -> a + b + " " + big + small + letter;
        Supplier<Runnable> constant = () -> () -> {};
        show(curried.apply(1).apply(2), constant.get() == constant.get());
    }

    @SuppressWarnings({"unchecked", "rawtypes"})
    public static void markersAndBridges() {
        Runnable marked = (Runnable & Marker & Serializable) () -> {};
        Both both = () -> "bridged";
        show(marked instanceof Marker, marked instanceof Serializable, ((Source) both).get(), ((Words) both).get());
        try {
            ((Function) (Function<String, Integer>) String::length).apply(1);
        } catch (ClassCastException e) {
            show(e.getMessage());
        }
    }

    public static void classes() throws Exception {
        class Local {}
        Object anonymous = new Object() {};
        for (Class<?> type : List.of(Local.class, anonymous.getClass(), Derived.class, int[][].class, Map.Entry.class, void.class)) {
            show(type, type.getSimpleName(), type.getCanonicalName(), type.getSuperclass(), type.getModifiers(), type.getComponentType());
        }
        show(Class.forName("java.util.List").isInstance(List.of()), Base.class.isAssignableFrom(Derived.class), Both.class.getInterfaces());
    }
}
