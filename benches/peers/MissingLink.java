import com.spotify.missinglink.ArtifactLoader;
import com.spotify.missinglink.Conflict;
import com.spotify.missinglink.ConflictChecker;
import com.spotify.missinglink.Java9ModuleLoader;
import com.spotify.missinglink.datamodel.Artifact;
import com.spotify.missinglink.datamodel.ArtifactBuilder;
import com.spotify.missinglink.datamodel.ArtifactName;
import com.spotify.missinglink.datamodel.ClassTypeDescriptor;
import com.spotify.missinglink.datamodel.DeclaredClass;
import com.spotify.missinglink.datamodel.Dependency;
import com.spotify.missinglink.datamodel.FieldDependency;
import com.spotify.missinglink.datamodel.MethodDependency;
import com.spotify.missinglink.datamodel.MethodDescriptor;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Runs missinglink on the jars that are named, against the running JDK. It checks only the classes that a project's
 * own can reach, so here the project has all of them. Prints a class, a tab and a reference for each conflict.
 */
public class MissingLink {
    public static void main(String[] paths) throws IOException {
        List<Artifact> jars = new ArrayList<>();
        Map<ClassTypeDescriptor, DeclaredClass> classes = new HashMap<>();
        ArtifactLoader loader = new ArtifactLoader();
        for (String path : paths) {
            Artifact jar = loader.load(new File(path));
            jars.add(jar);
            jar.classes().forEach(classes::putIfAbsent);
        }
        Artifact project = new ArtifactBuilder().name(new ArtifactName("all")).classes(classes).build();
        List<Artifact> all = new ArrayList<>(Java9ModuleLoader.getJava9ModuleArtifacts((message, cause) -> {
            throw new IllegalStateException(message, cause);
        }));
        all.addAll(jars);
        StringBuilder rows = new StringBuilder();
        for (Conflict conflict : new ConflictChecker().check(project, jars, all)) {
            rows.append(conflict.dependency().fromClass()).append('\t').append(reference(conflict.dependency())).append('\n');
        }
        System.out.print(rows);
    }

    private static String reference(Dependency dependency) {
        if (dependency instanceof FieldDependency field) {
            return field.fieldType() + " " + field.targetClass() + "." + field.fieldName();
        }
        MethodDescriptor method = ((MethodDependency) dependency).targetMethod();
        String parameters = method.parameterTypes().stream().map(Object::toString).collect(Collectors.joining(", "));
        return method.returnType() + " " + dependency.targetClass() + "." + method.name() + "(" + parameters + ")";
    }
}
