package programs;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.mockito.MockedStatic;
import org.mockito.Mockito;

/** Has Mockito generate and rewrite classes, and then defines one that is really wrong. */
public final class Mocks {
  static final class Clock {
    String now() {
      return "real";
    }
  }

  public static void main(String[] arguments) throws Exception {
    Clock clock = Mockito.mock(Clock.class);
    Mockito.when(clock.now()).thenReturn("mocked");
    Callable<?> task = Mockito.mock(Callable.class);
    List<String> spy = Mockito.spy(new ArrayList<String>());
    spy.add(clock.now() + " " + task.call());
    try (MockedStatic<Polite> polite = Mockito.mockStatic(Polite.class)) {
      polite.when(() -> Polite.greeting(true)).thenReturn("hi");
      System.out.println(spy.get(0) + " " + Polite.greeting(true));
    }
    InMemory.main(arguments);
  }
}
