//! Tests the proofs against the defensive machine and against z3.

mod generator;
mod platform;

use std::cell::Cell;
use std::time::Duration;

use self::generator::{Arithmetic, one_method};
use super::bounds::{Bounds, Domain};
use super::conditions::{self, NoOverflow, Policy};
use super::contracts::{Specification, spellings};
use super::examples::{integer, overflows};
use super::logic::{Formula, Term};
use super::outcome::{Outcome, Site};
use super::procedure::{Command, Obligation, Operation, Procedure};
use super::propagation::Propagator;
use super::translate::{Callees, Purpose, Subject};
use super::z3::{Answer, SolverFailure, Z3};
use super::{Annotations, Coverage, Prover, Solver, analysis, smt, translate};
use crate::analyses::machine::testing::{Runnable, SHORT_RUN, argument_lists};
use crate::analyses::machine::{Argument, Frame, Machine, Tagged};
use crate::classfile::instruction::{Instruction, Operand};
use crate::loading::resolution::Store;
use crate::support::limits::BUDGET;
use crate::support::meter::Meter;
use crate::verify::testing::generator::Model;
use crate::verify::testing::{holds, verify, world};
use crate::verify::{Options, Selection, Verdict};

thread_local! {
    /// How many proved instructions have run, and how many overflows have occurred at unproved
    /// ones.
    static SEEN: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

fn with_prover<T>(model: &Model, job: impl FnOnce(&mut Prover, Selection) -> T) -> T {
    let world = world(&model.0);
    let store = Store::default();
    let selection = Selection { entry: world.input_classes()[0], method: 0 };
    job(&mut Prover::new(&world, &store, &Annotations::default()).unwrap(), selection)
}

fn prove(prover: &mut Prover, solver: Solver) -> Outcome {
    prover.session.solver = solver;
    prover.methods.coverage = Coverage::Narrowing;
    prover.prove()
}

/// Asserts that what is said about a site is true of a frame that is about to run it.
fn check_site(site: &Site, instruction: Instruction, frame: &Frame<Tagged>) {
    let has_overflowed = overflows(instruction, frame);
    let from_last = match instruction.operand {
        Operand::Increment(register, amount) => {
            vec![amount.into(), integer(frame.locals[register.index()]).unwrap()]
        }
        _ => frame.stack.iter().rev().copied().filter_map(integer).take(2).collect(),
    };
    let is_within =
        |(&[low, high], value): (&[i64; 2], i128)| (low.into()..=high.into()).contains(&value);
    let has_true_ranges = site.operands.iter().rev().zip(from_last).all(is_within);
    let is_wrongly_proved = site.proved && (has_overflowed || site.operands.is_empty());
    assert!(has_true_ranges && !is_wrongly_proved, "{site:?} in {frame:?}");
    let (proved, overflowed) = SEEN.get();
    SEEN.set((proved + usize::from(site.proved), overflowed + usize::from(has_overflowed)));
}

fn run_against_proof(model: &Model, lists: &[Vec<Argument>], solver: Solver) {
    with_prover(model, |prover, selection| {
        let outcome = prove(prover, solver);
        let id = prover.method_id(selection).unwrap();
        assert_eq!(outcome.failures, []);
        let linker = &mut prover.methods.contracts.linker;
        let methods = &linker.file(id.class).methods;
        for arguments in lists {
            let _ = Machine::<Tagged>::new(linker, SHORT_RUN, &mut |_| true).start(
                id,
                arguments,
                &mut |machine| {
                    let frame = machine.frame();
                    let running = Selection { method: frame.method.position(), ..selection };
                    let is_here = |site: &&Site| {
                        frame.method.class == id.class
                            && site.selection == running
                            && site.offset == frame.pc
                    };
                    if let Some(site) = outcome.instructions.iter().find(is_here) {
                        let bytecode = methods[running.method].code.as_ref().unwrap().bytecode;
                        check_site(site, Instruction::at(bytecode, frame.pc).unwrap(), frame);
                    }
                    Ok(())
                },
            );
        }
    });
}

fn conditions_of(
    model: &Model,
    domain: Domain,
    policy: &impl Policy,
) -> (Procedure, Vec<conditions::Condition>) {
    with_prover(model, |prover, selection| {
        let id = prover.method_id(selection).unwrap();
        let meter = &mut Meter::new(BUDGET);
        let contracts = &mut prover.methods.contracts;
        let method = contracts.linker.method(id);
        let subject = Subject {
            file: contracts.linker.file(id.class),
            method,
            code: method.code.as_ref().unwrap(),
            specification: &Specification::default(),
            callees: &Callees::new(),
            purpose: Purpose::Proof(Coverage::Narrowing),
        };
        let procedure = translate::translate(contracts, subject, meter).unwrap();
        let inferred = analysis::infer(&procedure, domain, meter).unwrap();
        let procedure = conditions::generate(procedure, &inferred, policy);
        let checked = conditions::check(&procedure, domain, meter).unwrap();
        (procedure, checked)
    })
}

#[test]
fn no_proved_instruction_overflows() {
    fn property(Arithmetic(model, lists): Arithmetic) {
        run_against_proof(&model, &lists, Solver::None);
    }
    holds(600, property as fn(Arithmetic));
    assert!(SEEN.get().0 > 10_000 && SEEN.get().1 > 1000, "{:?}", SEEN.get());
}

#[test]
fn a_consumer_proves_what_the_producer_has_proved() {
    fn property(Arithmetic(model, _): Arithmetic) {
        let produced = with_prover(&model, |prover, _| prove(prover, Solver::None));
        let stored = serde_json::to_string(&produced.claims.loops).unwrap();
        let consumed = with_prover(&model, |prover, _| {
            prover.methods.claimed = Some(serde_json::from_str(&stored).unwrap());
            prove(prover, Solver::None)
        });
        assert!(consumed.failures.is_empty() && consumed.summary.proved >= produced.summary.proved);
        SEEN.set((SEEN.get().0 + usize::from(stored.contains("relations")), 0));
    }
    holds(100, property as fn(Arithmetic));
    assert!(SEEN.get().0 > 10, "{:?}", SEEN.get());
}

#[test]
fn no_proved_instruction_overflows_among_subroutines_and_uneven_stacks() {
    fn property(Runnable(model): Runnable) {
        if verify(&model.0, &Options::default()).classes[0].verdict == Verdict::Safe {
            run_against_proof(&model, &argument_lists(), Solver::None);
        }
    }
    holds(600, property as fn(Runnable));
    assert!(SEEN.get().0 > 100, "{:?}", SEEN.get());
}

#[test]
#[ignore = "needs z3"]
fn z3_agrees_with_the_built_in_checker_and_with_the_machine() {
    fn property(Arithmetic(model, lists): Arithmetic) {
        let (procedure, checked) = conditions_of(&model, Domain::Relations, &NoOverflow);
        let settled = Vec::from_iter(
            checked
                .iter()
                .filter(|condition| condition.is_discharged)
                .map(|condition| (condition.place, String::new())),
        );
        let script = smt::script(&procedure, 0, &settled).unwrap();
        let answers = Z3::default().ask(&script, settled.len()).unwrap();
        assert!(!answers.contains(&Answer::Sat), "{script}");
        let agreed = answers.iter().filter(|&&answer| answer == Answer::Unsat).count();
        assert!(10 * agreed >= 9 * answers.len() || answers.len() - agreed <= 2, "{script}");
        run_against_proof(&model, &lists, Solver::Z3);
    }
    assert!(Z3::default().is_installed(), "z3 must be on the PATH");
    holds(20, property as fn(Arithmetic));
}

#[test]
fn the_generator_takes_any_policy() {
    struct NeverNegative;
    impl Policy for NeverNegative {
        fn condition(&self, operation: &Operation) -> Formula {
            Formula::AtMost(Term::Number(0), operation.exact.clone())
        }
    }
    let model = one_method("iload_2 | iconst_1 | iadd | iload_2 | sipush 128 | iadd | return");
    assert_eq!(
        Vec::from_iter(
            conditions_of(&model, Domain::Intervals, &NeverNegative)
                .1
                .iter()
                .map(|condition| condition.is_discharged)
        ),
        [false, true]
    );
}

#[test]
fn a_run_of_branches_gives_conditions_of_linear_size() {
    let size = |count: usize| {
        let branches = (0..count).map(|number| {
            format!("iload_0 | ldc {number} | if_icmpeq a{number} | iinc 1 1 | a{number}: | ")
        });
        let (procedure, checked) = conditions_of(
            &one_method(&(String::from_iter(branches) + "return")),
            Domain::Intervals,
            &NoOverflow,
        );
        assert!(
            checked.len() == count
                && checked
                    .iter()
                    .all(|condition| matches!(condition.obligation, Obligation::Policy(_)))
        );
        smt::script(&procedure, 0, &[(checked[count - 1].place, String::new())]).unwrap().len()
    };
    assert!(size(400) < 12 * size(40));
}

#[test]
fn implies_agrees_with_assuming_the_opposite() {
    fn property(Arithmetic(model, _): Arithmetic) {
        let (procedure, _) = conditions_of(&model, Domain::Intervals, &NoOverflow);
        let compare = |_, command: &Command, bounds: &Bounds| {
            if let Command::Assert(.., formula) | Command::Branch(formula, ..) = command {
                let reference = bounds.clone().assuming(formula, false).is_none();
                assert_eq!(bounds.implies(formula), reference, "{formula:?} in {bounds:?}");
            }
        };
        let meter = &mut Meter::new(BUDGET);
        let propagator = Propagator::new(&procedure, Domain::Intervals, meter).unwrap();
        propagator.pass(meter, |_, arrived| arrived, compare).unwrap();
    }
    holds(200, property as fn(Arithmetic));
}

#[test]
fn the_usual_spellings_find_the_method_that_the_reference_path_finds() {
    let class = |name, methods: &[(&str, &str)]| {
        let method = |(name, descriptor): &(_, _)| {
            format!("{{name: {name}, descriptor: {descriptor}, code: return}}")
        };
        format!(
            "{{name: {name}, methods: [{}]}}",
            Vec::from_iter(methods.iter().map(method)).join(", ")
        )
    };
    let a = class("p/q/A", &[("f", "()V"), ("f", "(I)V"), ("g", "()V")]);
    let world = world(&format!(
        "version: 1\nclasses: [{a}, {}]",
        class("r/A", &[("g", "()V"), ("h", "()V")])
    ));
    let mut names = Vec::new();
    for class in ["", "A.", "p/q/A.", "p.q.A.", "r/A."] {
        names
            .extend(["f", "f(I)V", "g", "g()V", "h", "i"].map(|method| format!("{class}{method}")));
    }
    let found = spellings::find_all(&world, names.iter().map(String::as_str));
    for name in &names {
        let fast = found.get(name.as_str()).map(|&selection| vec![selection]);
        assert_eq!(fast, crate::verify::select(&world, name).ok(), "{name}");
    }
}

#[test]
#[cfg(unix)]
fn a_solver_that_hangs_is_given_up() {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempfile::tempdir().unwrap();
    for (number, script) in ["exec sleep 20", "echo unsat; exec sleep 20 >&-"].iter().enumerate() {
        let path = folder.path().join(number.to_string());
        std::fs::write(&path, format!("#!/bin/sh\n{script}\n")).unwrap();
        std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o755)).unwrap();
        let z3 = Z3::at(path.into(), Duration::from_millis(200));
        // The script cannot start while a child of another test still holds it open for writing.
        let has_started = |reply: &_| !matches!(reply, Err(SolverFailure::NotStarted(_)));
        let reply = (0..1000).map(|_| z3.ask("(check-sat)", 1)).find(has_started);
        assert_eq!(reply, Some(Err(SolverFailure::Hung)));
    }
}
