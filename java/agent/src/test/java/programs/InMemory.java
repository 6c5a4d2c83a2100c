package programs;

import static org.objectweb.asm.Opcodes.*;

import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;

/** Defines classes that have no files. Only their hierarchy shows that {@code Bad} is wrong. */
public final class InMemory extends ClassLoader {
  private InMemory(ClassLoader parent) {
    super(parent);
  }

  public static void main(String[] arguments) {
    InMemory parent = new InMemory(InMemory.class.getClassLoader());
    InMemory child = new InMemory(parent);
    parent.define("made/Pet", "java/lang/Object", null);
    // These two are defined before the classes that they need.
    Class<?> good = child.define("made/Good", "java/lang/Object", "(Lmade/Cat;)Lmade/Pet;");
    Class<?> bad = child.define("made/Bad", "java/lang/Object", "(Lmade/Pet;)Lmade/Cat;");
    child.define("made/Cat", "made/Pet", null);
    good.getMethods();
    try {
      bad.getMethods();
    } catch (VerifyError expected) {
      System.out.println("refused");
    }
  }

  private Class<?> define(String name, String superclass, String descriptor) {
    byte[] bytes = generate(name, superclass, descriptor);
    return defineClass(null, bytes, 0, bytes.length);
  }

  /** If there is a descriptor, the class has a method that returns its argument. */
  static byte[] generate(String name, String superclass, String descriptor) {
    ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    writer.visit(V1_8, ACC_PUBLIC, name, null, superclass, null);
    if (descriptor != null) {
      MethodVisitor code = writer.visitMethod(ACC_STATIC, "cast", descriptor, null, null);
      code.visitVarInsn(ALOAD, 0);
      code.visitInsn(ARETURN);
      code.visitMaxs(0, 0);
    }
    return writer.toByteArray();
  }
}
