//! `verify --confirm` on faults that need objects, and its reasons where it finds no run.

use serde_json::Value;

use crate::support::{Sandbox, findings, method, model, one_method, text, words};

const FAULT: &str = "iconst_0 | athrow | fine: | return";

/// `t/Shape` is abstract, and its fault needs a neighbour of size 77 and a `sides()` of 5.
fn shapes() -> String {
    let code = format!(
        "aload_0 | getfield t/Shape.next:Lt/Shape; | getfield t/Shape.size:I | bipush 77 | if_icmpne fine \
         | aload_0 | invokevirtual t/Shape.sides()I | iconst_5 | if_icmpne fine \
         | aload_1 | getstatic t/Unit.LARGE:Lt/Unit; | if_acmpne fine | {FAULT}"
    );
    let shape = format!(
        "{{name: t/Shape, flags: [public, abstract], \
         fields: [{{name: next, descriptor: Lt/Shape;}}, {{name: size, descriptor: I}}], \
         methods: [{{name: sides, descriptor: ()I}}, {}, {}]}}",
        method("check(Lt/Unit;)V flags: [public]", &code),
        method("area()I flags: [public]", "aload_0 | getfield t/Shape.size:I | ireturn"),
    );
    let unit = format!(
        "{{name: t/Unit, fields: [{{name: LARGE, descriptor: Lt/Unit;, flags: [public, static, final]}}], \
         methods: [{}, {}]}}",
        method("<init>()V", "aload_0 | invokespecial java/lang/Object.<init>()V | return"),
        method(
            "<clinit>()V",
            "new t/Unit | dup | invokespecial t/Unit.<init>()V | putstatic t/Unit.LARGE:Lt/Unit; | return"
        ),
    );
    model(&[shape, unit])
}

fn only_finding(sandbox: &Sandbox, arguments: &str) -> Value {
    let classes = sandbox.verify(&format!("--confirm {arguments}")).classes();
    findings(classes.iter().find(|class| class["verdict"] == "unsafe").unwrap())[0].clone()
}

#[test]
fn the_search_sets_up_the_objects_that_a_fault_needs() {
    let sandbox = Sandbox::new();
    sandbox.assemble("all", &shapes());
    sandbox.write("one/t/Shape.class", sandbox.read("all/t/Shape.class"));
    // The run also needs a class of the class path, which belongs to no isolated input.
    let finding = only_finding(&sandbox, "one --isolate --class-path all");
    let command = text(&finding["confirmed"]["command"]);
    for part in ["--this 'stub:t/Shape{", "size=77", "sides()=5", "-- static:t/Unit.LARGE"] {
        assert!(command.contains(part), "{finding}");
    }
    assert_eq!(finding.get("unconfirmed"), None);
    let again = sandbox.run_with(&words(command)[1..]);
    assert!(again.status == 1 && again.out.contains("type error: athrow"), "{again:?}");
}

#[test]
fn a_mistake_in_an_object_is_a_usage_error() {
    let sandbox = Sandbox::new();
    sandbox.write("a.yaml", shapes());
    let run = |this: &str| sandbox.run(&format!("run a.yaml --method t/Shape.area --this {this}"));
    assert_eq!(run("stub:t.Shape{next=stub:t.Shape{size=1},size=-4}").out, "-4\n");
    let deep = format!("{}null{}", "stub:t/Shape{next=".repeat(100), "}".repeat(100));
    for (this, message) in [
        ("stub:t/Shape{width=1}", "has no field width"),
        ("stub:t/Shape{size=x}", "`x` is no value of the type I"),
        ("stub:t/Shape{size}", "is no value of the type Lt/Shape;"),
        ("static:t/Unit.SMALL", "has no static field SMALL"),
        (&deep, "is no value of the type Lt/Shape;"),
    ] {
        let run = run(this);
        assert!(run.status == 2 && run.err.contains(message), "{run:?}");
    }
    assert_eq!(sandbox.run("run a.yaml --method t/Unit.<init> --this new").status, 2);
}

#[test]
fn a_fault_that_is_not_confirmed_says_why() {
    let handler = "handlers: [{from: from, to: to, target: caught}]";
    for (head, code, reason, message) in [
        ("f(I)V", "iload_0 | iload_0 | if_icmpeq fine", "other-path", "returns"),
        ("f()V", "iconst_1 | iconst_0 | idiv", "exception", "java.lang.ArithmeticException"),
        (
            "f()V",
            "invokestatic java/lang/System.gc()V",
            "not-provided",
            "System.gc()V without --jdk",
        ),
        ("f()V", "invokestatic t/Absent.f()V", "missing-class", "t/Absent"),
        ("f()V", "again: | iconst_1 | ifne again", "limit", "steps"),
        (
            "f()V",
            "aconst_null | checkcast java/lang/String | arraylength | return",
            "values-fit",
            "fit",
        ),
        (
            &format!("f()V {handler}"),
            "from: | nop | to: | return | caught:",
            "needs-exception",
            "offset 0",
        ),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.yaml", one_method(head, &format!("{code} | {FAULT}")));
        let finding = only_finding(&sandbox, "a.yaml");
        let why = text(&finding["unconfirmed"]["message"]);
        assert!(finding["confirmed"].is_null() && why.contains(message), "{finding}");
        assert_eq!(finding["unconfirmed"]["reason"], reason);
        if reason == "exception" {
            assert!(
                sandbox
                    .run("verify a.yaml --confirm")
                    .out
                    .contains(&format!("not confirmed: {why}"))
            );
        }
    }
}
