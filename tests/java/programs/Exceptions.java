class Finally {
    static int log;

    static int inner(int n) {
        try {
            if (n == 0) return 1;
            if (n > 0) throw new IllegalStateException("thrown");
        } finally {
            log += 10;
            if (n == 7) return 2;
        }
        return 3;
    }

    static int run(int n) { return inner(n) + log; }
}

class Handlers {
    static class Own extends RuntimeException { final int code; Own(int code) { this.code = code; } }

    static int run(int n) {
        try {
            try {
                if (n == 1) throw new Own(5);
                if (n == 7) throw null;
                return new int[n].length / n;
            } catch (ArithmeticException | NegativeArraySizeException e) {
                throw new Own(e instanceof ArithmeticException ? 6 : 7);
            }
        } catch (Own own) {
            return own.code;
        } catch (Exception e) {
            return -1;
        }
    }
}

class Causes {
    static class Wordy extends Exception { public String getMessage() { return "my own words"; } }

    static Object run(int n) throws Exception {
        Exception first = new java.io.IOException("first");
        if (n == 7) throw new Wordy();
        if (n < 0) throw new RuntimeException(first);
        return n == 0 ? new Error("second", first).getCause() : first.getMessage();
    }
}

class FailedInitialisation {
    static int divisor;
    static class Fragile { static int value = 10 / divisor; }

    static int run(int n) {
        divisor = n / 2;
        try {
            return Fragile.value;
        } catch (ExceptionInInitializerError first) {
            try {
                return Fragile.value;
            } catch (NoClassDefFoundError second) {
                return first.getCause() instanceof ArithmeticException ? -1 : -2;
            }
        }
    }
}

class Recursion {
    static long ackermann(long m, long n) { return m == 0 ? n + 1 : ackermann(m - 1, n == 0 ? 1 : ackermann(m, n - 1)); }
    static int forever(int n) { return forever(n + 1) + 1; }

    static long run(int n) {
        try {
            return n < 0 ? forever(0) : ackermann(2, n);
        } catch (StackOverflowError e) {
            return -1;
        }
    }
}

class Resources {
    static int log;
    static class Open implements AutoCloseable {
        final int id;
        Open(int id) { this.id = id; }
        public void close() { log = log * 10 + id; if (id == 7) throw new IllegalStateException(); }
    }

    static int run(int n) {
        try (Open a = new Open(1); Open b = new Open(n & 7)) {
            log = 9 / (n - 7) / n;
        } catch (ArithmeticException e) {
            log = -log;
        }
        return log;
    }
}

class Monitors {
    synchronized int twice(int n) { synchronized (this) { return 2 * n; } }

    static int run(int n) {
        Monitors lock = n == 0 ? null : new Monitors();
        synchronized (lock) {
            return 14 / (lock.twice(n) - 2);
        }
    }
}
