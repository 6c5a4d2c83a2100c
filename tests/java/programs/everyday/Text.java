import java.io.*;
import java.nio.charset.StandardCharsets;
import java.text.*;
import java.util.*;
import java.util.regex.*;

public class Text {
    static void show(Object... values) { System.out.println(Arrays.deepToString(values)); }

    public static void strings() {
        String s = "  The quick brown Fox  ";
        show(s.trim(), s.strip().toUpperCase(), s.toLowerCase(), s.indexOf("quick"), s.substring(6, 11));
        show(s.replace('o', '0'), s.replace("quick", "slow"), s.contains("Fox"), s.isBlank(), "ab".repeat(3));
        show(String.join("-", "a", "b"), "a,b,,c".split(","), "apple".compareTo("banana"), "A".equalsIgnoreCase("a"));
        show("a\nb".lines().count(), "hello".chars().sum(), new String("x") == "x", new String("x").intern() == "x");
    }

    public static void unicode() {
        String s = "Grüße, 世界 \uD83D\uDE00";
        byte[] bytes = s.getBytes(StandardCharsets.UTF_8);
        show(s.toUpperCase(), s.length(), s.codePointCount(0, s.length()), bytes.length, s.getBytes().length);
        show(new String(bytes, StandardCharsets.UTF_8).equals(s), new StringBuilder(s).reverse());
        show(Character.isLetter('世'), Character.getNumericValue('7'), Character.toUpperCase('é'));
    }

    public static void builder() {
        StringBuilder text = new StringBuilder("hello");
        text.insert(0, 1.5).deleteCharAt(1).replace(2, 3, "J").append(new char[] {'!'}).setCharAt(0, '_');
        show(text, text.indexOf("l"), new StringJoiner(", ", "{", "}").add("a").add("b"));
    }

    public static void formats() {
        System.out.printf("%5d|%-6s|%08.3f|%x|%c|%b|%e%n", 42, "ab", Math.PI, 255, 'z', true, 12345.678);
        System.out.println(String.format("%,d %,.2f %+d %10.3s %2$s %%", 1234567, 9876.545, 5, "abcdef"));
        System.out.println(String.format(Locale.ROOT, "%,d %.1f", -1000L, 0.25f));
    }

    public static void decimalFormats() {
        show(new DecimalFormat("#,##0.00").format(1234.567), NumberFormat.getInstance().format(1e6 / 3));
        show(NumberFormat.getPercentInstance().format(0.256), NumberFormat.getCurrencyInstance(Locale.US).format(-12.5));
        show(NumberFormat.getIntegerInstance().format(2.5), MessageFormat.format("{0} has {1} items", "Ann", 1200));
    }

    public static void patterns() {
        Matcher matcher = Pattern.compile("(?<user>\\w+)@(\\w+)\\.com", Pattern.CASE_INSENSITIVE).matcher("a@b.com, cd@ef.COM");
        while (matcher.find()) show(matcher.group("user"), matcher.group(2), matcher.start());
        show("a1b22".replaceAll("\\d+", "<$0>"), "x  y\tz".split("\\s+"), "été".matches("\\p{L}+"));
        try {
            Pattern.compile("(a");
        } catch (PatternSyntaxException e) {
            show(e.getDescription(), e.getIndex());
        }
    }

    public static void scanning() {
        Scanner scanner = new Scanner("12 3.5 word\nrest of it");
        show(scanner.nextInt(), scanner.nextDouble(), scanner.next(), scanner.nextLine(), scanner.nextLine());
        show(Collections.list(new StringTokenizer("a b,c", " ,")));
    }

    public static void streamsOfBytes() throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (DataOutputStream out = new DataOutputStream(bytes)) {
            out.writeLong(-2);
            out.writeUTF("día");
        }
        DataInputStream in = new DataInputStream(new ByteArrayInputStream(bytes.toByteArray()));
        show(in.readLong(), in.readUTF(), Base64.getEncoder().encodeToString(bytes.toByteArray()));
        show(java.nio.ByteBuffer.allocate(12).putInt(258).putDouble(1.5).array(), "é".getBytes("ISO-8859-1"));
        Reader reader = new InputStreamReader(new ByteArrayInputStream("one\ntwo".getBytes()), "UTF-8");
        new BufferedReader(reader).lines().forEach(System.out::println);
    }

    public static void writers() {
        PrintWriter writer = new PrintWriter(System.out);
        writer.printf("%s é%n", List.of(1));
        writer.flush();
        PrintStream original = System.out;
        ByteArrayOutputStream captured = new ByteArrayOutputStream();
        System.setOut(new PrintStream(captured, true));
        System.out.print("hidden " + 1);
        System.setOut(original);
        for (byte part : "ü\n".getBytes(StandardCharsets.UTF_8)) System.out.write(part);
        show(captured, System.getProperty("line.separator").length(), System.getProperty("unset", "default"));
    }
}
