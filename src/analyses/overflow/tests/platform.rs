//! Tests the table of the platform against a JVM.

use std::path::Path;
use std::process::Command;

use crate::analyses::overflow::bounds::{Bounds, Domain};
use crate::analyses::overflow::interval::Interval;
use crate::analyses::overflow::linear::Atom;
use crate::analyses::overflow::logic::{Term, Var};
use crate::analyses::overflow::platform::{Kind, METHODS};
use crate::classfile::descriptor::Parameters;
use crate::support::testing::seed;

/// The variable under which `PlatformCalls.java` prints the result.
const RESULT: Var = Var(99);

#[test]
fn each_assertion_of_the_table_is_about_the_arguments_of_its_method() {
    for method in METHODS.iter() {
        let receiver = usize::from(method.kind != Kind::Static);
        let slots = receiver + Parameters::of(method.descriptor.as_bytes()).slots();
        method.formula().for_each_variable(&mut |var| assert!(var.0 < slots, "{method:?}"));
    }
}

/// The values in a line such as `value 1 -5,length 0 3`.
fn values(line: &str) -> Bounds {
    let value = |text: &str| {
        let [kind, var, number] = Vec::from_iter(text.split(' '))[..] else { panic!("{line}") };
        let var = Var(var.parse().unwrap());
        let atom = if kind == "length" { Atom::Length(var) } else { Atom::Value(var) };
        (atom, Interval::only(number.parse().unwrap()))
    };
    Bounds {
        ranges: line.split_terminator(',').map(value).collect(),
        ..Bounds::new(Domain::Relations)
    }
}

#[test]
#[ignore = "needs a JDK"]
fn the_table_of_the_platform_holds_on_a_jvm() {
    let home = std::env::var_os("JAVA_HOME").expect("JAVA_HOME must name a JDK");
    let output = Command::new(Path::new(&home).join("bin/java"))
        .args(["-Xmx64m", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/java/PlatformCalls.java")])
        .arg((seed() as u32).to_string())
        .args(METHODS.iter().map(|method| {
            format!("{:?} {} {} {}", method.kind, method.class, method.name, method.descriptor)
        }))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let calls = String::from_utf8(output.stdout).unwrap();
    let calls = Vec::from_iter(calls.split_terminator("end\n"));
    assert_eq!(calls.len(), METHODS.len());
    for (method, calls) in METHODS.iter().zip(calls) {
        let formula = method
            .formula()
            .replaced(&mut |term| (*term == Term::Result).then_some(Term::Var(RESULT)));
        assert!(!calls.is_empty(), "no call of {method:?} has returned");
        for call in calls.lines() {
            assert!(values(call).implies(&formula), "{method:?} with {call}");
        }
    }
}
