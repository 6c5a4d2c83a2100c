import java.beans.*;
import java.io.*;
import java.lang.annotation.*;
import java.lang.invoke.*;
import java.lang.management.ManagementFactory;
import java.lang.reflect.*;
import java.util.*;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import java.util.function.Supplier;
import java.util.logging.*;
import javax.management.ObjectName;
import javax.xml.parsers.*;

/**
 * Each nested class with a method `run` is a program of its own. In each, reflection makes the method
 * `reached` run, and nothing makes a method run whose name begins with `never`.
 */
public class Reflective {
    public static void main(String[] words) throws Exception {
        for (Class<?> program : Reflective.class.getDeclaredClasses()) {
            for (Method method : program.getDeclaredMethods()) {
                if (method.getName().equals(words[0])) method.invoke(null);
            }
        }
    }

    static class Literal {
        static class Config {
            private final boolean verbose;
            private Config() { verbose = false; }
            private void neverFound() {}
        }
        static class Unrelated { Unrelated() {} int getNever() { return 0; } }
        static void reached() {}
        static void run() throws Exception { if (Binder.make(Config.class).verbose) reached(); }
    }

    static class Instance {
        static class Config { private boolean verbose; private void neverFound() {} }
        static void reached() {}
        static void run() throws Exception {
            Config config = new Config();
            Binder.fill(config);
            if (config.verbose) reached();
        }
    }

    static class InContainer {
        static class Config { boolean verbose; }
        static void reached() {}
        static void run() throws Exception {
            Config config = new Config();
            Binder.fillAll(Set.of(config));
            if (config.verbose) reached();
        }
    }

    static class FromLambda {
        static class Config { boolean verbose; }
        static void reached() {}
        static void run() throws Exception {
            Config config = new Config();
            Binder.fillResult(() -> config);
            if (config.verbose) reached();
        }
    }

    static class FieldTypes {
        static class Base { Middle middle; }
        static class Root extends Base {}
        static class Middle { List<Leaf> leaves; }
        static class Leaf { Level level; }
        enum Level { HIGH { void act() { reached(); } }; abstract void act(); }
        static void reached() {}
        static void run() throws Exception { Binder.make(Root.class).middle.leaves.get(0).level.act(); }
    }

    static class TypeToken {
        static class Item { boolean on; }
        static void reached() {}
        static void run() throws Exception { if (new Binder.Token<List<Item>>() {}.make().get(0).on) reached(); }
    }

    static class Accessors {
        static class Bean {
            private void setSize(int size) {}
            private int getSize() { return 0; }
            @Binder.Hook private void prepare() { reached(); }
            private void byName() {}
            private void neverFound() {}
        }
        static void reached() {}
        static void run() throws Exception { Binder.call(Binder.make(Bean.class), "byName"); }
    }

    static class Records {
        record Inner(boolean on) {}
        record Outer(Inner inner) { Outer { if (inner.on()) reached(); } }
        static void reached() {}
        static void run() throws Exception { Binder.make(Outer.class); }
    }

    static class Proxied {
        interface Api { default void greet() { reached(); } }
        static void reached() {}
        static void run() throws Exception { Binder.implement(Api.class).greet(); }
    }

    static class EnumValue {
        enum Level { STRICT; final boolean checks; Level() { checks = true; } }
        @Retention(RetentionPolicy.RUNTIME) @interface Mode { Level value(); }
        @Mode(Level.STRICT) static class Job { void neverFound() {} }
        static void reached() {}
        static void run() { if (Job.class.getAnnotation(Mode.class).value().checks) reached(); }
    }

    static class DefaultValue {
        static class Task implements Runnable { public void run() { reached(); } }
        @Retention(RetentionPolicy.RUNTIME) @interface Uses { Class<? extends Runnable> value() default Task.class; }
        @Uses static class Job {}
        static void reached() {}
        static void run() throws Exception { Binder.make(Job.class.getAnnotation(Uses.class).value()).run(); }
    }

    static class NestedOnParameter {
        enum Level { STRICT; static { reached(); } }
        @Retention(RetentionPolicy.RUNTIME) @interface Mode { Level value(); }
        @Retention(RetentionPolicy.RUNTIME) @interface Modes { Mode[] value(); }
        static class Job { Job(int first, @Modes(@Mode(Level.STRICT)) int second) {} }
        static void reached() {}
        static void run() { Job.class.getDeclaredConstructors()[0].getParameterAnnotations(); }
    }

    static class OnType {
        enum Level { STRICT; static { reached(); } }
        @Retention(RetentionPolicy.RUNTIME) @Target(ElementType.TYPE_USE) @interface Mode { Level value(); }
        static class Job extends @Mode(Level.STRICT) Object {}
        static void reached() {}
        static void run() { Job.class.getAnnotatedSuperclass().getAnnotations(); }
    }

    public static class Provided {
        public interface Plugin { void start(); }
        public static class Listed implements Plugin { public void start() { reached(); } }
        public static class Unlisted implements Plugin { public void start() { never(); } }
        static void reached() {}
        static void never() {}
        static void run() { for (Plugin plugin : ServiceLoader.load(Plugin.class)) plugin.start(); }
    }

    static class ConstantName {
        static class Driver { static { reached(); } }
        static void reached() {}
        static void run() throws Exception { Class.forName("Reflective$ConstantName$Driver"); }
    }

    static class ComputedName {
        interface Plugin { void start(); }
        static class Chosen implements Plugin { public void start() { reached(); } }
        static void reached() {}
        static void run() throws Exception {
            Class<?> type = Class.forName("Reflective$ComputedName$".concat("Chosen"));
            ((Plugin) type.getDeclaredConstructor().newInstance()).start();
        }
    }

    static class Serialised {
        static class Base { Base() {} Base(int unused) {} }
        static class Data extends Base implements Serializable {
            Data() { super(0); }
            private void writeObject(ObjectOutputStream out) {}
            private void readObject(ObjectInputStream in) {}
            private Object readResolve() { return (Runnable & Serializable) Serialised::reached; }
            private void neverFound() {}
        }
        static Object copy(Object object) throws Exception {
            var bytes = new ByteArrayOutputStream();
            new ObjectOutputStream(bytes).writeObject(object);
            return new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
        }
        static void reached() {}
        static void run() throws Exception { ((Runnable) copy(copy(new Data()))).run(); }
    }

    public static class Managed {
        public interface CacheMBean { void flush(); }
        public static class Cache implements CacheMBean {
            public void flush() { reached(); }
            public void neverManaged() {}
        }
        static void reached() {}
        static void run() throws Exception {
            var name = new ObjectName("test:type=Cache");
            ManagementFactory.getPlatformMBeanServer().registerMBean(new Cache(), name);
            ManagementFactory.getPlatformMBeanServer().invoke(name, "FLUSH".toLowerCase(Locale.ROOT), null, null);
        }
    }

    public static class Beans {
        public static class Bean {
            public int getSize() { reached(); return 0; }
            public void setSize(int size) {}
        }
        static void reached() {}
        static void run() { new XMLEncoder(new ByteArrayOutputStream()).writeObject(new Bean()); }
    }

    public static class Logging {
        public static class Sink extends StreamHandler { public void publish(LogRecord record) { reached(); } }
        static void reached() {}
        static void run() throws Exception {
            byte[] configuration = "handlers=Reflective$Logging$Sink".getBytes();
            LogManager.getLogManager().readConfiguration(new ByteArrayInputStream(configuration));
            Logger.getGlobal().severe("");
        }
    }

    public static class Bundle {
        public static class Texts_de extends ListResourceBundle {
            protected Object[][] getContents() { reached(); return new Object[0][]; }
        }
        static void reached() {}
        static void run() { ResourceBundle.getBundle("Reflective$Bundle$Texts", Locale.GERMAN).keySet(); }
    }

    public static class Xml {
        public static class Factory extends SAXParserFactory {
            public SAXParser newSAXParser() { reached(); return null; }
            public void setFeature(String name, boolean value) {}
            public boolean getFeature(String name) { return false; }
        }
        static void reached() {}
        static void run() throws Exception {
            SAXParserFactory.newInstance("Reflective$Xml$".concat("Factory"), null).newSAXParser();
        }
    }

    static class Handles {
        static class Cell { int plain; volatile int shared; void neverFound() {} int getNever() { return 0; } }
        static void reached() {}
        static void run() throws Exception {
            Cell cell = new Cell();
            MethodHandles.lookup().findVarHandle(Cell.class, "plain", int.class).set(cell, 1);
            AtomicIntegerFieldUpdater.newUpdater(Cell.class, "shared").set(cell, 1);
            if (cell.plain == 1 && cell.shared == 1) reached();
        }
    }

    static class OwnLookup {
        static void reached() {}
        static void run() throws Throwable {
            var lookup = MethodHandles.lookup();
            lookup.findStatic(lookup.lookupClass(), "hidden", MethodType.methodType(void.class)).invoke();
        }
        private static void hidden() { reached(); }
    }

    static class Raw {
        static class Cell { int value; void act() { if (value == 1) reached(); } }
        static void reached() {}
        static void run() throws Exception {
            Field field = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
            field.setAccessible(true);
            var unsafe = (sun.misc.Unsafe) field.get(null);
            Cell cell = (Cell) unsafe.allocateInstance(Cell.class);
            unsafe.putInt(cell, unsafe.objectFieldOffset(Cell.class.getDeclaredField("value")), 1);
            cell.act();
        }
    }

    static class OnlyNamed {
        static class Config { boolean verbose; }
        static void reached() {}
        static void never() {}
        static void run() throws Exception {
            Config config = new Config();
            Binder.fill(new StringBuilder(Config.class.getSimpleName() + config.getClass().getName()).length());
            if (config.verbose) never(); else reached();
        }
    }
}

/** A small library that creates and fills objects, as Gson and Jackson do. */
class Binder {
    @Retention(RetentionPolicy.RUNTIME) @interface Hook {}

    static class Token<T> {
        @SuppressWarnings("unchecked")
        T make() throws Exception {
            return (T) value(((ParameterizedType) getClass().getGenericSuperclass()).getActualTypeArguments()[0]);
        }
    }

    static <T> T make(Class<T> type) throws Exception { return type.cast(value(type)); }

    static Object value(Type type) throws Exception {
        if (type instanceof ParameterizedType list) return List.of(value(list.getActualTypeArguments()[0]));
        Class<?> plain = (Class<?>) type;
        if (plain == boolean.class) return true;
        if (plain == int.class) return 1;
        if (plain.isEnum()) return plain.getEnumConstants()[0];
        Constructor<?> constructor = plain.getDeclaredConstructors()[0];
        constructor.setAccessible(true);
        Object object = constructor.newInstance(values(constructor.getGenericParameterTypes()));
        if (!plain.isRecord()) fill(object);
        return object;
    }

    static Object[] values(Type[] types) throws Exception {
        Object[] values = new Object[types.length];
        for (int next = 0; next < types.length; next++) values[next] = value(types[next]);
        return values;
    }

    static void fill(Object object) throws Exception {
        for (Class<?> type = object.getClass(); type.getClassLoader() != null; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                field.setAccessible(true);
                field.set(object, value(field.getGenericType()));
            }
            for (Method method : type.getDeclaredMethods()) {
                method.setAccessible(true);
                if (method.getName().matches("[gs]et.*") || method.isAnnotationPresent(Hook.class)) {
                    method.invoke(object, values(method.getGenericParameterTypes()));
                }
            }
        }
    }

    static void fillAll(Set<?> objects) throws Exception { for (Object object : objects) fill(object); }

    static void fillResult(Supplier<?> supplier) throws Exception { fill(supplier.get()); }

    static void call(Object object, String name) throws Exception {
        Method method = object.getClass().getDeclaredMethod(name);
        method.setAccessible(true);
        method.invoke(object);
    }

    static <T> T implement(Class<T> type) {
        return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] { type }, InvocationHandler::invokeDefault));
    }
}
