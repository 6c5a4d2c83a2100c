import java.math.*;
import java.time.*;
import java.time.format.DateTimeFormatter;
import java.util.*;

public class Arithmetic {
    static void show(Object... values) { System.out.println(Arrays.deepToString(values)); }

    public static void boxes() {
        Integer a = 127, b = 127, c = 1000, d = 1000;
        show(a == b, c == d, c.equals(d), Long.valueOf(5).hashCode(), Double.valueOf(1.5).hashCode(), (Character) 'x');
        show(Integer.parseInt("-12"), Long.parseLong("ff", 16), Double.parseDouble("1e-3"), Float.valueOf("2.5"));
        show(Integer.toBinaryString(10), Long.toHexString(-1), Integer.bitCount(255), Boolean.parseBoolean("TRUE"));
    }

    public static void functions() {
        show(Math.sqrt(2), Math.pow(2, 0.5), Math.pow(1.05, 10), Math.exp(1), Math.log(10), Math.log10(1000), Math.cbrt(27));
        show(Math.sin(1), Math.cos(Math.PI), Math.tan(0.5), Math.atan2(1, 2), Math.asin(0.5), Math.hypot(3, 4));
        show(Math.round(-2.5), Math.floor(-1.5), Math.rint(2.5), Math.floorMod(-7, 3), Math.pow(1, Double.NaN), Math.sinh(1));
        try {
            Math.addExact(Integer.MAX_VALUE, 1);
        } catch (ArithmeticException e) {
            show(e);
        }
    }

    public static void bigIntegers() {
        BigInteger factorial = BigInteger.ONE;
        for (int i = 2; i <= 30; i++) factorial = factorial.multiply(BigInteger.valueOf(i));
        show(factorial, factorial.sqrt(), factorial.toString(36), BigInteger.TWO.pow(100).gcd(factorial));
        show(new BigInteger("123456789012345678901").modPow(BigInteger.TEN, BigInteger.valueOf(1_000_003)));
        show(BigInteger.valueOf(97).isProbablePrime(10));
    }

    public static void bigDecimals() {
        BigDecimal price = new BigDecimal("19.99").multiply(BigDecimal.valueOf(3));
        show(price, price.setScale(1, RoundingMode.HALF_EVEN), BigDecimal.ONE.divide(new BigDecimal(7), MathContext.DECIMAL128));
        show(new BigDecimal(0.1), price.doubleValue(), new BigDecimal("1.500").stripTrailingZeros(), String.format("%.1f", price));
    }

    public static void seeded() {
        Random random = new Random(42);
        List<Integer> cards = new ArrayList<>(List.of(1, 2, 3, 4, 5));
        Collections.shuffle(cards, random);
        show(cards, random.nextInt(100), random.nextDouble(), random.nextGaussian(), random.ints(3, 0, 9).toArray());
        show(new SplittableRandom(1).nextLong(), new UUID(1, -2));
    }

    public static void dates() {
        LocalDate date = LocalDate.parse("2024-02-28").plusDays(2);
        show(date, date.getDayOfWeek(), Period.between(LocalDate.of(2000, 1, 15), date), Duration.ofMinutes(135));
        show(date.atTime(9, 5).format(DateTimeFormatter.ofPattern("dd/MM/yyyy HH:mm")), Instant.ofEpochSecond(86_400));
    }
}
