/** Programs that need no JDK. */
public class Printing {
    interface Step { long apply(int value); }

    static class Point {
        final int x = 3;
        @Override public String toString() { return "(" + x + ")"; }
    }

    enum Suit { HEARTS, SPADES }

    public static void hello() { System.out.println("Hello, world"); }

    public static void eachType() {
        System.out.print(true);
        System.out.print('c');
        System.out.print(-7);
        System.out.println(1L << 40);
        System.out.println(0.1f);
        System.out.println(1e-5);
        System.out.println(new char[] {'h', 'i'});
        System.out.println(new Point());
        System.out.println((Object) null);
        System.out.println((String) null);
        System.out.println();
        System.out.println(Suit.SPADES);
        System.out.println(Point.class);
    }

    public static void concatenation() {
        byte small = -3;
        char letter = 'é';
        long big = Long.MIN_VALUE;
        float third = 1f / 3;
        double huge = 1.5e300;
        String none = null;
        System.out.println(small + " " + letter + big + third + huge + none + (small < 0) + new Point());
        System.out.println(("\1" + small + "\2").length() + " \u4e16" + (char) (letter + 0xd754) + (char) (letter + 0xdd17));
        String line = "";
        for (int i = 0; i < 5; i++) line += i * 0.25 + ";";
        System.out.println(line + line.charAt(1) + line.isEmpty() + line.hashCode());
    }

    public static void builders() {
        StringBuilder text = new StringBuilder("a").append(1).append(2L).append(100f).append(1e7).append('x');
        System.out.println(text.append(new Point()).append(false).append(text.length()));
        System.out.println(new StringBuffer().append(Double.NaN).append(-0.0).append(Suit.HEARTS).toString());
    }

    public static void ownLambdas() {
        int offset = 5;
        Step step = value -> value + offset;
        Step widened = Printing::twice;
        System.out.println(step.apply(1) + " " + widened.apply(Integer.MAX_VALUE));
    }

    static long twice(long value) { return 2 * value; }

    public static void caught() {
        try {
            throw new IllegalStateException("outer", new ArithmeticException());
        } catch (RuntimeException e) {
            System.out.println(e + " from " + e.getCause());
        }
    }
}
