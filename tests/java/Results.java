import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.Arrays;

/** Takes a folder, then pairs of a class and a number. Prints what each fresh class's run(int) gives. */
public class Results {
    public static void main(String[] words) throws Exception {
        URL[] folder = {Path.of(words[0]).toUri().toURL()};
        for (int i = 1; i < words.length; i += 2) {
            Method run = new URLClassLoader(folder, null).loadClass(words[i]).getDeclaredMethod("run", int.class);
            run.setAccessible(true);
            try {
                String listed = Arrays.deepToString(new Object[] {run.invoke(null, Integer.parseInt(words[i + 1]))});
                System.out.println(listed.substring(1, listed.length() - 1));
            } catch (InvocationTargetException thrown) {
                System.out.println("throws " + thrown.getCause());
            }
        }
    }
}
