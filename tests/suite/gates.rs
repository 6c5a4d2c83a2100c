//! What a gate in CI needs: formats, filters and baselines.

use serde_json::{Value, json};

use crate::support::{Sandbox, bcmc, method, model, text};

fn class(name: &str, more: &str, code: &str) -> String {
    format!("{{name: {}, {more} methods: [{}]}}", Value::from(name), method("run()V", code))
}

#[test]
fn sarif_has_the_source_line_the_path_and_the_rule() {
    let run = bcmc(
        "verify models/wrong-operand.yaml models/missing-class.yaml none.jar --format sarif --source-root src/main/java/",
    );
    let log = run.json();
    assert_eq!((run.status, &log["version"]), (2, &json!("2.1.0")));
    let run = &log["runs"][0];
    let result = &run["results"][0];
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({"artifactLocation": {"uri": "src/main/java/demo/Pick.java"}, "region": {"startLine": 14}})
    );
    assert_eq!(result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap().len(), 4);
    for result in run["results"].as_array().unwrap() {
        assert_eq!(
            run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
            result["ruleId"]
        );
    }
    assert_eq!(
        (&result["level"], &run["results"][1]["level"]),
        (&json!("error"), &json!("warning"))
    );
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
    assert!(
        text(&run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"])
            .starts_with("none.jar: ")
    );
}

#[test]
fn names_stay_text_in_both_formats() {
    let sandbox = Sandbox::new();
    let name = "a b/<c>&\"\u{1}\u{fffe}#%";
    let classes = [
        class(name, "source: ../../x y.java,", ".line 0 | pop"),
        class("t/Fine", "", "return"),
        class("t/Open", "", "aconst_null | checkcast x/Gone | athrow"),
    ];
    sandbox.write("m.yaml", model(&classes).replace('\u{fffe}', "\\uFFFE"));
    let place =
        sandbox.run("verify m.yaml --format sarif").json()["runs"][0]["results"][0]["locations"][0]
            ["physicalLocation"]
            .clone();
    assert_eq!(place, json!({"artifactLocation": {"uri": "a%20b/x%20y.java"}}));

    let xml = sandbox.run("verify m.yaml none.jar --format junit --color always").out;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let counts = ["tests", "failures", "errors"]
        .map(|name| document.root_element().attribute(name).unwrap());
    assert_eq!(counts, ["4", "1", "2"]);
    let cases = document.descendants().filter(|node| node.has_tag_name("testcase"));
    let cases: Vec<_> = cases
        .map(|case| {
            (
                case.attribute("classname").unwrap(),
                case.first_child().and_then(|child| child.attribute("type")),
            )
        })
        .collect();
    assert_eq!(
        cases,
        [
            ("a b.<c>&\"\\u{1}\u{fffd}#%", Some("stack-underflow")),
            ("t.Fine", None),
            ("t.Open", Some("missing-class")),
            ("none.jar", None)
        ]
    );
    assert!(xml.contains("not applicable"));
}

#[test]
fn globs_choose_classes_and_the_others_still_count_as_supertypes() {
    let sandbox = Sandbox::new();
    let classes = [
        class("a/Bad", "", "pop"),
        class("a/b/Deep", "", "return"),
        class("a/b/DeepTest", "", "return"),
        "{name: c/Sub, super: a/Bad}".into(),
    ];
    sandbox.assemble("app", &model(&classes));
    for (flags, expected) in [
        ("--include a/*", "a/Bad"),
        ("--include a.**", "a/Bad a/b/Deep a/b/DeepTest"),
        ("--include a.b.* --exclude *Test", "a/b/Deep"),
        ("--include **/Deep.class --include Sub", "a/b/Deep c/Sub"),
        ("--exclude a/**", "c/Sub"),
    ] {
        let classes = sandbox.verify(&format!("app {flags}")).classes();
        assert_eq!(
            Vec::from_iter(classes.iter().map(|class| text(&class["name"]))).join(" "),
            expected
        );
    }
    assert_eq!(sandbox.verify("app --include Sub").answers(), ["c/Sub.class safe refuses"]);
    for (flags, cause) in [
        ("--include x/*", "no class matches --include 'x/*'"),
        ("--exclude *", "leave no class"),
        ("--include [", "unclosed"),
    ] {
        let run = sandbox.run(&format!("verify app {flags}"));
        assert!(run.status == 2 && run.err.contains(cause), "{run:?}");
    }
}

#[test]
fn a_baseline_fails_only_on_new_findings() {
    let sandbox = Sandbox::new();
    let open = class("t/Open", "", "aconst_null | checkcast x/Gone | athrow");
    sandbox.write("old.yaml", model(&[class("t/A", "", "iconst_0 | athrow"), open.clone()]));
    // As PowerShell's `>` saves it.
    let report = format!("\u{feff}{}", sandbox.verify("old.yaml").out);
    sandbox.write("known.json", Vec::from_iter(report.encode_utf16().flat_map(u16::to_le_bytes)));
    for (classes, status, known) in [
        ([class("t/A", "", "nop | iconst_0 | athrow"), open.clone()], 0, 2),
        ([class("t/A", "", "fconst_0 | athrow"), open.clone()], 1, 1),
        ([class("t/B", "", "iconst_0 | athrow"), open.clone()], 1, 1),
        ([class("t/A", "", "return"), open.replace("Gone", "Lost")], 3, 0),
    ] {
        sandbox.write("new.yaml", model(&classes));
        let run = sandbox.verify("new.yaml --baseline known.json");
        assert_eq!(
            (run.status, &run.json()["summary"]["known"]),
            (status, &json!(known)),
            "{classes:?}"
        );
    }
    let with = |format: &str| {
        sandbox.run(&format!("verify old.yaml --baseline known.json --format {format}"))
    };
    assert!(
        with("text").out.lines().count() == 1
            && with("text").out.ends_with("; 2 findings in the baseline\n")
    );
    assert_eq!(with("sarif").json()["runs"][0]["results"][0]["baselineState"], "unchanged");
    assert!(with("junit").out.contains(r#"failures="0" errors="0""#));

    sandbox.write("new.json", r#"{"version": 2, "classes": []}"#);
    std::fs::File::create(sandbox.path("huge.json")).unwrap().set_len((512 << 20) + 1).unwrap();
    for (file, cause) in [
        ("old.yaml", "is not a report"),
        ("new.json", "version 2"),
        ("none.json", "cannot be read"),
        ("huge.json", "512 MiB"),
    ] {
        let run = sandbox.run(&format!("verify old.yaml --baseline {file}"));
        assert!(
            run.status == 2
                && run.err.starts_with(&format!("error: {file}: "))
                && run.err.contains(cause),
            "{run:?}"
        );
    }
}
