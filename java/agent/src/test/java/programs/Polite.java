package programs;

class Polite {
  static String greeting(boolean isShort) {
    return isShort ? "hello" : "good morning";
  }
}
