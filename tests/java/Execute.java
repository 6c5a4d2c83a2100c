import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Paths;

/**
 * Runs the static method "test" of many classes, and prints "ok" or the first line of the error for each.
 *
 * <p>The arguments are a folder or a jar, and a file of lines. Each line has the name of a class, a space,
 * and the name of a class of which an object is passed to the method, or "-" if it takes none.
 */
public class Execute {
    public static void main(String[] args) throws IOException, ReflectiveOperationException {
        URL[] path = {Paths.get(args[0]).toUri().toURL()};
        try (URLClassLoader loader = new URLClassLoader(path, ClassLoader.getSystemClassLoader().getParent())) {
            for (String line : Files.readAllLines(Paths.get(args[1]))) {
                String[] names = line.replace('/', '.').split(" ");
                System.out.println(answer(names[0], names[1], loader));
            }
        }
    }

    private static String answer(String host, String receiver, ClassLoader loader) throws ReflectiveOperationException {
        Throwable thrown;
        try {
            Class<?> hostClass = Class.forName(host, true, loader);
            if (receiver.equals("-")) {
                test(hostClass).invoke(null);
            } else {
                Class<?> receiverClass = Class.forName(receiver, true, loader);
                test(hostClass, receiverClass).invoke(null, allocate(receiverClass));
            }
            return "ok";
        } catch (InvocationTargetException wrapper) {
            thrown = wrapper.getCause();
        } catch (LinkageError error) {
            thrown = error;
        }
        return thrown instanceof CloneNotSupportedException ? "ok" : thrown.toString().split("\n", 2)[0];
    }

    private static Method test(Class<?> host, Class<?>... parameters) throws NoSuchMethodException {
        Method method = host.getDeclaredMethod("test", parameters);
        method.setAccessible(true);
        return method;
    }

    /** Makes an object without a constructor, so that no instruction but the one under test can fail. */
    private static Object allocate(Class<?> type) throws ReflectiveOperationException {
        Class<?> unsafe = Class.forName("sun.misc.Unsafe");
        Field instance = unsafe.getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        return unsafe.getMethod("allocateInstance", Class.class).invoke(instance.get(null), type);
    }
}
