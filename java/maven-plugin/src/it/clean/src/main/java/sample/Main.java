package sample;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.collect.ImmutableList;
import java.io.IOException;
import org.apache.http.impl.client.HttpClients;

public final class Main {
  public static void main(String[] arguments) throws IOException {
    HttpClients.createDefault().close();
    Object words = arguments.length == 0 ? "none" : ImmutableList.copyOf(arguments);
    System.out.println(new ObjectMapper().writeValueAsString(words));
  }
}
