import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.FileSystems;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.codehaus.mojo.animal_sniffer.SignatureBuilder;
import org.codehaus.mojo.animal_sniffer.SignatureChecker;
import org.codehaus.mojo.animal_sniffer.logging.Logger;

/**
 * Runs animal-sniffer. {@code build SIGNATURE JAR...} writes a signature of the running JDK and the jars.
 * {@code check SIGNATURE JAR...} prints a class, a tab and a reference for each reference that the signature lacks.
 */
public class AnimalSniffer implements Logger {
    private static final String UNDEFINED = "Undefined reference: ";

    private final StringBuilder rows = new StringBuilder();
    private String current;

    public static void main(String[] arguments) throws IOException {
        File[] jars = Arrays.stream(arguments).skip(2).map(File::new).toArray(File[]::new);
        switch (arguments[0]) {
            case "build" -> new AnimalSniffer().build(arguments[1], jars);
            case "check" -> new AnimalSniffer().check(arguments[1], jars);
            default -> throw new IllegalArgumentException("expected build or check, not " + arguments[0]);
        }
    }

    private void build(String signature, File[] jars) throws IOException {
        SignatureBuilder builder = new SignatureBuilder(new FileOutputStream(signature), this);
        builder.process(FileSystems.getFileSystem(URI.create("jrt:/")).getPath("/modules"));
        builder.process(jars);
        builder.close();
    }

    private void check(String signature, File[] jars) throws IOException {
        SignatureChecker checker = new SignatureChecker(new FileInputStream(signature), Set.of(), this) {
            @Override
            protected void process(String name, InputStream image) throws IOException {
                current = name.substring(name.lastIndexOf(':') + 1, name.length() - ".class".length());
                super.process(name, image);
            }
        };
        checker.setSourcePath(List.of());
        checker.process(jars);
        System.out.print(rows);
    }

    @Override
    public void error(String message) {
        int start = message.indexOf(UNDEFINED);
        if (start < 0) {
            throw new IllegalStateException(message);
        }
        rows.append(current).append('\t').append(message.substring(start + UNDEFINED.length())).append('\n');
    }

    @Override
    public void error(String message, Throwable cause) {
        throw new IllegalStateException(message, cause);
    }

    @Override
    public void warn(String message) {
        System.err.println(message);
    }

    @Override
    public void warn(String message, Throwable cause) {
        System.err.println(message + ": " + cause);
    }

    @Override
    public void info(String message) {}

    @Override
    public void info(String message, Throwable cause) {}

    @Override
    public void debug(String message) {}

    @Override
    public void debug(String message, Throwable cause) {}
}
