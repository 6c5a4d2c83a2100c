import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.*;

public class Containers {
    enum Planet {
        MERCURY, VENUS { @Override boolean isHot() { return true; } }, EARTH;

        boolean isHot() { return false; }
    }

    static class Clash implements Comparable<Clash> {
        final int number;
        Clash(int number) { this.number = number; }
        @Override public int hashCode() { return 1; }
        @Override public boolean equals(Object other) { return number == ((Clash) other).number; }
        @Override public int compareTo(Clash other) { return number - other.number; }
        @Override public String toString() { return "c" + number; }
    }

    static void show(Object... values) { System.out.println(Arrays.deepToString(values)); }

    public static void lists() {
        List<String> words = new ArrayList<>(Arrays.asList("pear", "fig", "apple", "kiwi"));
        words.sort(Comparator.comparing(String::length).thenComparing(Comparator.reverseOrder()));
        words.removeIf(word -> word.startsWith("p"));
        show(words, words.subList(1, 2), words.toArray(new String[0]), new LinkedList<>(words).getLast(), Collections.max(words));
        try {
            for (String word : words) words.remove(word);
        } catch (ConcurrentModificationException e) {
            show(e);
        }
    }

    public static void maps() {
        Map<String, Integer> counts = new HashMap<>();
        for (String word : "the cat and the hat and the bat".split(" ")) counts.merge(word, 1, Integer::sum);
        show(counts, new TreeMap<>(counts).headMap("cat"), new LinkedHashMap<>(counts).keySet(), Map.of("k", 1));
        Set<Clash> clashes = new HashSet<>();
        for (int i = 0; i < 20; i++) clashes.add(new Clash(i * 7 % 20));
        show(clashes, new WeakHashMap<>(counts).get("the"), new IdentityHashMap<>(counts).size());
    }

    public static void queues() {
        PriorityQueue<Integer> heap = new PriorityQueue<>(Collections.reverseOrder());
        heap.addAll(List.of(3, 9, 1));
        Deque<Character> stack = new ArrayDeque<>();
        for (char c : "abc".toCharArray()) stack.push(c);
        BitSet bits = new BitSet();
        bits.set(3, 6);
        show(heap.poll(), heap, stack, bits, new TreeSet<>(Set.of(5, 1, 3)).ceiling(2), new Stack<>().empty());
    }

    public static void arrays() {
        int[] numbers = new Random(1).ints(60, 0, 99).toArray();
        Arrays.sort(numbers);
        double[] halves = {2.5, -1, Double.NaN};
        Arrays.sort(halves);
        show(Arrays.copyOfRange(numbers, 0, 5), Arrays.binarySearch(numbers, 50), Arrays.equals(numbers, numbers.clone()), halves);
        show(Arrays.hashCode(numbers), Arrays.mismatch(new byte[20], "\0\0\0\0\0\0\0\0\0x".getBytes()), new long[2][1]);
    }

    public static void enums() {
        Map<Planet, Integer> moons = new EnumMap<>(Planet.class);
        moons.put(Planet.valueOf("EARTH"), 1);
        show(moons, Planet.values(), EnumSet.complementOf(EnumSet.of(Planet.VENUS)), Planet.VENUS.isHot());
        switch (Planet.VENUS) {
            case VENUS: show(Planet.VENUS.compareTo(Planet.EARTH), Planet.VENUS.getDeclaringClass()); break;
            default: show("other");
        }
        try {
            Planet.valueOf("PLUTO");
        } catch (IllegalArgumentException e) {
            show(e.getMessage(), TimeUnit.HOURS.toSeconds(2));
        }
    }

    public static void streams() {
        List<String> names = List.of("Ann", "Bob", "Cleo", "Dora", "Bob");
        show(names.stream().distinct().map(String::toUpperCase).sorted(Comparator.reverseOrder()).collect(Collectors.toList()));
        show(names.stream().collect(Collectors.groupingBy(String::length, Collectors.joining("+"))));
        show(IntStream.rangeClosed(1, 10).filter(n -> n % 2 == 0).summaryStatistics(), DoubleStream.of(1, 2).average());
        show(Stream.iterate(1L, n -> n * 3).limit(5).flatMap(n -> Stream.of(n, -n)).skip(1).reduce(0L, Long::sum));
        show(names.stream().collect(Collectors.partitioningBy(name -> name.contains("o"), Collectors.counting())));
    }

    public static void optionals() {
        Optional<String> name = Optional.of("bcmc").filter(text -> !text.isEmpty());
        show(name.map(String::length), Optional.empty().orElseGet(() -> "none"), Objects.hash(1, "a"));
        try {
            Optional.empty().get();
        } catch (NoSuchElementException e) {
            show(e);
        }
    }

    public static void concurrent() {
        Map<Integer, List<Integer>> groups = new ConcurrentHashMap<>();
        for (int i = 0; i < 30; i++) groups.computeIfAbsent(i % 14, key -> new CopyOnWriteArrayList<>()).add(i);
        ReentrantLock lock = new ReentrantLock();
        lock.lock();
        AtomicIntegerArray cells = new AtomicIntegerArray(2);
        cells.addAndGet(1, -5);
        LongAdder sum = new LongAdder();
        sum.add(7);
        show(groups, lock.isHeldByCurrentThread(), cells, sum, new AtomicLong(1).incrementAndGet());
        show(new AtomicBoolean().compareAndSet(false, true), new AtomicReference<>("a").updateAndGet(s -> s + s));
        show(new ConcurrentLinkedQueue<>(List.of(1, 2)).poll(), ThreadLocal.withInitial(() -> 3).get());
        show(CompletableFuture.completedFuture(2).thenApply(n -> n + 1).join(), Thread.currentThread().getName());
    }
}
