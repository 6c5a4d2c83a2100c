//! Methods on which a plain search explodes. The benchmarks use this file too.

use std::fmt::Write;

/// A name, the verdict that is right, and the model.
pub(crate) type Stress = (String, &'static str, String);

fn model(version: u16, more: &str, code: &str) -> String {
    let code = code.replace(" | ", "\n          ");
    format!(
        "version: 1\nclasses:\n  - name: t/Subject\n    version: {version}\n    methods:\n      - name: run\n        \
         descriptor: (ILjava/lang/Integer;Ljava/lang/Long;)V\n        {more}\n        code: |\n          {code}\n"
    )
}

fn repeat(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).fold(String::new(), |mut code, number| {
        write!(code, "{} | ", line(number)).unwrap();
        code
    })
}

/// Leaves an `Integer` or a `Long` on the stack.
fn choice(number: usize) -> String {
    format!("aload_1 | iload_0 | ifeq c{number} | pop | aload_2 | c{number}:")
}

/// `count` independent choices, all kept in locals until the end.
pub(crate) fn choices(version: u16, count: usize, between: &str, misused: Option<usize>) -> String {
    let class = |number| if Some(number) == misused { "Integer" } else { "Number" };
    let made = repeat(count, |number| format!("{} | astore {}", choice(number), number + 3));
    let used = repeat(count, |number| {
        format!(
            "aload {} | invokevirtual java/lang/{}.intValue()I | pop",
            number + 3,
            class(number)
        )
    });
    model(version, "", &format!("{made}{between}{used}return"))
}

/// Subroutines that each call the next twice.
fn nested(depth: usize, innermost: &str) -> String {
    let call = |level: usize| format!("jsr s{level} | jsr s{level}");
    let body = |level: usize| {
        format!(
            "s{level}: | astore {0} | {1} | ret {0}",
            level + 3,
            if level + 1 < depth { call(level + 1) } else { innermost.into() }
        )
    };
    format!("{} | return | {}", call(0), repeat(depth, body))
}

fn handlers(count: usize, staggered: bool) -> String {
    let handler = |number| {
        format!(
            "{{from: {}, to: end, target: h{number}}}",
            if staggered { format!("t{number}") } else { "t0".into() }
        )
    };
    format!("handlers: [{}]", (0..count).map(handler).collect::<Vec<_>>().join(", "))
}

/// `instructions` that keep retyping a live local, under 1,000 handlers.
fn guarded(instructions: usize, last: &str) -> String {
    let stretch = ["aload_1 | astore_3 | aload_2 | astore_3"; 5][..instructions / 4000].join(" | ");
    let body = repeat(1000, |number| format!("t{number}: | {stretch}"));
    let handlers = repeat(1000, |number| {
        format!("h{number}: | aload_3 | invokevirtual java/lang/Number.intValue()I | return")
    });
    format!("aload_1 | astore_3 | {body}{last} | end: | {handlers}")
}

pub(crate) fn all() -> Vec<Stress> {
    let uneven = "iload_0 | ifeq uneven | iconst_0 | uneven: | ";
    let on_stack = repeat(200, choice)
        + &repeat(200, |_| "invokevirtual java/lang/Number.intValue()I | pop".into())
        + "return";
    let joins = |last: &str| {
        let stores = repeat(500, |number| format!("iconst_0 | istore {}", 65_534 - 131 * number));
        let loads = repeat(500, |number| format!("iload {} | pop", 65_534 - 131 * number));
        format!(
            "{stores}{}{loads}{last}",
            repeat(15_000, |number| format!("iload_0 | ifeq j{number} | j{number}:"))
        )
    };
    let growing = "again: | new java/lang/Object | dup | invokespecial java/lang/Object.<init>()V | iload_0 | ifne again | return";
    let mut all = Vec::new();
    // In 52 there are no frames, so no JVM's typing can stand in for the search.
    for version in [49, 52] {
        let mut add =
            |name: &str, verdict, model| all.push((format!("{name} ({version})"), verdict, model));
        add("60 choices", "safe", choices(version, 60, "", None));
        add("60 choices, then uneven heights", "safe", choices(version, 60, uneven, None));
        add("60 choices, one misused", "unsafe", choices(version, 60, "", Some(41)));
        add("200 choices on the stack", "safe", model(version, "", &on_stack));
        add(
            "65,535 locals across 15,000 joins",
            "safe",
            model(version, "max_locals: 65535", &joins("return")),
        );
        add(
            "65,535 locals across 15,000 joins, then a fault",
            "unsafe",
            model(version, "max_locals: 65535", &joins("iload 60000")),
        );
        add(
            "a loop that grows the stack",
            "unsafe",
            model(version, "max_stack: 65535", "again: | iconst_0 | goto again"),
        );
        add("a loop that piles up objects", "unsafe", model(version, "max_stack: 65535", growing));
        add(
            "1,000 handlers over 20,000 instructions",
            "safe",
            model(version, &handlers(1000, false), &guarded(20_000, "return")),
        );
        add(
            "1,000 staggered handlers, then a fault",
            "unsafe",
            model(version, &handlers(1000, true), &guarded(20_000, "pop")),
        );
    }
    let mut add = |name: &str, verdict, code: String| {
        all.push((name.into(), verdict, model(49, "max_stack: 4", &code)))
    };
    add("subroutines 30 deep", "safe", nested(30, "nop"));
    add(
        "subroutines 30 deep, after uneven heights",
        "safe",
        format!("{uneven}{}", nested(30, "nop")),
    );
    add("subroutines 30 deep, with a fault", "unsafe", nested(30, "pop"));
    all
}
