//! What `bcmc prove` knows without annotations, and how it reports on much code.

use serde_json::{Value, json};

use crate::prove::{proved, sandbox};
use crate::support::{Sandbox, bcmc, java, method, model, one_method, text};

fn proved_with(flags: &str, program: &str) -> Vec<bool> {
    proved(&sandbox(program, "").run(&format!("prove a.yaml --format json {flags}")))
}

#[test]
#[ignore = "needs a JDK"]
fn everyday_arithmetic_is_proved_and_its_near_misses_are_not() {
    let sandbox = Sandbox::new();
    java::compile("Sums.java", &sandbox.path("c"));
    let report = sandbox
        .run("certify c --overflow --solver none --assume-platform --format json -o a.cert")
        .json();
    let sites = report["instructions"].as_array().unwrap();
    for sites in sites.chunk_by(|a, b| a["method"] == b["method"]) {
        let name = text(&sites[0]["method"]);
        assert_eq!(
            sites.iter().all(|site| site["proved"] == true),
            !name.contains(".wrong"),
            "{name}"
        );
    }
}

#[test]
fn an_overridable_method_of_the_platform_is_trusted_only_on_request() {
    let last = |call: &str| {
        let owner = call.split([' ', '.']).nth(1).unwrap();
        one_method(
            &format!("f(L{owner};)V"),
            &format!("aload_0 | {call} | iconst_1 | isub | return"),
        )
    };
    for (call, is_known, is_assumed) in [
        ("invokevirtual java/lang/String.length()I", true, true),
        ("invokevirtual java/nio/ByteBuffer.remaining()I", true, true),
        ("invokevirtual java/lang/Thread$State.ordinal()I", true, true),
        ("invokevirtual java/lang/Enum.ordinal()I", false, true),
        ("invokeinterface java/lang/CharSequence.length()I", false, true),
        ("invokevirtual java/util/ArrayList.size()I", false, true),
        ("invokevirtual java/lang/String.hashCode()I", false, false),
    ] {
        assert_eq!(proved_with("--solver none", &last(call)), [is_known], "{call}");
        assert_eq!(
            proved_with("--solver none --assume-platform", &last(call)),
            [is_assumed],
            "{call}"
        );
    }
}

#[test]
fn an_ordinal_is_small_unless_the_inputs_forge_one() {
    let program = |ordinal: &str| {
        let methods = [
            method(
                "<init>(Ljava/lang/String;I)V flags: [private]",
                "aload_0 | aload_1 | iload_2 | invokespecial java/lang/Enum.<init>(Ljava/lang/String;I)V | return",
            ),
            method(
                "make()V",
                &format!(
                    "new t/E | aconst_null | ldc {ordinal} | invokespecial t/E.<init>(Ljava/lang/String;I)V | return"
                ),
            ),
            method(
                "next(Lt/E;)V",
                "aload_0 | invokevirtual t/E.ordinal()I | iconst_1 | iadd | return",
            ),
        ];
        model(&[format!("{{name: t/E, super: java/lang/Enum, methods: [{}]}}", methods.join(", "))])
    };
    assert_eq!(proved_with("--solver none", &program("7")), [true]);
    assert_eq!(proved_with("--solver none", &program("2147483647")), [false]);
}

#[test]
fn only_a_method_that_cannot_be_overridden_is_summarised() {
    for (flags, is_proved) in [("public, final", true), ("private", true), ("public", false)] {
        let callee = method(&format!("small()I flags: [{flags}]"), "iconst_5 | ireturn");
        let caller =
            method("f(Lt/A;)V", "aload_0 | invokevirtual t/A.small()I | iconst_1 | iadd | return");
        let program = model(&[format!("{{name: t/A, methods: [{callee}, {caller}]}}")]);
        assert_eq!(proved_with("--solver none", &program), [is_proved], "{flags}");
    }
}

#[test]
fn a_certificate_carries_the_relation_of_a_sum_and_a_false_one_is_refused() {
    let code = "lconst_0 | lstore_1 | iconst_0 | istore_3 | a: | iload_3 | aload_0 | arraylength | if_icmpge b \
        | lload_1 | aload_0 | iload_3 | iaload | i2l | ladd | lstore_1 | iinc 3 1 | goto a | b: | return";
    let sandbox = sandbox(&one_method("f([I)V", code), "");
    assert_eq!(sandbox.run("certify a.yaml --overflow --solver none -o a.cert").status, 0);
    let honest: Value = serde_json::from_slice(&sandbox.read("a.cert")).unwrap();
    let consume = |added: Value| {
        let mut certificate = honest.clone();
        let points =
            certificate["overflow"]["loops"].as_object_mut().unwrap().values_mut().next().unwrap();
        points[0]["relations"].as_array_mut().unwrap().push(added);
        sandbox.write("b.cert", certificate.to_string());
        sandbox.run("verify a.yaml --certificate b.cert --overflow").status
    };
    // A relation that makes no sense is ignored.
    assert_eq!(consume(json!({"values": {"1": i64::MIN, "4000": 1}, "at_most": 0})), 0);
    assert!([1, 3].contains(&consume(json!({"values": {"1": 1, "3": -1}, "at_most": 0}))));
    assert!([1, 3].contains(&consume(json!({"at_most": -1}))));
}

#[test]
fn a_certificate_about_overflow_from_the_first_release_is_accepted() {
    let run = bcmc(
        "verify tests/stored/v1-overflow.jar --certificate tests/stored/v1-overflow.cert --overflow",
    );
    assert!(run.status == 0 && run.out.contains("7 of 7 arithmetic"), "{run:?}");
}

#[test]
fn casts_and_shifts_are_checked_on_request_and_the_summary_says_so() {
    for (code, is_proved) in [
        ("iload_0 | i2b", false),
        ("iload_0 | bipush 127 | iand | i2b", true),
        ("iload_1 | i2c", false),
        ("iload_1 | i2s", true),
        ("iload_0 | i2l | l2i", true),
        ("iload_0 | i2f | f2i", false),
        ("iload_1 | bipush 24 | ishl", true),
        ("iload_1 | bipush 25 | ishl", false),
        ("iconst_1 | iload_0 | bipush 15 | iand | ishl", true),
        ("iconst_1 | iload_0 | bipush 31 | iand | ishl", false),
        ("iload_0 | bipush 31 | iushr", true),
        ("iload_0 | bipush 32 | ishr", false),
    ] {
        let program = one_method("f(IB)V", &format!("{code} | return"));
        assert_eq!(proved_with("--solver none --narrowing", &program), [is_proved], "{code}");
    }
    let sandbox = sandbox(&one_method("f(B)V", "iload_0 | i2s | return"), "");
    for (flag, words, status) in
        [("", "are not covered", 1), (" --narrowing", "including narrowing", 0)]
    {
        assert!(sandbox.run(&format!("prove a.yaml{flag}")).out.contains(words));
        assert!(
            sandbox.run(&format!("certify a.yaml --overflow -o a.cert{flag}")).out.contains(words)
        );
        let consume = "verify a.yaml --certificate a.cert --overflow";
        assert!(sandbox.run(consume).out.contains(words));
        assert_eq!(sandbox.run(&format!("{consume} --narrowing")).status, status);
    }
}

#[test]
fn a_long_report_leads_with_the_confirmed_overflows() {
    let class = |name: &str, count: usize, descriptor: &str, code: &str| {
        let methods = Vec::from_iter(
            (0..count).map(|number| method(&format!("f{number}{descriptor}"), code)),
        );
        format!(
            "{{name: {name}, fields: [{{name: n, descriptor: I, flags: [static]}}], methods: [{}]}}",
            methods.join(", ")
        )
    };
    let program = model(&[
        class("t/Fine", 30, "()V", "iconst_1 | iconst_1 | iadd | return"),
        class("t/Open", 20, "()V", "getstatic t/Open.n:I | ineg | return"),
        class("t/Wrong", 1, "(I)V", "iinc 0 1 | return"),
    ]);
    let sandbox = sandbox(&program, "");
    let run = |flags: &str| sandbox.run(format!("prove a.yaml --solver none {flags}").trim_end());
    let short = run("").out;
    assert!(
        short.starts_with("1 confirmed overflow:\n\nt/Wrong.f0(I)V") && short.lines().count() < 20,
        "{short}"
    );
    assert!(
        short.contains("20  t/Open") && short.contains("--all") && short.contains("30 of 51"),
        "{short}"
    );
    assert_eq!(run("--all").out.matches("\nt/").count(), 50);
    assert_eq!(proved(&run("--format json")).len(), 51);
    assert_eq!(run("--include Fine").status, 0);
    assert_eq!(proved(&run("--exclude Fine --exclude t/O* --format json")), [false]);
    assert_eq!(run("--include Absent").status, 2);
}
