package programs;

/** It has a branch, and so needs frames. So does its superclass. */
public final class Greeter extends Polite {
  public static void main(String[] arguments) {
    System.out.println(arguments.length == 0 ? greeting(true) + ", world" : arguments[0]);
  }
}
