/** Each static method that is named run is a program. It is called with each of a few numbers. */
class IntArithmetic {
    static int run(int n) {
        int big = Integer.MAX_VALUE - n;
        return (big + 9) * 31 - (-big ^ n | 5 & ~n) + Integer.MIN_VALUE / (n - 1 | 1) + n % 3 + -n / 2;
    }
}

class LongArithmetic {
    static long run(int n) {
        long big = Long.MIN_VALUE + n, minus = -1;
        return big / minus + big % minus + big * 0x1234_5678_9abcL - (-big ^ n | 77 & big) + big % 1000;
    }
}

class Shifts {
    static long[] run(int n) {
        int i = -123456789;
        long l = 0x8123_4567_89ab_cdefL;
        return new long[] {i << n, i >> n, i >>> n, l << n, l >> n, l >>> n, i << 32L + n, l >>> 64 + n};
    }
}

class DivisionByZero {
    static long run(int n) {
        return n > 1 ? 100L % (n - 7) : 100 / n;
    }
}

class Floats {
    static float[] run(int n) {
        float f = n / 3f, zero = 0;
        return new float[] {f + 0.1f, f - 2, f * 1e37f, 1 / f, f % 0.25f, -f, zero / zero, f % zero, f * Float.MIN_VALUE, f / 1e4f};
    }
}

class Doubles {
    static double[] run(int n) {
        double d = n / 7.0, zero = 0;
        return new double[] {d + 1, d - 1e7, d * 1e308, -1 / d, -d % 0.3, -d, d % (1 / zero), d * Double.MIN_VALUE, d * 1e21};
    }
}

class Comparisons {
    static boolean[] run(int n) {
        double d = 0.0 / n;
        float f = 0f / n;
        long l = (long) n << 40;
        return new boolean[] {d < 0, d <= 0, d > 0, d >= 0, d == d, f < 0, f > -1, f != f, l < 0, l > 1, l == 0, n <= 1, n >= 7, n != 1};
    }
}

class Narrowing {
    static long[] run(int n) {
        double d = n * 3e9, nan = 0.0 / (n - n);
        float f = n * -1e18f;
        return new long[] {(int) d, (long) d, (int) f, (long) f, (int) nan, (long) (float) nan, (byte) (n * 50), (short) (n * 9999), (char) -n, (int) (n * 3_000_000_000L)};
    }
}

class Widening {
    static double[] run(int n) {
        long l = (1L << 53) + n;
        return new double[] {(float) (16_777_216 + n), (float) l, l, (float) (n * 1e38), (double) (n * 0.1f), n};
    }
}

class SmallTypes {
    static byte b;
    static char run(int n) {
        short s = 32_760;
        s += n;
        b = 120;
        b += n;
        n += 1000;
        return (char) ('a' + ((s + b + n) & 15));
    }
}

class Collatz {
    static int run(int n) {
        int steps = 0;
        for (long x = n * n + 26; x != 1; steps++) {
            x = x % 2 == 0 ? x / 2 : 3 * x + 1;
        }
        return steps;
    }
}

class Switches {
    static int run(int n) {
        int sum = 0;
        switch (n) {
            case -1, 0: sum += 1;
            case 1: sum += 10; break;
            case 2: sum += 100;
            default: sum += 1000;
        }
        return sum + switch (n * 1000) { case -5000 -> 3; case 7000 -> 5; case Integer.MAX_VALUE -> 7; default -> 0; };
    }
}
