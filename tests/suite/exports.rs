//! `bcmc export`, as far as it can be judged without other tools.

use crate::support::{Run, Sandbox, bcmc, one_method, stress};

const FORMATS: [&str; 6] = ["promela", "smv", "hoa", "json", "dot", "svg"];

fn export(model: &str, arguments: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("m.yaml", model);
    sandbox.run(&format!("export m.yaml --method run --to {arguments}"))
}

#[test]
fn each_format_reads_well() {
    for format in FORMATS.into_iter().filter(|&format| format != "svg") {
        let run = bcmc(&format!("export models/wrong-operand.yaml --method pick --to {format}"));
        assert_eq!(run.status, 0);
        insta::assert_snapshot!(format, run.out);
    }
}

#[test]
fn a_straight_run_is_one_box_even_under_a_handler() {
    let head = "run()V handlers: [{from: a, to: b, target: b}]";
    let picture =
        export(&one_method(head, &format!("a: {}b: return", "nop | ".repeat(100))), "dot").out;
    // The run, with the return after it; and the return that the exception reaches.
    assert_eq!(
        (picture.matches("label=<<font").count(), picture.matches("dashed").count()),
        (2, 1)
    );
}

#[test]
fn names_stay_text() {
    let model = one_method("run()V", r#"ldc "*/ <script> \" \\ ??/\n-- \u001b" | pop | return"#);
    for format in FORMATS {
        let out = export(&model, format).out;
        assert!(out.contains("script") && !out.contains('\u{1b}'), "{format}: {out}");
        let forbidden: &[&str] = match format {
            "promela" => &["*/ <script>", "??/"],
            "dot" | "svg" => &["<script>"],
            _ => &[],
        };
        assert!(forbidden.iter().all(|text| !out.contains(text)), "{format}: {out}");
    }
}

#[test]
fn a_model_for_another_checker_needs_no_search() {
    let choices = stress::choices(49, 60, "", None);
    assert_eq!([export(&choices, "promela").status, export(&choices, "smv").status], [0, 0]);
}

#[test]
fn what_is_too_large_is_refused_with_its_limit() {
    let handlers = vec!["{from: a, to: b, target: b}"; 1000].join(", ");
    let guarded = one_method(
        &format!("run()V handlers: [{handlers}]"),
        &format!("a: {}b: return", "nop | ".repeat(1000)),
    );
    for (model, format, limit) in [
        (stress::choices(49, 60, "", None), "json", "200,000 states"),
        (
            one_method(
                "run()V max_locals: 65535",
                &format!("iconst_0 | istore 65534 | {}return", "nop | ".repeat(400)),
            ),
            "json",
            "20,000,000 slots",
        ),
        (stress::choices(49, 12, "", None), "svg", "5,000 boxes"),
        (
            one_method("run()V max_stack: 65535", "again: iconst_0 | goto again"),
            "smv",
            "1000 variables",
        ),
        (guarded, "promela", "2,000,000 terms"),
    ] {
        let run = export(&model, format);
        assert!(
            run.status == 3 && run.out.is_empty() && run.err.contains(limit),
            "{limit}: {}",
            run.err
        );
    }
}

#[test]
fn dead_locals_can_be_left_out() {
    let model = one_method("run(I)V", "iload_0 | ifeq join | fconst_0 | fstore_1 | join: return");
    let count = |arguments| export(&model, arguments).json()["states"].as_array().unwrap().len();
    assert_eq!([count("json"), count("json --reduce dead")], [6, 5]);
}

#[test]
fn a_file_is_written_whole_and_never_over_the_input() {
    let (sandbox, model) = (Sandbox::new(), one_method("run()V", "return"));
    sandbox.write("m.yaml", &model);
    assert_eq!(sandbox.run("export m.yaml --method run --to smv -o out/a.smv").status, 0);
    assert!(sandbox.read("out/a.smv").starts_with(b"-- NuSMV a.smv\n"));
    assert_eq!(sandbox.run("export m.yaml --method run --to smv -o ./m.yaml").status, 2);
    assert_eq!(sandbox.read("m.yaml"), model.as_bytes());
}

#[test]
fn no_smv_variable_has_only_one_value() {
    let out = export(&one_method("run()V", "return"), "smv").out;
    assert!(out.contains("stack_0 : {t_top, t_int};") && out.contains("pc : {0, 1};"), "{out}");
}
