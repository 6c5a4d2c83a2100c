import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/** Loads and links every class of the jars and folders that it is given, on all cores. */
public class HotSpot extends ClassLoader {
    static {
        registerAsParallelCapable();
    }

    /** By binary name. One table for all the jars spares the JVM a search through each of them. */
    final Map<String, Path> files = new HashMap<>();

    HotSpot(String[] inputs) throws IOException {
        super(getPlatformClassLoader());
        for (String input : inputs) {
            Path given = Path.of(input);
            Path root = Files.isDirectory(given) ? given : FileSystems.newFileSystem(given).getPath("/");
            try (Stream<Path> walk = Files.walk(root)) {
                for (Path file : walk.toList()) {
                    String path = root.relativize(file).toString();
                    // Only metadata, such as module-info and META-INF, has a hyphen.
                    if (path.endsWith(".class") && !path.contains("-")) {
                        files.putIfAbsent(path.substring(0, path.lastIndexOf('.')).replace('/', '.'), file);
                    }
                }
            }
        }
    }

    byte[] read(String name) throws ClassNotFoundException {
        if (!files.containsKey(name)) {
            throw new ClassNotFoundException(name);
        }
        try (InputStream in = Files.newInputStream(files.get(name))) {
            return in.readAllBytes();
        } catch (IOException cause) {
            throw new ClassNotFoundException(name, cause);
        }
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
        byte[] bytes = read(name);
        return defineClass(name, bytes, 0, bytes.length);
    }

    private boolean links(String name) {
        try {
            Class.forName(name, false, this).getFields();
            return true;
        } catch (LinkageError | ClassNotFoundException | SecurityException refusal) {
            return false;
        }
    }

    public static void main(String[] inputs) throws IOException {
        HotSpot loader = new HotSpot(inputs);
        System.out.println(loader.files.keySet().parallelStream().filter(loader::links).count());
    }
}
