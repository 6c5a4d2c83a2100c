//! Checks that repaired code behaves as the old code did.

use quickcheck::TestResult;

use super::repair;
use crate::classfile::Register;
use crate::classfile::opcodes::Opcode;
use crate::loading::World;
use crate::support::limits::BUDGET;
use crate::typing::rules::{OpIndex, Rules};
use crate::typing::types::Dialect;
use crate::verify::testing::generator::Model;
use crate::verify::testing::{holds, world};
use crate::verify::{self, Jvm, Options, Policy, Verdict};

/// Adds debug tables to a generated model: a source line for each instruction, and a variable from
/// each label to the second label after it.
fn with_debug_tables(Model(model): &Model) -> String {
    const INDENT: &str = "          ";
    let labels: Vec<_> =
        model.lines().filter_map(|line| line.strip_prefix(INDENT)?.strip_suffix(':')).collect();
    let mut variables = labels.windows(3).enumerate().map(|(number, span)| {
        format!("{INDENT}.local {} v{number} I {} {}\n", number % 8, span[0], span[2])
    });
    let line = |(number, line): (usize, &str)| match line.starts_with(INDENT) {
        true if line.ends_with(':') => format!("{}{line}\n", variables.next().unwrap_or_default()),
        true => format!("{INDENT}.line {}\n{line}\n", number / 2),
        false => format!("{line}\n"),
    };
    model.lines().enumerate().map(line).collect()
}

/// Everything observable along some paths through the first method. `seed` decides the branches and
/// the exceptions. Instructions that a repair may add or replace are skipped.
fn walk_paths(world: &mut World, seed: u64) -> Vec<String> {
    let silent = [Opcode::NOP, Opcode::GOTO, Opcode::JSR, Opcode::RET, Opcode::ACONST_NULL];
    let mut methods = verify::with_methods(world, &Options::default(), None, |body, types, _| {
        let mut rules = Rules::new(body, types, Dialect::ModelChecking, BUDGET);
        let mut state = seed;
        let mut seen = Vec::new();
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize % bound
        };
        let pool = &body.class.file.pool;
        let decoded = body.decoded;
        let lines = body.code.lines(pool);
        for _ in 0..20 {
            let mut at = OpIndex::ENTRY;
            let mut frame = rules.entry_frame();
            let mut steps = 0;
            let mut unseen = 0;
            while steps < 200 && unseen < 1000 {
                let op = &decoded[at];
                let catches = Vec::from_iter(rules.catches(at));
                unseen += 1;
                if !silent.contains(&op.opcode) {
                    let text = if op.jumps() {
                        op.opcode.mnemonic().into()
                    } else {
                        body.instruction(op.offset)
                    };
                    let names = [0, 1, 2, 3, 4, 5, 6, 7]
                        .map(|index| body.code.variable_name(pool, Register(index), op.offset));
                    let caught = Vec::from_iter(
                        catches.iter().map(|catch| rules.types.name(catch.exception)),
                    );
                    seen.push(format!(
                        "{text} {} {:?} {names:?} {caught:?}",
                        frame.height(),
                        lines.at(op.offset)
                    ));
                    steps += 1;
                    unseen = 0;
                    if let Some(catch) = catches.get(below(8)) {
                        frame = rules.interrupted(op, &frame);
                        frame.push(catch.exception);
                        at = catch.target;
                        continue;
                    }
                }
                rules.step(op, &mut frame).unwrap();
                let next: Vec<_> = rules
                    .jump_targets(op, &frame)
                    .chain(op.falls_through().then(|| at.next()))
                    .collect();
                at = match next[..] {
                    [] => break,
                    [only] => only,
                    _ => next[below(next.len())],
                };
            }
        }
        seen
    });
    methods.swap_remove(0).1.remove(0)
}

#[test]
fn safe_code_is_repaired_and_keeps_its_paths_lines_variables_and_handlers() {
    fn law(model: Model, lifts: bool, seed: u64) -> TestResult {
        let options = Options { policy: Policy::Jvm, ..Options::default() };
        let mut world = world(&with_debug_tables(&model));
        let before = verify::verify(&mut world, &options, None);
        let class = &before.classes[0];
        if class.verdict != Verdict::Safe
            || before.summary.fallbacks > 0
            || class.jvm == Jvm::Accepts && !lifts
        {
            return TestResult::discard();
        }
        let old = walk_paths(&mut world, seed);
        let settings =
            super::Settings { target_version: lifts.then_some(52), fixes_metadata: false };
        let after = repair(&mut world, &options, settings);
        let findings = &after.report.classes[0].findings;
        if let Some(reason) = findings.last().map(|finding| &finding.message) {
            let is_known = ["no frame can describe that", "even on a path of its own"]
                .iter()
                .any(|end| reason.ends_with(end));
            return if is_known { TestResult::discard() } else { TestResult::error(reason) };
        }
        assert_eq!(after.report.classes[0].jvm, Jvm::Accepts);
        assert_eq!(walk_paths(&mut world, seed), old);
        TestResult::from_bool(repair(&mut world, &options, settings).repaired.is_empty())
    }
    holds(600, law as fn(Model, bool, u64) -> TestResult);
}
