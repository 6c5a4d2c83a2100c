//! Which copy of a class a name means, and which classes a class meets.

use crate::support::raw::subclass;
use crate::support::zip::{self, entry};
use crate::support::{Sandbox, findings, method, text};

const MANIFEST: &str = "META-INF/MANIFEST.MF";
const MULTI_RELEASE: &str = "Multi-Release: true\n";

/// A copy of `b/Lib` that [`taken`] knows by its `mark`.
fn copy(mark: &str) -> Vec<u8> {
    subclass("b/Lib", mark)
}

/// A sandbox with `User.class`, which extends `b/Lib`.
fn with_user() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("User.class", subclass("User", "b/Lib"));
    sandbox
}

fn write_jar(sandbox: &Sandbox, name: &str, files: &[(&str, &[u8])]) {
    let entries: Vec<_> = files.iter().map(|(path, contents)| entry(path, contents)).collect();
    sandbox.write(name, zip::raw(&entries, b""));
}

/// The mark of the copy that `User` meets, or `b/Lib` if there is none; and then the warnings.
fn taken(sandbox: &Sandbox, arguments: &str) -> String {
    let run = sandbox.verify(&format!("User.class {arguments}"));
    let mark = text(&findings(&run.classes()[0])[0]["missing_class"]).to_owned();
    [vec![mark], run.warnings()].concat().join(" ")
}

#[test]
fn a_manifest_s_class_path_comes_directly_after_its_jar_through_chains_and_cycles() {
    let sandbox = with_user();
    write_jar(&sandbox, "a.jar", &[(MANIFEST, b"Class-Path: lib/b.jar\n")]);
    write_jar(&sandbox, "lib/b.jar", &[(MANIFEST, b"Class-Path: ../a.jar my%20c.jar\n")]);
    write_jar(&sandbox, "lib/my c.jar", &[("b/Lib.class", &copy("chained"))]);
    write_jar(&sandbox, "later.jar", &[("b/Lib.class", &copy("later"))]);
    write_jar(&sandbox, "here.jar", &[(MANIFEST, b"Class-Path: gone.jar classes classes/\n")]);
    write_jar(
        &sandbox,
        "drive.jar",
        &[(MANIFEST, b"Class-Path: C:/a.jar\n"), ("b/Lib.class", &copy("drive"))],
    );
    sandbox.write("classes/b/Lib.class", copy("folder"));
    for (arguments, expected) in [
        ("--class-path a.jar:later.jar", "chained"),
        ("--class-path later.jar:a.jar", "later"),
        ("a.jar later.jar", "chained no-classes shadowed"),
        ("--class-path here.jar:later.jar", "folder ignored"),
        ("--class-path drive.jar:later.jar", "later bad-manifest"),
    ] {
        assert_eq!(taken(&sandbox, arguments), expected, "{arguments}");
    }
}

#[test]
fn under_isolation_an_input_keeps_its_own_class_path() {
    let sandbox = Sandbox::new();
    let user = subclass("User", "b/Lib");
    write_jar(&sandbox, "with.jar", &[(MANIFEST, b"Class-Path: lib.jar\n"), ("User.class", &user)]);
    write_jar(&sandbox, "without.jar", &[("User.class", &user)]);
    write_jar(&sandbox, "lib.jar", &[("b/Lib.class", &copy("java/lang/Object"))]);
    assert_eq!(
        sandbox.verify("with.jar without.jar lib.jar --isolate").answers()[..2],
        ["User.class safe accepts", "User.class safe unknown"]
    );
}

#[test]
fn only_the_versions_that_the_release_can_use_are_found() {
    let sandbox = with_user();
    let versions = ["9", "11", "011", "30"]
        .map(|n| (format!("META-INF/versions/{n}/b/Lib.class"), copy(&format!("v{n}"))));
    let mut files = vec![("b/Lib.class".to_owned(), copy("base"))];
    files.extend(versions.clone());
    sandbox.write("plain.jar", zip::stored(&files));
    files.push((MANIFEST.into(), MULTI_RELEASE.into()));
    sandbox.write("multi.jar", zip::stored(&files));
    files.iter().for_each(|(path, bytes)| sandbox.write(format!("folder/{path}"), bytes));
    write_jar(
        &sandbox,
        "future.jar",
        &[(MANIFEST, MULTI_RELEASE.as_bytes()), (&versions[3].0, &versions[3].1)],
    );
    sandbox.write(format!("future/{}", versions[3].0), &versions[3].1);
    for (class_path, expected) in [
        ("multi.jar", "v11"),
        ("plain.jar", "base"),
        ("folder", "base"),
        ("future.jar:plain.jar", "base"),
        ("future.jar:future", "b/Lib"),
    ] {
        assert_eq!(
            taken(&sandbox, &format!("--class-path {class_path}")),
            expected,
            "{class_path}"
        );
    }
    let out = sandbox.run("verify User.class --class-path future.jar").out;
    assert!(
        out.contains("future.jar!/META-INF/versions/30/b/Lib.class (it is for Java 30)"),
        "{out}"
    );
}

#[test]
fn a_path_with_a_slash_is_found_unless_there_is_one_without() {
    let sandbox = with_user();
    write_jar(&sandbox, "slash.jar", &[("b/Lib.class/", &copy("slash"))]);
    write_jar(
        &sandbox,
        "both.jar",
        &[("b/Lib.class", &copy("exact")), ("b/Lib.class/", &copy("slash"))],
    );
    assert_eq!(taken(&sandbox, "slash.jar"), "slash");
    assert_eq!(taken(&sandbox, "both.jar"), "exact");
    write_jar(
        &sandbox,
        "twice.jar",
        &[("b/Lib.class/", &copy("first")), ("b/Lib.class/", &copy("last"))],
    );
    assert_eq!(taken(&sandbox, "--class-path twice.jar"), "first ambiguous-entry");
    write_jar(&sandbox, "folder.jar", &[("a.class/", b""), ("b/Lib.class/", &copy("slash"))]);
    assert_eq!(sandbox.verify("folder.jar").answers(), ["b/Lib.class/ safe unknown"]);
}

#[test]
fn an_empty_entry_is_the_current_folder_and_what_java_ignores_is_a_warning() {
    let sandbox = with_user();
    sandbox.write("b/Lib.class", copy("here"));
    write_jar(&sandbox, "lib.jar", &[("b/Lib.class", &copy("jar"))]);
    sandbox.write("empty.jar", "");
    sandbox.write("lib.pom", "<project/>");
    assert_eq!(taken(&sandbox, "--class-path :lib.jar"), "here");
    assert_eq!(taken(&sandbox, "--class-path lib.jar:"), "jar");
    assert_eq!(
        taken(&sandbox, "--class-path gone:empty.jar:lib.pom:lib.jar"),
        "jar ignored ignored ignored"
    );
}

#[test]
fn of_an_argument_file_the_last_class_path_before_the_main_class_counts() {
    let sandbox = with_user();
    for name in ["first", "my lib"] {
        write_jar(&sandbox, &format!("{name}.jar"), &[("b/Lib.class", &copy(&name[..2]))]);
    }
    for (arguments, expected) in [
        (
            "-Xmx1g -cp first.jar\n--add-opens a/b=c --class-path=\"my \\\n   lib.jar\" Main -cp first.jar",
            "my",
        ),
        ("-cp 'my lib.jar' -jar first.jar", "fi"),
        ("-p mods -classpath first.jar", "fi not-verified"),
        ("-Xmx1g", "b/Lib ignored"),
    ] {
        sandbox.write("java.args", arguments);
        assert_eq!(taken(&sandbox, "--class-path @java.args"), expected, "{arguments}");
    }
}

#[test]
fn a_class_that_no_jvm_finds_is_a_last_resort_and_is_named_even_under_quiet() {
    let sandbox = with_user();
    let lib = copy("hidden");
    write_jar(&sandbox, "plain.jar", &[("b/Lib.class", &copy("plain"))]);
    write_jar(&sandbox, "boot.jar", &[("BOOT-INF/classes/b/Lib.class", &lib)]);
    write_jar(&sandbox, "moved.jar", &[("b\\Lib.class", &lib)]);
    write_jar(&sandbox, "versions.jar", &[("META-INF/versions/9/b/Lib.class", &lib)]);
    sandbox.write("Lib.class", &lib);
    for (entry, warning) in [
        ("boot.jar", "last-resort"),
        ("moved.jar", "wrong-path"),
        ("versions.jar", "last-resort"),
        ("Lib.class", "last-resort"),
    ] {
        assert_eq!(taken(&sandbox, &format!("--class-path {entry}:plain.jar")), "plain");
        assert_eq!(taken(&sandbox, &format!("--class-path {entry}")), format!("hidden {warning}"));
        let run = sandbox.run(&format!("verify -q User.class --class-path {entry}"));
        assert!(run.err.contains(entry) && run.err.contains("b/Lib"), "{run:?}");
    }
    assert_eq!(taken(&sandbox, "boot.jar --class-path plain.jar"), "hidden");
    assert_eq!(taken(&sandbox, "Lib.class --class-path plain.jar"), "hidden");
}

/// `a/Main`, which needs `a/Main$1` to extend `superclass`, and that class.
fn siblings(sandbox: &Sandbox, superclass: &str) -> [Vec<u8>; 2] {
    let returns = method(&format!("m(La/Main$1;)L{superclass};"), "aload_0 | areturn");
    [
        sandbox.class(&format!("{{name: a/Main, version: 52, methods: [{returns}]}}")),
        subclass("a/Main$1", superclass),
    ]
}

#[test]
fn a_class_is_checked_among_the_copies_that_it_would_meet() {
    let sandbox = Sandbox::new();
    let files = |root: &str, superclass| {
        let paths = ["a/Main", "a/Main$1"].map(|name| format!("{root}{name}.class"));
        Vec::from_iter(paths.into_iter().zip(siblings(&sandbox, superclass)))
    };
    let numbers = |root| files(root, "java/lang/Number");
    let threads = |root| files(root, "java/lang/Thread");
    sandbox.write("numbers.jar", zip::stored(&numbers("")));
    sandbox.write("lib/numbers.jar", zip::stored(&numbers("")));
    sandbox.write("lib/threads.jar", zip::stored(&threads("")));
    sandbox.write("moved.jar", zip::stored(&threads("old/")));
    let mut both = [numbers(""), threads("META-INF/versions/11/")].concat();
    sandbox.write("unflagged.jar", zip::stored(&both));
    both.push((MANIFEST.into(), MULTI_RELEASE.into()));
    sandbox.write("multi.jar", zip::stored(&both));
    for (path, bytes) in [both, threads("test/")].concat() {
        sandbox.write(format!("folder/{path}"), bytes);
    }
    // A war meets its own libraries, though only those are shadowed.
    let [main, inner] = siblings(&sandbox, "java/lang/Thread");
    let library = zip::stored(&[("a/Main$1.class", inner)]);
    write_jar(
        &sandbox,
        "app.war",
        &[("WEB-INF/classes/a/Main.class", &main), ("WEB-INF/lib/a.jar", &library)],
    );
    sandbox.write("inner.jar", zip::stored(&numbers("")[1..]));
    for inputs in [
        "numbers.jar lib/threads.jar",
        "lib",
        "numbers.jar moved.jar",
        "multi.jar",
        "unflagged.jar",
        "folder",
        "inner.jar app.war",
    ] {
        let run = sandbox.run(&format!("verify --policy jvm {inputs}"));
        assert!(run.status == 0 && run.out.ends_with("all safe\n"), "{inputs}: {run:?}");
    }
}

#[test]
fn a_class_of_a_multi_release_jar_is_checked_on_its_lowest_release_and_on_the_platform_s() {
    let sandbox = Sandbox::new();
    let [main, fitting] = siblings(&sandbox, "java/lang/Number");
    let other = subclass("a/Main$1", "java/lang/Thread");
    for (base, versioned, is_old_fault) in [(&fitting, &other, false), (&other, &fitting, true)] {
        write_jar(
            &sandbox,
            "m.jar",
            &[
                (MANIFEST, MULTI_RELEASE.as_bytes()),
                ("a/Main.class", &main),
                ("a/Main$1.class", base),
                ("META-INF/versions/11/a/Main$1.class", versioned),
            ],
        );
        let run = sandbox.run("verify m.jar");
        assert!(
            run.status == 1 && run.out.contains("m.jar!/META-INF/versions/11/a/Main$1.class"),
            "{run:?}"
        );
        assert_eq!(run.out.contains("this is so on Java 8"), is_old_fault, "{run:?}");
    }
}

#[test]
fn a_finding_names_the_copies_that_it_rests_on() {
    let sandbox = with_user();
    let [main, fitting] = siblings(&sandbox, "java/lang/Number");
    sandbox.write("Main.class", main);
    let interface = sandbox.class("{name: b/Lib, flags: [public, interface, abstract]}");
    write_jar(
        &sandbox,
        "old.jar",
        &[
            ("a/Main$1.class", &subclass("a/Main$1", "java/lang/Thread")),
            ("b/Lib.class", &interface),
        ],
    );
    write_jar(
        &sandbox,
        "new.jar",
        &[("a/Main$1.class", &fitting), ("b/Lib.class", &copy("java/lang/Object"))],
    );
    sandbox.write("same.jar", sandbox.read("old.jar"));
    for (input, class) in [("Main.class", "a/Main$1"), ("User.class", "b/Lib")] {
        let notes = |class_path| {
            let run = sandbox.verify(&format!("{input} --class-path {class_path}"));
            findings(&run.classes()[0])[0]["notes"].clone()
        };
        let note = format!(
            "a JVM takes {class} from old.jar!/{class}.class, and not the different copy in new.jar!/{class}.class"
        );
        assert_eq!(notes("old.jar:new.jar"), serde_json::json!([note]));
        assert!(notes("old.jar:same.jar").is_null());
    }
}

#[test]
fn a_stub_does_not_replace_a_class_of_the_platform() {
    let sandbox = Sandbox::new();
    let overriding = method("notify()V flags: [public]", "return");
    sandbox.write("classes/java/lang/Object.class", sandbox.class("{name: java/lang/Object}"));
    sandbox.write(
        "classes/App.class",
        sandbox.class(&format!("{{name: App, methods: [{overriding}]}}")),
    );
    let run = sandbox.verify("classes");
    assert_eq!(
        run.answers(),
        ["App.class malformed refuses", "java/lang/Object.class safe accepts"]
    );
    assert_eq!(run.warnings(), ["platform-copy"]);
}

#[test]
fn modules_and_exports_are_added_as_for_java() {
    let sandbox = Sandbox::new();
    let code = "aload_0 | areturn";
    let widens = method("m(Ljdk/incubator/vector/IntVector;)Ljdk/incubator/vector/Vector;", code);
    sandbox.write("Simd.class", sandbox.class(&format!("{{name: Simd, methods: [{widens}]}}")));
    let internal = subclass("Internal", "sun/net/www/URLConnection");
    sandbox.write("Internal.class", &internal);
    let exports = "Add-Exports: java.base/sun.net.www\n";
    write_jar(
        &sandbox,
        "library.jar",
        &[(MANIFEST, exports.as_bytes()), ("Internal.class", &internal)],
    );
    let launched = format!("Main-Class: Internal\n{exports}");
    write_jar(
        &sandbox,
        "app.jar",
        &[(MANIFEST, launched.as_bytes()), ("Internal.class", &internal)],
    );
    sandbox.write(
        "java.args",
        "--add-opens java.base/sun.net.www=ALL-UNNAMED --add-modules=ALL-SYSTEM -cp x",
    );
    for (arguments, status) in [
        ("Simd.class", 3),
        ("Simd.class --add-modules jdk.incubator.vector", 0),
        ("Internal.class", 1),
        ("Internal.class --add-exports java.base/sun.net.www=ALL-UNNAMED", 0),
        ("Internal.class --add-exports java.sql/sun.net.www", 1),
        ("Internal.class --add-exports sun.net.www", 2),
        ("library.jar", 1),
        ("app.jar", 0),
        ("Simd.class Internal.class --class-path @java.args", 0),
    ] {
        let run = sandbox.run(&format!("verify --policy jvm {arguments}"));
        assert_eq!(run.status, status, "{arguments}: {run:?}");
    }
    assert!(sandbox.run("verify Simd.class").out.contains("--add-modules jdk.incubator.vector"));
}
