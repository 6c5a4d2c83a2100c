class Dispatch {
    static abstract class Shape { abstract int area(); int twice() { return 2 * area(); } }
    static class Square extends Shape { int side = 3; int area() { return side * side; } }
    static class Cube extends Square { int area() { return 6 * super.area(); } }

    static int run(int n) { return (n > 0 ? new Cube() : new Square()).twice(); }
}

class Defaults {
    interface Top { default int id() { return 1; } static int ten() { return 10; } }
    interface Left extends Top { default int id() { return Top.super.id() + hidden(); } private int hidden() { return 20; } }
    interface Right extends Top {}
    static class Both implements Right, Left {}
    static class Parent { public int id() { return 300; } }
    static class Child extends Parent implements Left {}

    static int run(int n) { return (n > 0 ? new Both() : (Top) new Child()).id() + Top.ten(); }
}

class Hiding {
    static class Upper { int x = 1; static int y = 2; private int p() { return 3; } int viaUpper() { return p() * x; } }
    static class Lower extends Upper { int x = 10; int p() { return 30; } }

    static int[] run(int n) {
        Lower lower = new Lower();
        ((Upper) lower).x += n;
        Lower.y = n;
        return new int[] {lower.x, lower.viaUpper(), lower.p(), Upper.y};
    }
}

class Constructors {
    static class Parent { int seen; Parent(int n) { seen = peek() + n; } int peek() { return -1; } }
    static class Child extends Parent {
        int own = 5;
        Child() { this(100); own++; }
        Child(int n) { super(n > 0 ? n : 0); }
        int peek() { return own; }
    }

    static int run(int n) {
        Child child = n > 0 ? new Child() : new Child(n);
        return child.seen * 10 + child.own;
    }
}

class Inner {
    int outer = 4;
    class Counter { int next() { return outer++; } }

    static int run(int n) {
        Counter counter = (n == 7 ? null : new Inner()).new Counter();
        return new Object() { int sum() { return n + counter.next() + counter.next(); } }.sum();
    }
}

class Casts {
    interface Marked {}
    static class Plain {}
    static class Fancy extends Plain implements Marked {}

    static boolean[] run(int n) {
        Object it = n < 0 ? null : n == 0 ? new Fancy() : n == 1 ? new Fancy[0][] : n == 7 ? new Plain() : new int[0];
        if (n == 7 || n < 0) it = (Marked) it;
        return new boolean[] {it instanceof Plain, it instanceof Marked, it instanceof Marked[][], it instanceof Object[], it instanceof java.io.Serializable, it instanceof long[]};
    }
}

class Trees {
    static class Node<T> { Node<T> left, right; int key; T value; }

    static <T> Node<T> insert(Node<T> node, int key, T value) {
        if (node == null) { node = new Node<>(); node.key = key; node.value = value; }
        else if (key < node.key) node.left = insert(node.left, key, value);
        else node.right = insert(node.right, key, value);
        return node;
    }

    static String run(int n) {
        Node<String> root = null;
        for (String word : new String[] {"one", "two", "three", "four"}) root = insert(root, (n = n * 7 + 3) % 11, word);
        while (root.left != null) root = root.left;
        return root.value;
    }
}

class Enums {
    enum Sign { PLUS { int of(int n) { return n; } }, MINUS { int of(int n) { return -n; } }; abstract int of(int n); }

    static Object run(int n) {
        Sign sign = Sign.values()[n & 1];
        return sign.of(n) < 0 ? sign : new int[] {sign.ordinal(), sign.of(n)};
    }
}

class Records {
    record Point(int x, long y) { Point { if (x < 0) throw new IllegalArgumentException("negative"); } }

    static long run(int n) { Point point = new Point(n, 1L << 33); return point.x() + point.y(); }
}

class Identity {
    public String toString() { return "an identity"; }

    static Object run(int n) {
        Object a = new Identity(), b = n > 0 ? a : new Identity(), text = "same";
        return n == 7 ? a : new boolean[] {a == b, a.equals(b), a.hashCode() == a.hashCode(), text == "same", text != a};
    }
}

class Initialisation {
    static int log;
    static int note(int digit) { return log = log * 10 + digit; }
    interface WithDefault { int A = note(1); default void m() {} }
    interface Without { int B = note(2); }
    static class Parent { static int c = note(3); }
    static class Child extends Parent implements WithDefault, Without { static final long K = 9; static int d = note(4); }

    static int run(int n) {
        int unused = n < 0 ? Child.c : n == 0 ? (int) Child.K : n == 1 ? Child.B : new Child[1].length + Child.d;
        return log;
    }
}

class Cycles {
    static class A { static int a = B.b + 1; }
    static class B { static int b = A.a + 10; }

    static int run(int n) { return n > 0 ? A.a * 100 + B.b : B.b * 100 + A.a; }
}

class Mirrors {
    interface Named { default String getMessage() { return "default"; } }
    static class Failure extends Exception implements Named { Failure() { super("real"); } }

    public int hashCode() { return 255; }

    static Object run(int n) {
        assert n > 100;
        Object[] all = {Named.class, new Mirrors().getClass(), new Mirrors(), ((Named) new Failure()).getMessage(), new float[] {2097152.25f + n}, null};
        return all[5] = all;
    }
}
