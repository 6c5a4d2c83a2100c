import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;

/** Calls the static method run(int) of each named class with 0 to 3, and prints a line for the class. */
public class Call {
    public static void main(String[] names) throws ReflectiveOperationException {
        for (String name : names) {
            Method run = Class.forName(name).getMethod("run", int.class);
            StringBuilder line = new StringBuilder();
            for (int argument = 0; argument < 4; argument++) {
                try {
                    line.append(" " + run.invoke(null, argument));
                } catch (InvocationTargetException thrown) {
                    Throwable cause = thrown.getCause();
                    line.append(' ').append(cause.getClass().getSimpleName()).append(':').append(cause.getStackTrace()[0].getLineNumber());
                }
            }
            System.out.println(line.substring(1));
        }
    }
}
