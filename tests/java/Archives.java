import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;

/**
 * Writes and reads jars with the JDK's own code.
 *
 * <pre>
 * write JAR CLASS deflated|stored COUNT    the class as t/Uneven, among COUNT other entries
 * describe JAR                             reads all of it both ways, and prints what is not a class's contents
 * </pre>
 */
public class Archives {
    public static void main(String[] args) throws IOException {
        if (args[0].equals("write")) {
            write(Path.of(args[1]), Files.readAllBytes(Path.of(args[2])), args[3].equals("stored"), Integer.parseInt(args[4]));
        } else {
            describe(Path.of(args[1]));
        }
    }

    private static void write(Path jar, byte[] subject, boolean stored, int others) throws IOException {
        try (ZipOutputStream out = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(jar)))) {
            out.setComment("the archive's comment");
            for (int i = 0; i <= others; i++) {
                byte[] contents = i == 1 ? subject : new byte[] {(byte) i};
                ZipEntry entry = new ZipEntry(i == 1 ? "t/Uneven.class" : "r/" + i);
                entry.setTime(1_000_000_000_000L + 2000L * i);
                entry.setComment("entry " + i);
                if (stored) {
                    CRC32 checksum = new CRC32();
                    checksum.update(contents);
                    entry.setMethod(ZipEntry.STORED);
                    entry.setSize(contents.length);
                    entry.setCrc(checksum.getValue());
                }
                out.putNextEntry(entry);
                out.write(contents);
            }
        }
    }

    private static void describe(Path jar) throws IOException {
        StringBuilder text = new StringBuilder();
        try (ZipFile file = new ZipFile(jar.toFile());
                ZipInputStream stream = new ZipInputStream(new BufferedInputStream(Files.newInputStream(jar)))) {
            for (ZipEntry local; (local = stream.getNextEntry()) != null; ) {
                ZipEntry listed = file.getEntry(local.getName());
                boolean same = java.util.Arrays.equals(stream.readAllBytes(), file.getInputStream(listed).readAllBytes());
                text.append(listed + " " + same + " " + local.getTime() + " " + listed.getTime() + " " + listed.getComment() + "\n");
            }
            System.out.println(text + file.getComment());
        }
    }
}
