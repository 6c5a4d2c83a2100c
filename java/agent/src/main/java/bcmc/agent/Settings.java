package bcmc.agent;

/** The options after the name of the agent's jar. */
final class Settings {
  private static final String SAVE = "save=";

  boolean repairs;

  /** Whether a class is checked before the JVM gets it, and not in the background. */
  boolean waits;

  /** Where the bytes of refused classes go, or null. */
  String saveFolder;

  Settings(String options, Console console) {
    for (String word : options == null ? new String[0] : options.split(",")) {
      if (word.equals("repair")) {
        repairs = true;
        waits = true;
      } else if (word.equals("wait")) {
        waits = true;
      } else if (word.startsWith(SAVE) && word.length() > SAVE.length()) {
        saveFolder = word.substring(SAVE.length());
      } else if (!word.isEmpty()) {
        console.say("`" + word + "` is ignored; the options are repair, wait and save=FOLDER");
      }
    }
  }
}
