package sample;

import java.io.IOException;

public final class Main {
  public static void main(String[] arguments) throws IOException {
    Json.print(arguments);
  }
}
