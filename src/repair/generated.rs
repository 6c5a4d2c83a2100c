//! Repairs one class that a generator has just written. Such a class may lack its frames, and also its
//! `max_stack` and `max_locals`, which `bcmc repair` would count as faults.

use std::collections::BTreeMap;

use super::blocks::Blocks;
use super::contexts::Contexts;
use super::driver::repair;
use crate::classfile::sizes::{Sizes, with_sizes};
use crate::loading::{EntryId, Unpacker, World};
use crate::support::rule_id::RuleId;
use crate::typing::rules::{Body, Rules};
use crate::typing::types::{Dialect, Types};
use crate::verify::{self, Options, Report, Status};

/// The rules that a class breaks if its sizes are too small.
const SIZE_RULES: [RuleId; 4] =
    [RuleId::StackOverflow, RuleId::LocalIndex, RuleId::CodeAttribute, RuleId::LocalVariableTable];

/// The only input of `world` is the class. Returns the report on the result, and the bytes if it passes.
/// Its supertypes need not link, since they may be waiting for their own repair.
pub(crate) fn repair_generated(world: &mut World, options: &Options) -> (Report, Option<Vec<u8>>) {
    let options = &Options { links_supertypes: false, ..options.for_repair() };
    let mut report = repair(world, options, None).report;
    let [entry] = world.input_classes()[..] else { return (report, None) };
    let may_be_too_small = report.findings().any(|(_, finding)| SIZE_RULES.contains(&finding.rule));
    if may_be_too_small && enlarge(world, options, entry).is_some() {
        report = repair(world, options, None).report;
    }
    let bytes = (report.status() == Status::Holds).then(|| bytes_of(world, entry)).flatten();
    (report, bytes)
}

fn bytes_of(world: &World, entry: EntryId) -> Option<Vec<u8>> {
    world.read(entry, &mut Unpacker::default()).map(<[u8]>::to_vec)
}

/// Gives each method the sizes that it needs. A method with another fault keeps the largest sizes, so that
/// the report shows that fault.
fn enlarge(world: &mut World, options: &Options, entry: EntryId) -> Option<()> {
    let original = bytes_of(world, entry)?;
    world.substitute(entry, with_sizes(&original, |_| Sizes::LARGEST)?);
    let mut measured = verify::with_classes(world, options, &[entry], |visitor, file| {
        visitor.each_method(
            file,
            |_| true,
            |body, types, _| needed_sizes(body, types, options.budget),
        )
    });
    let (_, methods) = measured.pop()?;
    let methods = BTreeMap::from_iter(methods);
    let needed =
        |position| methods.get(&position).copied().flatten().flatten().unwrap_or(Sizes::LARGEST);
    world.substitute(entry, with_sizes(&original, needed)?);
    Some(())
}

fn needed_sizes(body: Body, types: &mut Types, budget: u64) -> Option<Sizes> {
    let mut rules = Rules::new(body, types, Dialect::ModelChecking, budget);
    let height = Contexts::of(&mut rules, &Blocks::of(body.decoded)).ok()?.max_stack;
    let used = body.decoded.instructions().filter_map(|(_, op)| op.action.registers());
    let used = used.map(|(first, count)| first.index() + count);
    // A variable that the debug tables name may be a long or a double.
    let named = body.code.variables().map(|variable| variable.register.index() + 2);
    let locals = used.chain(named).fold(body.decoded.entry.len(), usize::max);
    Some(Sizes { max_stack: height.try_into().ok()?, max_locals: locals.try_into().ok()? })
}
