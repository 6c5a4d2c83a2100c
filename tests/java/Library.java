import java.lang.annotation.*;
import java.util.*;

/** A library. Some client can make each method run whose name begins with `may`, and none the others. */
public class Library {
    public interface Shape { void mayDraw(); }
    private static class Hidden implements Shape { public void mayDraw() {} }
    public static List<Shape> all() { return List.of(new Hidden()); }

    public static abstract class Task {
        protected Task() {
            prepare();
            if (size() > 0) mayFollowAnOverride();
        }
        protected abstract void prepare();
        protected int size() { return 0; }
        private void mayFollowAnOverride() {}
        private void neverCalled() {}
    }

    @Retention(RetentionPolicy.RUNTIME) @interface Tag { int value(); }
    interface Order { int rank(); boolean equals(Object other); }
    private static void mayFollowAnAnnotation() {}
    private static void mayFollowALambda() {}

    public static void use(Class<?> type) {
        if (type.getAnnotation(Tag.class).value() > 0) mayFollowAnAnnotation();
        Order order = () -> 1;
        if (order.equals(order)) mayFollowALambda();
        Optional.of(Shape.class).map(ServiceLoader::load);
    }
}
