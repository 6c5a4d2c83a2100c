class Sieve {
    static int run(int n) {
        boolean[] composite = new boolean[n * 30 + 2];
        int primes = 0;
        for (int i = 2; i < composite.length; i++) {
            primes += composite[i] ? 0 : 1;
            for (int j = 2 * i; j < composite.length; j += i) composite[j] = true;
        }
        return primes;
    }
}

class QuickSort {
    static void sort(short[] a, int low, int high) {
        if (low >= high) return;
        int cut = low;
        for (int i = low; i <= high; i++) {
            if (a[i] <= a[high]) { short t = a[i]; a[i] = a[cut]; a[cut++] = t; }
        }
        sort(a, low, cut - 2);
        sort(a, cut, high);
    }

    static short[] run(int n) {
        short[] a = new short[12];
        for (int i = 0; i < a.length; i++) a[i] = (short) (n = n * 1103515245 + 12345);
        sort(a, 0, a.length - 1);
        return a;
    }
}

class Matrices {
    static Object run(int n) {
        long[][] grid = new long[2][3];
        double[][][] ragged = new double[2][n][];
        grid[1][2] = grid[0][1]++ + (grid[1][0] += n);
        return new Object[] {grid, ragged.length + n > 9 ? null : ragged, new char[] {'h', 'i'}};
    }
}

class Bounds {
    static int run(int n) {
        byte[] bytes = {-1, (byte) 200};
        float[] floats = n == 7 ? null : new float[2];
        floats[0] += 1.5f;
        return bytes[n] + (int) floats[0];
    }
}

class Covariance {
    static Object run(int n) {
        Object[] objects = n > 0 ? new Covariance[1] : new Cloneable[1];
        objects[0] = n % 2 == 0 ? new int[] {n} : n == 1 ? null : "text";
        return objects;
    }
}

class Cloning implements Cloneable {
    int[] values = {1, 2};
    long stamp = 5;

    static class Plain { Object copy() throws Exception { return clone(); } }

    static Object run(int n) throws Exception {
        Cloning first = new Cloning(), second = (Cloning) first.clone();
        int[] copy = first.values.clone();
        second.values[0] = n;
        second.stamp++;
        return n == 7 ? new Plain().copy() : new long[] {first.values[0], copy[0], first.stamp, second.stamp};
    }
}
