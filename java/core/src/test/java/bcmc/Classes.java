package bcmc;

import static org.objectweb.asm.Opcodes.*;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Label;
import org.objectweb.asm.MethodVisitor;

/** Classes that are written with ASM, which computes nothing for them. */
final class Classes {
  private Classes() {}

  /** A class with a constructor. */
  static byte[] subclass(String name, String superclass) {
    ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    writer.visit(V1_8, ACC_PUBLIC, name, null, superclass, null);
    MethodVisitor code = writer.visitMethod(ACC_PUBLIC, "<init>", "()V", null, null);
    code.visitVarInsn(ALOAD, 0);
    code.visitMethodInsn(INVOKESPECIAL, superclass, "<init>", "()V", false);
    code.visitInsn(RETURN);
    code.visitMaxs(0, 0);
    return writer.toByteArray();
  }

  /** The class {@code demo/Made}, with the static method {@code run}. */
  static byte[] made(String descriptor, int sizes, Consumer<MethodVisitor> body) {
    ClassWriter writer = new ClassWriter(0);
    writer.visit(V1_8, ACC_PUBLIC, "demo/Made", null, "java/lang/Object", null);
    writer.visitSource("Made.java", null);
    MethodVisitor code = writer.visitMethod(ACC_PUBLIC | ACC_STATIC, "run", descriptor, null, null);
    Label start = new Label();
    code.visitLabel(start);
    code.visitLineNumber(7, start);
    body.accept(code);
    code.visitMaxs(sizes, sizes);
    return writer.toByteArray();
  }

  static byte[] returnsIntAsString(int sizes) {
    return made(
        "()Ljava/lang/String;",
        sizes,
        code -> {
          code.visitInsn(ICONST_1);
          code.visitInsn(ARETURN);
        });
  }

  /** It is safe only if the one class extends the other. */
  static byte[] upcast(String from, String to) {
    return made(
        "(L" + from + ";)L" + to + ";",
        1,
        code -> {
          code.visitVarInsn(ALOAD, 0);
          code.visitInsn(ARETURN);
        });
  }

  /** {@code Pet pet = flag ? new Cat() : new Dog(); return pet;}, without frames or sizes. */
  static byte[] choosesPet() {
    return made(
        "(Z)Ldemo/Pet;",
        0,
        code -> {
          Label otherwise = new Label();
          Label join = new Label();
          code.visitVarInsn(ILOAD, 0);
          code.visitJumpInsn(IFEQ, otherwise);
          create(code, "demo/Cat");
          code.visitJumpInsn(GOTO, join);
          code.visitLabel(otherwise);
          create(code, "demo/Dog");
          code.visitLabel(join);
          code.visitVarInsn(ASTORE, 3);
          code.visitVarInsn(ALOAD, 3);
          code.visitInsn(ARETURN);
        });
  }

  private static void create(MethodVisitor code, String name) {
    code.visitTypeInsn(NEW, name);
    code.visitInsn(DUP);
    code.visitMethodInsn(INVOKESPECIAL, name, "<init>", "()V", false);
  }

  /** A loader of classes in memory, which notes what it is asked for. */
  static final class Loader extends ClassLoader {
    final Map<String, byte[]> files = new HashMap<>();
    final List<String> read = new ArrayList<>();
    final List<String> loaded = new ArrayList<>();

    static Loader withPets() {
      Loader loader = new Loader();
      loader.add("demo/Pet", "java/lang/Object");
      loader.add("demo/Cat", "demo/Pet");
      loader.add("demo/Dog", "demo/Pet");
      return loader;
    }

    void add(String name, String superclass) {
      files.put(name + ".class", subclass(name, superclass));
    }

    @Override
    public synchronized InputStream getResourceAsStream(String path) {
      read.add(path);
      return files.containsKey(path) ? new ByteArrayInputStream(files.get(path)) : null;
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
      loaded.add(name);
      byte[] bytes = files.get(name.replace('.', '/') + ".class");
      if (bytes == null) {
        throw new ClassNotFoundException(name);
      }
      return define(bytes);
    }

    Class<?> define(byte[] bytes) {
      return defineClass(null, bytes, 0, bytes.length);
    }
  }
}
