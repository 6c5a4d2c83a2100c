package bcmc.gradle;

import bcmc.AllowMissing;
import bcmc.Verifier;
import bcmc.build.Check;
import bcmc.build.ClassFiles;
import bcmc.build.Dependency;
import bcmc.build.Releases;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.gradle.api.DefaultTask;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Classpath;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.Optional;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.VerificationException;
import org.gradle.api.tasks.options.Option;
import org.gradle.work.DisableCachingByDefault;

/**
 * Checks the project's classes, and what they reach in their dependencies. The settings have the
 * names and the meanings of the Maven plugin's.
 */
@DisableCachingByDefault(because = "it takes about as long as a look into the cache")
public abstract class VerifyTask extends DefaultTask {
  /** The folders or jars whose classes are the entry points. */
  @Classpath
  public abstract ConfigurableFileCollection getClasses();

  @Classpath
  protected abstract ConfigurableFileCollection getShippedFiles();

  @Classpath
  protected abstract ConfigurableFileCollection getProvidedFiles();

  @Internal
  protected abstract ListProperty<Library> getShipped();

  @Internal
  protected abstract ListProperty<Library> getProvided();

  @Input
  public abstract Property<String> getRelease();

  /** The folder of a JDK to check against, in place of the release. */
  @Input
  @Optional
  public abstract Property<String> getJdk();

  @Input
  public abstract Property<AllowMissing> getAllowMissing();

  @Input
  public abstract ListProperty<String> getExcludes();

  @Input
  public abstract ListProperty<String> getEntries();

  @Input
  public abstract ListProperty<String> getAddExports();

  @Input
  public abstract ListProperty<String> getAddModules();

  @Input
  @Optional
  public abstract Property<Long> getBudget();

  /** It is used if it exists. */
  @InputFiles
  @PathSensitive(PathSensitivity.NONE)
  public abstract RegularFileProperty getBaseline();

  @Input
  @Option(option = "update-baseline", description = "Writes all that fails to the baseline.")
  public abstract Property<Boolean> getUpdateBaseline();

  @Input
  public abstract Property<Boolean> getSarif();

  @Input
  public abstract Property<Boolean> getJson();

  /** What SARIF puts before the paths of sources. */
  @Input
  public abstract Property<String> getSourceRoot();

  @OutputDirectory
  public abstract DirectoryProperty getReports();

  public VerifyTask() {}

  @TaskAction
  void verify() throws IOException {
    List<bcmc.Input> own = new ArrayList<>();
    for (File file : getClasses()) {
      if (file.isFile() || !ClassFiles.namesIn(file.toPath()).isEmpty()) {
        own.add(bcmc.Input.of(file.toPath()));
      }
    }
    if (own.isEmpty()) {
      getLogger().lifecycle("The project has no classes to verify.");
      return;
    }
    Path reports = getReports().get().getAsFile().toPath();
    Verifier verifier =
        verifier(reports).withEntries(own.stream().map(Object::toString).toArray(String[]::new));
    Set<String> shipped =
        getShipped().get().stream().map(Library::coordinates).collect(Collectors.toSet());
    Check check =
        new Check(
            verifier,
            own,
            existing(getShipped().get(), Set.of()),
            existing(getProvided().get(), shipped));
    String text = String.join(System.lineSeparator(), check.publish(reports.resolve("report.txt")));
    if (!check.holds()) {
      getLogger().error("{}", text);
      throw new VerificationException(
          "bcmc does not pass this project; its findings are above."
              + " To accept them, run `bcmcVerify --update-baseline` once.");
    }
    getLogger().lifecycle("{}", text);
  }

  private static List<Dependency> existing(List<Library> libraries, Set<String> leftOut) {
    return libraries.stream()
        .filter(library -> library.file().exists() && !leftOut.contains(library.coordinates()))
        .map(Library::toDependency)
        .toList();
  }

  private static String[] words(ListProperty<String> setting) {
    return setting.get().toArray(new String[0]);
  }

  private Verifier platform() {
    if (getJdk().isPresent()) {
      return Verifier.create().withJdk(Path.of(getJdk().get()));
    }
    return Releases.verifierFor(getRelease().get());
  }

  private Verifier verifier(Path reports) throws IOException {
    Verifier verifier =
        platform()
            .withAllowMissing(getAllowMissing().get())
            .withExcludes(words(getExcludes()))
            .withEntries(words(getEntries()))
            .withExports(words(getAddExports()))
            .withModules(words(getAddModules()));
    verifier =
        Check.withBaseline(
            verifier, getBaseline().get().getAsFile().toPath(), getUpdateBaseline().get());
    if (getBudget().isPresent()) {
      verifier = verifier.withBudget(getBudget().get());
    }
    if (getSarif().get()) {
      verifier = verifier.withSarifOutput(reports.resolve("report.sarif"), getSourceRoot().get());
    }
    return getJson().get() ? verifier.withJsonOutput(reports.resolve("report.json")) : verifier;
  }
}
