package sample;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;

public final class Json {
  public static void print(String[] arguments) throws IOException {
    System.out.println(new ObjectMapper().writeValueAsString(arguments));
  }
}
