package bcmc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.*;
import static org.objectweb.asm.Opcodes.*;

import bcmc.Classes.Loader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class VerifierTest {
  private static final byte[] CAT_AS_PET = Classes.upcast("demo/Cat", "demo/Pet");

  @TempDir Path folder;

  private static List<String> rules(Report report) {
    return report.findings().stream().map(Finding::rule).collect(Collectors.toList());
  }

  private static void assertContains(String expected, String text) {
    assertTrue(text.contains(expected), text);
  }

  @Test
  void theAssertionShowsTheTrace() {
    byte[] bad = Classes.returnsIntAsString(1);
    String message =
        assertThrows(AssertionError.class, () -> Verifier.create().assertVerifies(bad))
            .getMessage();
    assertContains("error[operand-type]: areturn needs java/lang/String, but finds int", message);
    assertContains("--> demo/Made.class  run()Ljava/lang/String;  (Made.java:7)", message);
    assertContains("<- the int comes from here", message);
    assertThrows(VerifyError.class, () -> new Loader().define(bad).getMethods());
  }

  @Test
  void aFindingSaysWhereItIs() {
    Finding finding = Verifier.create().verify(Classes.returnsIntAsString(1)).findings().get(0);
    assertTrue(finding.fails());
    assertEquals("demo/Made", finding.className());
    assertEquals(Optional.of("run()Ljava/lang/String;"), finding.method());
    assertEquals(7, finding.line().getAsInt());
  }

  @Test
  void classesAreReadFromTheLoaderOnceAndNeverLoaded() {
    Loader loader = Loader.withPets();
    Verifier verifier = Verifier.of(loader);
    verifier.assertVerifies(CAT_AS_PET);
    assertTrue(loader.read.contains("demo/Cat.class"));
    loader.read.clear();
    verifier.assertVerifies(CAT_AS_PET);
    assertEquals(Collections.emptyList(), loader.read);
    assertEquals(Collections.emptyList(), loader.loaded);
  }

  @Test
  void eachLoaderHasItsOwnClassesAndAMissingOneMayAppear() {
    Verifier.of(Loader.withPets()).assertVerifies(CAT_AS_PET);
    Loader other = new Loader();
    Verifier verifier = Verifier.of(other);
    assertTrue(rules(verifier.verify(CAT_AS_PET)).contains("missing-class"));
    assertFalse(verifier.verify(CAT_AS_PET).holds());
    assertTrue(verifier.withAllowMissing(AllowMissing.ALL).verify(CAT_AS_PET).holds());
    other.add("demo/Pet", "java/lang/Object");
    other.add("demo/Cat", "java/lang/Object");
    assertEquals(Collections.singletonList("operand-type"), rules(verifier.verify(CAT_AS_PET)));
  }

  @Test
  void aResourceWithAnotherNameOrAnyCharactersEndsTheQuestions() {
    Loader loader = Loader.withPets();
    loader.files.put("demo/Cat.class", loader.files.get("demo/Dog.class"));
    assertFalse(Verifier.of(loader).verify(CAT_AS_PET).holds());
    String odd = "demo/K\u00e4tze\0\ud83d\udc08";
    loader.add(odd, "demo/Pet");
    Verifier.of(loader).assertVerifies(Classes.upcast(odd, "demo/Pet"));
  }

  @Test
  void aClassWithoutFramesOrSizesLinksAfterRepair() throws Exception {
    Loader loader = Loader.withPets();
    byte[] repaired = Verifier.of(loader).repair(Classes.choosesPet());
    assertEquals(Collections.emptyList(), loader.loaded);
    Object pet = loader.define(repaired).getMethod("run", boolean.class).invoke(null, true);
    assertEquals("demo.Cat", pet.getClass().getName());
    assertArrayEquals(repaired, Verifier.of(loader).repair(repaired));
    assertThrows(LinkageError.class, () -> new Loader().define(Classes.choosesPet()).getMethods());
  }

  @Test
  void aRepairThatFailsShowsTheRealFault() {
    RepairException unsafe =
        assertThrows(
            RepairException.class, () -> Verifier.create().repair(Classes.returnsIntAsString(0)));
    assertEquals(Collections.singletonList("operand-type"), rules(unsafe.report()));
    RepairException missing =
        assertThrows(RepairException.class, () -> Verifier.create().repair(Classes.choosesPet()));
    assertContains("missing", missing.getMessage());
  }

  @Test
  void bytesThatAreNoClassFailAndHarmNothing() {
    for (byte[] bytes : new byte[][] {{}, {1, 2, 3}, {'P', 'K', 3, 4}, {'P', 'K', 5, 6}}) {
      assertFalse(Verifier.create().verify(bytes).holds());
      assertThrows(RepairException.class, () -> Verifier.create().repair(bytes));
    }
  }

  @Test
  void filesAreVerifiedAgainstAClassPathOrALoader() throws IOException {
    Path library = Files.createDirectories(folder.resolve("lib with space/demo"));
    Files.write(library.resolve("Pet.class"), Classes.subclass("demo/Pet", "java/lang/Object"));
    Files.write(library.resolve("Cat.class"), Classes.subclass("demo/Cat", "demo/Pet"));
    Path made = Files.write(folder.resolve("Made.class"), CAT_AS_PET);
    assertFalse(Verifier.create().verify(made).holds());
    assertTrue(Verifier.create().withClassPath(library.getParent()).verify(made).holds());
    assertTrue(Verifier.of(Loader.withPets()).verify(made).holds());
    assertContains("absent.jar", Verifier.create().verify(folder.resolve("absent.jar")).toString());
  }

  @Test
  void thePolicyRuntimeFindsAMethodThatAReleaseLacksAndABaselineCoversIt() throws IOException {
    String buffer = "java/nio/ByteBuffer";
    byte[] flips =
        Classes.made(
            "(L" + buffer + ";)V",
            1,
            code -> {
              code.visitVarInsn(ALOAD, 0);
              code.visitMethodInsn(INVOKEVIRTUAL, buffer, "flip", "()L" + buffer + ";", false);
              code.visitInsn(RETURN);
            });
    Verifier verifier = Verifier.create().withPolicy(Policy.RUNTIME);
    verifier.withRelease(11).assertVerifies(flips);
    Path baseline = folder.resolve("baseline.json");
    Path sarif = folder.resolve("report.sarif");
    Verifier old = verifier.withRelease(8);
    Report report = old.withBaselineOutput(baseline).withSarifOutput(sarif, "src").verify(flips);
    assertEquals(Optional.of("NoSuchMethodError"), report.findings().get(0).error());
    assertEquals(Optional.of("Java 8"), report.findings().get(0).provider());
    assertContains("src/demo/Made.java", new String(Files.readAllBytes(sarif), UTF_8));
    old.withBaseline(baseline).assertVerifies(flips);
  }

  @Test
  void theLoaderDoesNotFillTheGapsOfAnotherRelease() {
    Verifier verifier = Verifier.of(getClass().getClassLoader()).withRelease(8);
    Report report = verifier.verify(Classes.subclass("demo/Made", "java/net/http/HttpClient"));
    assertEquals(Collections.singletonList("missing-class"), rules(report));
  }

  @Test
  void aWrongSettingIsAnExceptionThatNamesIt() {
    Verifier verifier = Verifier.create().withRelease(7);
    assertContains(
        "from 8 to 25",
        assertThrows(BcmcException.class, () -> verifier.verify(CAT_AS_PET)).getMessage());
  }

  @Test
  void manyThreadsEachGetTheirOwnAnswer() {
    Verifier verifier = Verifier.of(Loader.withPets());
    byte[] catAsDog = Classes.upcast("demo/Cat", "demo/Dog");
    boolean[] isRight = new boolean[16];
    List<Thread> threads =
        IntStream.range(0, isRight.length)
            .mapToObj(
                number ->
                    new Thread(
                        () -> {
                          boolean isSafe = number % 2 == 0;
                          byte[] bytes = isSafe ? CAT_AS_PET : catAsDog;
                          // An interrupted thread must neither fail nor disturb the others.
                          Thread.currentThread().interrupt();
                          isRight[number] =
                              IntStream.range(0, 25)
                                  .allMatch(round -> verifier.verify(bytes).holds() == isSafe);
                        }))
            .collect(Collectors.toList());
    threads.forEach(Thread::start);
    for (int number = 0; number < isRight.length; number++) {
      Thread thread = threads.get(number);
      assertDoesNotThrow(() -> thread.join());
      assertTrue(isRight[number]);
    }
  }
}
