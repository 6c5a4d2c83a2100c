package sample;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.collect.ImmutableList;
import io.netty.handler.ssl.SslContextBuilder;
import java.io.IOException;

public final class Main {
  public static void main(String[] arguments) throws IOException {
    SslContextBuilder.forClient().build();
    Object words = arguments.length == 0 ? "none" : ImmutableList.copyOf(arguments);
    System.out.println(new ObjectMapper().writeValueAsString(words));
  }
}
