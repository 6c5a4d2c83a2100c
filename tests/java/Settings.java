import com.google.gson.*;
import com.google.gson.annotations.*;
import com.google.gson.reflect.TypeToken;
import java.lang.reflect.Type;
import java.util.*;

/** Reads and writes JSON with Gson. Each method whose name begins with `reached` runs. */
public class Settings {
    enum Mode {
        @SerializedName("fast") FAST { void apply() { reachedByEnum(); } };
        abstract void apply();
    }

    record Limit(int most) { Limit { if (most > 0) reachedByRecord(); } }

    /** Gson creates this without a constructor. */
    static class Server {
        private final boolean secure;
        Mode mode;
        Map<String, Limit[]> limits;
        @JsonAdapter(PortReader.class) Integer port;
        Server(int unused) { secure = false; }
        private void neverFound() {}
    }

    static class PortReader implements JsonDeserializer<Integer> {
        public Integer deserialize(JsonElement json, Type type, JsonDeserializationContext context) {
            reachedByAdapter();
            return json.getAsInt();
        }
    }

    static void reachedByField() {}
    static void reachedByEnum() {}
    static void reachedByRecord() {}
    static void reachedByAdapter() {}

    public static void main(String[] words) {
        String json = "[{secure: true, mode: fast, limits: {a: [{most: 1}]}, port: 80}]";
        List<Server> servers = new Gson().fromJson(json, new TypeToken<List<Server>>() {}.getType());
        if (servers.get(0).secure) reachedByField();
        servers.get(0).mode.apply();
        System.out.println(new Gson().toJson(servers));
    }
}
