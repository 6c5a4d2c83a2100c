//! `bcmc run` on code that uses the platform: printing, `invokedynamic`, and the code of a JDK.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{ROOT, Run, Sandbox, java, method, model};

const MACHINES: [&str; 2] = ["defensive", "offensive"];

/// The classes in `tests/java/programs/everyday`, by the release that they need.
const PROGRAMS: [(u16, &[&str]); 3] = [
    (11, &["Arithmetic", "Containers", "Failures", "Functions", "Printing", "Text"]),
    (17, &["Records"]),
    (21, &["Switches"]),
];

fn source(class: &str) -> PathBuf {
    Path::new(ROOT).join(format!("tests/java/programs/everyday/{class}.java"))
}

/// The programs of a class, which are its public static methods.
fn programs(class: &str) -> Vec<String> {
    let text = std::fs::read_to_string(source(class)).unwrap();
    let heads = text.split("public static void ").skip(1);
    heads.map(|head| format!("{class}.{}", head.split('(').next().unwrap())).collect()
}

/// Compiles the programs, and for each release a class such as `Prints11`, which runs all those that the
/// release can. It prints the name of each before its output.
fn compile_programs(sandbox: &Sandbox) {
    let mut calls = String::new();
    for (release, classes) in PROGRAMS {
        for program in classes.iter().flat_map(|class| programs(class)) {
            calls += &format!("System.out.println(\"==> {program}\"); {program}();\n");
        }
        let main =
            format!("public static void main(String[] words) throws Exception {{ {calls} }}");
        let driver = format!("Prints{release}.java");
        sandbox.write(&driver, format!("public class Prints{release} {{ {main} }}"));
        let mut javac = java::tool("javac");
        javac.current_dir(sandbox.path("")).args([
            "-J-XX:TieredStopAtLevel=1",
            "-encoding",
            "UTF-8",
        ]);
        javac.args(["--release", &release.to_string(), "-cp", "classes", "-d", "classes", &driver]);
        // Without debug information, the messages about null name locals by their numbers.
        javac.arg(if release == 11 { "-g:source,lines" } else { "-g" });
        java::succeed(javac.args(classes.iter().map(|class| source(class))));
    }
}

fn run_on(sandbox: &Sandbox, jdk: Option<&Path>, method: &str, machine: &str) -> Run {
    let jdk = jdk.iter().flat_map(|home| ["--jdk", home.to_str().unwrap()]);
    let words = ["run", "classes", "--method", method, "--machine", machine];
    sandbox.run_with(words.into_iter().chain(jdk))
}

#[test]
#[ignore = "needs JDKs 11, 17, 21 and 25"]
fn everyday_programs_print_what_a_jvm_prints() {
    let sandbox = Sandbox::new();
    compile_programs(&sandbox);
    for (position, release) in java::RELEASES.into_iter().enumerate() {
        let home = java::home_of(release);
        let driver = format!("Prints{}", release.min(21));
        let mut jvm = Command::new(home.join("bin/java"));
        jvm.args(["-Dfile.encoding=UTF-8", "-Dstdout.encoding=UTF-8", "-XX:TieredStopAtLevel=1"]);
        jvm.args(["-Duser.language=en", "-Duser.country=US", "-cp"]).arg(sandbox.path("classes"));
        let expected = java::succeed(jvm.arg(&driver));
        let expected = Vec::from_iter(expected.split("==> ").skip(1));
        assert!(expected.len() >= 40);

        let all = run_on(&sandbox, Some(&home), &format!("{driver}.main"), MACHINES[position % 2]);
        for (got, expected) in all.out.split("==> ").skip(1).zip(&expected) {
            assert_eq!(got, *expected, "on Java {release}: {}", all.err);
        }
        assert_eq!((all.status, &*all.err), (0, ""), "on Java {release}");

        // Alone, a program initialises the JDK's classes in another order. Each release takes a share.
        let alone = expected.iter().map(|output| output.split_once('\n').unwrap());
        for (program, expected) in alone.clone().skip(position).step_by(2 * java::RELEASES.len()) {
            let run = run_on(&sandbox, Some(&home), program, MACHINES[1 - position % 2]);
            assert_eq!(run.out, expected, "{program} on Java {release}: {}", run.err);
        }
        for (program, expected) in alone.filter(|it| release == 25 && it.0.starts_with("Printing."))
        {
            for machine in MACHINES {
                let run = run_on(&sandbox, None, program, machine);
                assert_eq!(run.out, expected, "{program} without a JDK: {}", run.err);
            }
        }
    }
}

#[test]
#[ignore = "needs a JDK 25"]
fn with_a_jdk_only_printing_reaches_the_host() {
    let sandbox = Sandbox::new();
    java::compile("programs/everyday/Host.java", &sandbox.path("classes"));
    let home = java::home();
    let run = |name: &str| run_on(&sandbox, Some(&home), &format!("Host.{name}"), "defensive");
    for (name, lacking) in [
        ("file", "java/io/File (files)"),
        ("path", "(files)"),
        ("socket", "(the network)"),
        ("process", "(processes)"),
        ("environment", "java/lang/System.getenv"),
        ("property", "the system property user.home"),
        ("input", "standard input"),
        ("thread", "(threads)"),
        ("locale", "the locale de_DE"),
        ("exit", "java/lang/System.exit(I)V"),
    ] {
        let run = run(name);
        assert!(run.status == 3 && run.out.is_empty() && run.err.contains(lacking), "{run:?}");
        assert!(run.err.contains(&format!("reached from Host.{name}(")), "{run:?}");
    }
    assert!(!sandbox.path("made").exists());

    let first = run("varying");
    assert!(first.status == 0 && first.err.contains("has read the clock"), "{first:?}");
    assert_eq!(run("varying").out, first.out);

    let thrown = run("trace");
    let cause = "java.lang.NullPointerException: nothing\n\tat java.base/java.util.Objects.require";
    assert!(thrown.err.starts_with(cause) && thrown.err.contains("\tat Host.trace(Host.java:"));
    assert!(
        thrown.status == 1 && thrown.out.starts_with("before\njava.lang.IllegalStateException")
    );
    assert!(thrown.out.contains("Caused by: java.lang.NullPointerException"), "{thrown:?}");
}

const OUT: &str = "getstatic java/lang/System.out:Ljava/io/PrintStream;";
const PRINT: &str = "invokevirtual java/io/PrintStream.print(Ljava/lang/String;)V";
const SITE: &str =
    "(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;";

/// Runs `t/A.f` without a JDK, and checks that both machines agree. The class has the bootstrap method
/// `boot`, and a method `next(I)I`.
fn run_both(bootstrap: &str, code: &str) -> Run {
    let sandbox = Sandbox::new();
    let methods = [method("f()V", code), method("next(I)I", "iload_0 | iconst_1 | iadd | ireturn")];
    let class = format!(
        "{{name: t/A, bootstraps: {{boot: '{bootstrap}'}}, methods: [{}]}}",
        methods.join(", ")
    );
    sandbox.write("a.yaml", model(&[class]));
    let [defensive, offensive] = MACHINES
        .map(|machine| sandbox.run(&format!("run a.yaml --method t/A.f --machine {machine}")));
    assert_eq!(format!("{defensive:?}"), format!("{offensive:?}"));
    defensive
}

fn concatenation(recipe: &str) -> String {
    format!(
        "invokestatic java/lang/invoke/StringConcatFactory.makeConcatWithConstants{SITE}\
         Ljava/lang/String;[Ljava/lang/Object;)Ljava/lang/invoke/CallSite; {recipe}"
    )
}

fn lambda(erased: &str, implementation: &str) -> String {
    format!(
        "invokestatic java/lang/invoke/LambdaMetafactory.metafactory{SITE}Ljava/lang/invoke/MethodType;\
         Ljava/lang/invoke/MethodHandle;Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite; \
         methodtype {erased} handle {implementation} methodtype {erased}"
    )
}

#[test]
fn printing_and_concatenation_need_no_jdk() {
    let code = format!(
        "{OUT} | ldc2_w 1e7d | ldc 0.1f | aconst_null | invokedynamic c(DFLjava/lang/Object;)Ljava/lang/String; boot \
         | {PRINT} | getstatic java/lang/System.err:Ljava/io/PrintStream; | ldc \"a\\u001b[2J\" | {PRINT} | return"
    );
    let run = run_both(&concatenation(r#""\u0001, \u0001\u0002\u0001" "!""#), &code);
    assert_eq!((run.status, &*run.out, &*run.err), (0, "1.0E7, 0.1!null", "a\\u{1b}[2J"));
}

#[test]
fn what_needs_a_jdk_says_so_and_names_the_caller() {
    let code = format!(
        "{OUT} | ldc \"a\" | {PRINT} | iconst_1 | invokestatic java/lang/Math.abs(I)I | return"
    );
    let run = run_both(&concatenation("\"\""), &code);
    assert_eq!((run.status, &*run.out), (3, "a"));
    for words in ["java/lang/Math.abs(I)I", "reached from t/A.f()V  offset 9", "--jdk"] {
        assert!(run.err.contains(words), "{run:?}");
    }
}

#[test]
fn bootstrap_arguments_that_do_not_fit_cannot_break_type_safety() {
    let make = "invokedynamic applyAsInt()Ljava/util/function/IntUnaryOperator; boot";
    let call = format!(
        "{OUT} | {make} | bipush 41 | invokeinterface java/util/function/IntUnaryOperator.applyAsInt(I)I \
         | invokevirtual java/io/PrintStream.print(I)V | return"
    );
    assert_eq!(run_both(&lambda("(I)I", "invokestatic t/A.next(I)I"), &call).out, "42");
    let concatenate = "iconst_1 | invokedynamic c(I)[I boot | return";
    for (bootstrap, code, thrown) in [
        (lambda("(F)I", "invokestatic t/A.next(I)I"), &*call, "BootstrapMethodError"),
        (lambda("(II)I", "invokestatic t/A.next(I)I"), &call, "BootstrapMethodError"),
        (lambda("(I)I", "invokestatic t/A.none(I)V"), &call, "BootstrapMethodError"),
        (lambda("(I)I", "getstatic t/A.field:I"), &call, "BootstrapMethodError"),
        (lambda("(I)I", "invokestatic t/A.none(I)I"), &call, "NoSuchMethodError"),
        (concatenation(r#""\u0001\u0001""#), concatenate, "BootstrapMethodError"),
        (concatenation(r#""\u0001""#), concatenate, "ClassCastException"),
    ] {
        let run = run_both(&bootstrap, code);
        assert!(run.status == 1 && run.out.contains(thrown), "{bootstrap}: {run:?}");
    }
    let own =
        run_both(&format!("invokestatic t/A.link{SITE})Ljava/lang/invoke/CallSite;"), concatenate);
    assert!(own.status == 3 && own.err.contains("invokedynamic of t/A.link"), "{own:?}");
}
