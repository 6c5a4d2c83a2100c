package sample;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;

public final class Main {
  public static void main(String[] arguments) throws IOException {
    System.out.println(new ObjectMapper().writeValueAsString(arguments));
  }
}
