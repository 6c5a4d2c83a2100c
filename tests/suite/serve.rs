//! `bcmc serve`, as the Java library uses it. That library has more tests, which need Java.

use std::io::Write;
use std::path::Path;
use std::process::Stdio;

use crate::linkage::user;
use crate::support::{self, ROOT, Sandbox, method, model};

type Fields = Vec<(String, Vec<u8>)>;

fn with_length(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_be_bytes(), bytes].concat()
}

fn take<'b>(rest: &mut &'b [u8]) -> &'b [u8] {
    let (length, after) = rest.split_first_chunk().unwrap();
    let (taken, after) = after.split_at(u32::from_be_bytes(*length) as usize);
    *rest = after;
    taken
}

fn request(fields: &[(&str, &[u8])]) -> Vec<u8> {
    let parts =
        fields.iter().flat_map(|(key, value)| [with_length(key.as_bytes()), with_length(value)]);
    with_length(&Vec::from_iter(parts).concat())
}

/// The exit status, and the replies.
fn serve(sandbox: &Sandbox, requests: &[Vec<u8>]) -> (i32, Vec<Fields>) {
    let mut command = support::command(&sandbox.path(""));
    command.arg("serve").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(&requests.concat()).unwrap();
    let output = child.wait_with_output().unwrap();
    let mut rest = output.stdout.strip_prefix(b"bcmc serve 1\n").unwrap();
    let mut replies = Vec::new();
    while !rest.is_empty() {
        let mut body = take(&mut rest);
        let field = || {
            (!body.is_empty())
                .then(|| (String::from_utf8_lossy(take(&mut body)).into(), take(&mut body).into()))
        };
        replies.push(Vec::from_iter(std::iter::from_fn(field)));
    }
    (output.status.code().unwrap(), replies)
}

fn values(reply: &Fields, key: &str) -> Vec<String> {
    let fields = reply.iter().filter(|(own, _)| own == key);
    fields.map(|(_, value)| String::from_utf8_lossy(value).into()).collect()
}

#[test]
fn it_asks_for_each_class_once_for_each_loader() {
    let sandbox = Sandbox::new();
    let upcast = method("up(LCat;)Ljava/lang/Number;", "aload_0 | areturn");
    let class = sandbox.class(&format!("{{name: A, methods: [{upcast}]}}"));
    let cat = sandbox.class("{name: Cat, super: java/lang/Number}");
    let ask = |loader: &str, more: &[(&str, &[u8])]| {
        request(&[&[("class", &*class), ("loader", loader.as_bytes())], more].concat())
    };
    let requests = [
        ask("1", &[]),
        ask("1", &[("name", b"Cat"), ("supplied", &cat)]),
        ask("1", &[]),
        ask("2", &[]),
        ask("2", &[("absent", b"Cat")]),
    ];
    let (status, replies) = serve(&sandbox, &requests);
    let outcomes = replies
        .iter()
        .map(|reply| [values(reply, "need"), values(reply, "holds")].concat().concat());
    assert_eq!(Vec::from_iter(outcomes), ["Cat", "true", "true", "Cat", "false"]);
    assert_eq!(status, 0);
}

/// A glob that excludes nothing makes a request take the reference path.
#[test]
fn remembering_which_supertypes_link_changes_no_reply() {
    let sandbox = Sandbox::new();
    let upcast = method("up(LCat;)Ljava/lang/Number;", "aload_0 | areturn");
    let of_loader = [
        ("Cat", "{name: Cat, super: java/lang/Number}".into()),
        ("Sound", format!("{{name: Sound, methods: [{upcast}]}}")),
        ("Broken", user("Broken", "", "pop")),
        ("Middle", "{name: Middle, super: Broken}".into()),
        ("Below", "{name: Below, super: Sound}".into()),
    ];
    let of_loader = of_loader.map(|(name, class)| (name, sandbox.class(&class)));
    let heirs = ["Sound", "Broken", "Middle", "Below"];
    let heirs = heirs.map(|name| sandbox.class(&format!("{{name: Heir, super: {name}}}")));
    let companions =
        ["{name: Other}", "{name: Cat}", "{name: Broken}"].map(|class| sandbox.class(class));
    let replies = |more: &[(&str, &[u8])]| {
        let common = [&[("policy", &b"JVM"[..]), ("loader", b"1")], more].concat();
        let mut requests = Vec::new();
        // The loader's classes arrive one by one, with `Cat` last.
        for (name, bytes) in of_loader.iter().rev() {
            let supply =
                [("class", &*companions[0]), ("name", name.as_bytes()), ("supplied", bytes)];
            requests.push(request(&[&common, &supply[..]].concat()));
            for heir in &heirs {
                for companion in &companions {
                    let inputs = [("class", &**heir), ("class", companion)];
                    requests.push(request(&[&common, &inputs[..]].concat()));
                }
            }
        }
        serve(&sandbox, &requests).1
    };
    let expected = replies(&[("exclude", b"nothing")]);
    assert_eq!(replies(&[]), expected);
    let last_round =
        expected[expected.len() - 12..].iter().map(|reply| values(reply, "holds") == ["true"]);
    assert_eq!(last_round.filter(|&holds| holds).count(), 6);
}

#[test]
fn screening_reports_only_a_class_s_own_faults() {
    let sandbox = Sandbox::new();
    let classes = [
        user("Broken", "", "pop"),
        "{name: Heir, super: Broken}".into(),
        "{name: Internal, super: sun/net/www/URLConnection}".into(),
        "{name: Orphan, super: Gone}".into(),
    ];
    let classes = classes.map(|class| sandbox.class(&class));
    let mut fields = vec![("operation", &b"screen"[..]), ("policy", b"JVM"), ("loader", b"1")];
    fields.extend(classes.iter().map(|class| ("class", &**class)));
    let (_, replies) = serve(&sandbox, &[request(&fields)]);
    assert_eq!(
        [values(&replies[0], "answers"), values(&replies[0], "need")].concat(),
        ["R--?", "Gone"]
    );
}

#[test]
fn only_a_library_may_lack_a_class_and_only_with_its_whole_package() {
    for (in_app, in_library, holds) in [
        ("nop", "ldc class optional/Thing", "true"),
        ("nop", "ldc class lib/Thing", "false"),
        ("nop", "ldc class required/Thing", "false"),
        ("nop", "ldc class javax/xml/bind/JAXB", "false"),
        ("ldc class optional/Thing", "nop", "false"),
    ] {
        let sandbox = Sandbox::new();
        let main = user("app/Main", "", &format!("invokestatic lib/Lib.test()V | {in_app}"));
        sandbox.write("m.yaml", model(&[main, user("lib/Lib", "", in_library)]));
        let fields = [
            ("input", "m.yaml"),
            ("policy", "RUNTIME"),
            ("entry", "app/Main"),
            ("allow-missing", "OPTIONAL_LIBRARIES"),
            ("required-package", "required"),
        ];
        let (_, replies) =
            serve(&sandbox, &[request(&fields.map(|(key, value)| (key, value.as_bytes())))]);
        assert_eq!(values(&replies[0], "holds"), [holds], "{in_app} {in_library}");
        let names_it = values(&replies[0], "warning").concat().contains("optional: optional");
        assert_eq!(names_it.to_string(), holds);
    }
}

#[test]
fn a_wrong_request_gets_an_error_and_a_broken_stream_ends_the_process() {
    let sandbox = Sandbox::new();
    let wrong = [
        request(&[("colour", b"red")]),
        request(&[("budget", b"-1")]),
        with_length(b"\0\0\0\x09key"),
    ];
    let (status, replies) = serve(&sandbox, &wrong);
    assert_eq!((status, replies.iter().flat_map(|reply| values(reply, "error")).count()), (0, 3));
    for broken in [&b"\xff\xff\xff\xff"[..], b"\0\0\0\x09", b"\0"] {
        assert_eq!(serve(&sandbox, &[broken.into()]), (2, Vec::new()));
    }
}

#[test]
fn the_java_artifacts_and_their_pages_have_the_crate_s_version() {
    let version = format!("<version>{}</version>", env!("CARGO_PKG_VERSION"));
    for file in ["java/pom.xml", "README.md", "docs/java.md", "docs/build-plugins.md"] {
        let text = std::fs::read_to_string(Path::new(ROOT).join(file)).unwrap();
        assert!(text.contains(&version), "{file}");
    }
}
