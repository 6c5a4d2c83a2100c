import java.util.List;

/** Arithmetic for `bcmc prove`. It can overflow in just those methods whose names begin with "wrong". */
public class Sums {
    enum Colour { RED, GREEN {}, BLUE }

    static int nextColour(Colour colour) { return colour.ordinal() + 1; }

    static int lastCharacter(String text) { return text.length() - 1; }

    static int wrongBeyondText(String text) { return text.length() + 1; }

    static int lastItem(List<String> list) { return list.size() - 1; }

    static int afterColon(String text) { return text.indexOf(':') + 1; }

    static int afterArrow(String text) { return text.indexOf("->") + 2; }

    static int afterWord(String text, String word) { return text.indexOf(word) + word.length(); }

    static int clamped(int n) { return Math.min(Math.max(n, 0), 100) * 1000; }

    static int wrongClamped(int n) { return Math.min(n, 100) * 1000; }

    static int wrongMagnitude(int n) { return Math.abs(n) - 1; }

    static int magnitude(short n) { return Math.abs(n) * 1000; }

    static long longClamped(long n) { return Math.max(-5L, Math.min(5L, n)) * 1000; }

    static int digit(int n) { return n & 15; }

    static int twoDigits(int n) { return digit(n) * 16 + digit(n >> 4); }

    static int positives(int[] numbers) {
        int count = 0;
        for (int n : numbers) if (n > 0) count++;
        return count;
    }

    static int wrongPositives(int[] numbers) {
        int count = 1;
        for (int n : numbers) if (n > 0) count++;
        return count;
    }

    static int letters(String text) {
        int count = 0;
        for (int i = 0; i < text.length(); i++) count += text.charAt(i) == 'a' ? 1 : 0;
        return count;
    }

    static long sum(int[] numbers) {
        long sum = 0;
        for (int n : numbers) sum += n;
        return sum;
    }

    static int wrongSum(int[] numbers) {
        int sum = 0;
        for (int n : numbers) sum += n;
        return sum;
    }

    static int triangle() {
        int sum = 0;
        for (int i = 1; i <= 1000; i++) sum += i;
        return sum * 2;
    }

    static int wrongTriangle() {
        int sum = 0;
        for (int i = 1; i <= 65536; i++) sum += i;
        return sum;
    }

    static int nested(int n) {
        if (n > 100) return 0;
        int sum = 0;
        for (int i = 0; i < n; i++) for (int j = 0; j < i; j++) for (int k = 0; k < 10; k++) sum += j;
        return sum;
    }

    static int wrongNested(int[] numbers) {
        int count = 0;
        for (int a : numbers) for (int b : numbers) count++;
        return count;
    }

    static int downwards(int n) {
        int count = 0;
        for (int i = n; i > 0; i--) count++;
        return count;
    }

    static int untilEqual(int[] numbers) {
        int count = 0;
        for (int i = 0; i != numbers.length; i++) count--;
        return count;
    }

    static int search(int[] sorted, int key) {
        int low = 0;
        int high = sorted.length - 1;
        while (low <= high) {
            int middle = low + (high - low) / 2;
            if (sorted[middle] == key) return middle;
            if (sorted[middle] < key) low = middle + 1; else high = middle - 1;
        }
        return -low - 1;
    }
}
