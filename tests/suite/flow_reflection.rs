//! `bcmc flow` on programs that use reflection, against what a JVM runs.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::flow::strings;
use crate::flow_runs::{MODELS, assert_covers};
use crate::support::recorder::{Record, record};
use crate::support::{ROOT, Sandbox, java};

const JARS: &str = "/usr/share/java";

fn flow(sandbox: &Sandbox, arguments: &str, outside: &str) -> Value {
    sandbox.run(&format!("flow {arguments} --outside {outside} --format json")).json()
}

#[test]
#[ignore = "needs a JDK 25 and a C compiler"]
fn each_kind_of_reflection_is_followed() {
    let sandbox = Sandbox::new();
    java::compile("Reflective.java", &sandbox.path("classes"));
    sandbox.write(
        "classes/META-INF/services/Reflective$Provided$Plugin",
        "Reflective$Provided$Listed # a comment\n",
    );
    std::fs::create_dir(sandbox.path("library")).unwrap();
    for name in ["Binder.class", "Binder$Hook.class", "Binder$Token.class"] {
        let [from, to] = ["classes", "library"].map(|folder| sandbox.path(folder).join(name));
        std::fs::rename(from, to).unwrap();
    }
    let ran = record(&sandbox, "Reflective$", &["-cp classes:library Reflective run"]);
    let programs = ran.methods.iter().filter_map(|method| method.strip_suffix(".reached()V"));
    let programs = BTreeSet::from_iter(programs);
    assert_eq!(programs.len(), 26, "{programs:?}");
    for program in programs {
        let own = ran.within(&format!("{program}. {program}$"));
        for inputs in ["classes --class-path library", "classes library"] {
            println!("{program} in {inputs}");
            // This model of the code outside leaves out more than the other.
            let flow = flow(&sandbox, &format!("{inputs} --entry {program}.run"), "handed");
            assert_covers(&flow, &own);
            assert_eq!(reached_needlessly(&flow, program), [""; 0]);
        }
    }
    // By default, a library may call any method of a class whose literal it gets.
    let why = "--entry Reflective$Literal.run --why Reflective$Literal$Config.neverFound";
    let chain = sandbox.run(&format!("flow classes --class-path library {why}")).out;
    assert!(chain.contains("through reflection on Reflective$Literal$Config"), "{chain}");
}

/// The reachable methods of `program` whose names say that they never run.
fn reached_needlessly<'f>(flow: &'f Value, program: &str) -> Vec<&'f str> {
    let called =
        flow["calls"].as_array().unwrap().iter().flat_map(|call| strings(&call["targets"]));
    let indirect =
        flow["indirect"].as_array().unwrap().iter().filter_map(|edge| edge["to"].as_str());
    let is_needless = |method: &&str| {
        method.starts_with(program) && (method.contains(".never") || method.contains(".getNever"))
    };
    called.chain(indirect).filter(is_needless).collect()
}

#[test]
#[ignore = "needs a JDK 25"]
fn a_module_s_providers_are_created() {
    let sandbox = Sandbox::new();
    sandbox.write("module-info.java", "module m { provides java.lang.Runnable with p.Listed; }");
    for name in ["Listed", "Unlisted"] {
        sandbox.write(
            format!("{name}.java"),
            format!("package p; public class {name} implements Runnable {{ public void run() {{}} static void main() {{}} }}"),
        );
    }
    let mut javac = java::tool("javac");
    javac.current_dir(sandbox.path("")).args(["--release", "17", "-d", "classes"]);
    java::succeed(javac.args(["module-info.java", "Listed.java", "Unlisted.java"]));
    let flow = flow(&sandbox, "classes", "handed");
    assert_eq!(strings(&flow["unreachable"]), ["p/Unlisted.<init>()V", "p/Unlisted.run()V"]);
}

/// A program, with the library by which it reads JSON.
struct Program<'p> {
    /// The inputs and the flags for the program alone.
    arguments: &'p str,
    /// How the names of its classes begin.
    prefix: &'p str,
    library: &'p [String],
    models: &'p [&'p str],
}

/// Checks the answers with the library on the class path, and with the library as an input.
fn assert_covers_with_library(sandbox: &Sandbox, program: &Program, ran: &Record) {
    let Program { arguments, prefix, library, models } = program;
    let on_class_path = format!("{arguments} --class-path {}", library.join(":"));
    let as_input = format!("{} {arguments}", library.join(" "));
    for outside in *models {
        assert_covers(&flow(sandbox, &on_class_path, outside), &ran.within(prefix));
        assert_covers(&flow(sandbox, &as_input, outside), ran);
    }
}

#[test]
#[ignore = "needs a JDK 25, a C compiler, and Debian's package libgoogle-gson-java"]
fn all_that_gson_runs_is_foreseen() {
    let sandbox = Sandbox::new();
    let gson = format!("{JARS}/gson.jar");
    let mut javac = java::tool("javac");
    javac.args(["--release", "17", "-cp", &gson, "-d"]).arg(sandbox.path("classes"));
    java::succeed(javac.arg(format!("{ROOT}/tests/java/Settings.java")));
    let ran = record(&sandbox, "Settings com/google/", &[format!("-cp classes:{gson} Settings")]);
    assert_eq!(ran.within("Settings.reached").methods.len(), 4);
    let library = &[gson];
    let program = Program { arguments: "classes", prefix: "Settings", library, models: &MODELS };
    assert_covers_with_library(&sandbox, &program, &ran);
    let flow = flow(&sandbox, &format!("classes --class-path {}", library[0]), "handed");
    assert_eq!(
        BTreeSet::from_iter(strings(&flow["unreachable"])),
        BTreeSet::from(["Settings.<init>()V", "Settings$Server.neverFound()V"])
    );
}

#[test]
#[ignore = "needs a JDK 25, a C compiler, and Debian's package lablie"]
fn all_that_lablie_runs_with_jackson_is_foreseen() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "label.svg",
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="9mm" height="9mm"><text id="a">?</text></svg>"#,
    );
    sandbox.write(
        "label.lablie.json",
        r#"{"attributes": [{"key": "name"}],
            "contentReplaceRules": [{"elementXPath": "//*[@id='a']", "value": "${instance.name}"}]}"#,
    );
    sandbox.write("one.json", r#"{"name": "Honey"}"#);
    let run = format!(
        "-jar {JARS}/lablie-tool.jar tile --paper-size 20 20 --label-size 9 9 --label-offset 0 0 --label-delta 0 0 --instance-json one.json label.svg out.svg"
    );
    let ran = record(&sandbox, "org/kravemir/ com/fasterxml/", &[run]);
    // Jackson fills this builder, which it finds through an annotation of a mix-in.
    assert!(
        ran.methods.iter().any(|method| method.contains("ContentReplaceRule$Builder.setValue"))
    );
    assert!(sandbox.path("out.svg").exists());
    let jackson =
        ["databind", "core", "annotations"].map(|part| format!("{JARS}/jackson-{part}.jar"));
    let program = Program {
        arguments: &format!("{JARS}/lablie-tool.jar {JARS}/lablie.jar --allow-missing"),
        prefix: "org/kravemir/",
        library: &jackson,
        // This model of the code outside leaves out more than the other.
        models: &["handed"],
    };
    assert_covers_with_library(&sandbox, &program, &ran);
}

#[test]
#[ignore = "needs a JDK 25, a C compiler, Maven with its central repository, and some minutes"]
fn slowly_all_that_the_closure_compiler_runs_with_gson_is_foreseen() {
    const CLOSURE: &str = "com/google/javascript/ com/google/debugging/";
    const MAIN: &str = "com.google.javascript.jscomp.CommandLineRunner";
    let sandbox = Sandbox::new();
    let mut maven = std::process::Command::new("mvn");
    maven.args(["-q", "-B", "-f", &format!("{ROOT}/tests/recorded/closure.xml")]);
    maven.args(["dependency:copy-dependencies", "-Dmdep.stripVersion"]);
    java::succeed(maven.arg(format!("-DoutputDirectory={}", sandbox.path("lib").display())));
    sandbox.write("input", r#"[{"path": "b.js", "src": "alert(1 + 1);"}]"#);
    let runs = [format!("-cp lib/* {MAIN} --json_streams BOTH")];
    let ran = record(&sandbox, &format!("{CLOSURE} com/google/gson/"), &runs);
    assert!(ran.methods.len() > 3000, "{}", ran.methods.len());
    assert!(
        !ran.within("com/google/gson/internal/bind/ReflectiveTypeAdapterFactory$Adapter.read")
            .methods
            .is_empty()
    );
    let others = "lib/args4j.jar:lib/guava.jar:lib/protobuf-java.jar";
    let program = Program {
        arguments: &format!(
            "lib/closure-compiler-unshaded.jar --class-path {others} --allow-missing --entry {MAIN}.main"
        ),
        prefix: CLOSURE,
        library: &["lib/gson.jar".into()],
        models: &MODELS,
    };
    assert_covers_with_library(&sandbox, &program, &ran);
}
