//! Turns the calls that were recorded into the calls that are reported, with their targets by name.

use std::collections::BTreeSet;
use std::rc::Rc;

use ahash::AHashMap;

use super::constraints::Callee;
use super::context::Context;
use super::dispatch::{ALL_TARGETS, Target};
use super::findings::{Call, Extent, Flow};
use super::ids::SelectorId;
use super::kinds::Kind;
use super::lattice::{Lattice, Set};
use super::recorder::{CallSite, Location, Recorder};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{Flags, Offset};
use crate::loading::resolution::MethodId;
use crate::support::limits;

/// What the report says about the targets of a call. Many calls have the same targets, and share this.
struct Description {
    has_one_target_inside: bool,
    is_outside: bool,
    is_reflective: bool,
    is_native: bool,
    /// The names of the targets, once a call that is listed has needed them.
    names: Option<Rc<BTreeSet<Rc<str>>>>,
}

impl Description {
    fn of(cx: &mut Context, recorder: &Recorder, targets: &[Target]) -> Self {
        let targets = recorder.expand_lambdas(targets);
        Self {
            has_one_target_inside: has_one_target_inside(targets.iter().copied()),
            is_outside: targets.iter().any(|target| matches!(target, Target::Outside(..))),
            is_reflective: targets.iter().any(|&target| is_reflective(cx, target)),
            is_native: targets.iter().any(|&target| is_native(cx, target)),
            names: None,
        }
    }
}

/// The targets of a call, as a key that is quick to hash.
#[derive(PartialEq, Eq, Hash)]
enum TargetsKey<'r> {
    Few(&'r [Target]),
    /// Calls with the same many targets mostly share one list.
    Many(*const [Target]),
}

impl<'r> TargetsKey<'r> {
    fn of(targets: &'r [Target]) -> Self {
        if targets.len() < limits::FLOW_TARGETS { Self::Few(targets) } else { Self::Many(targets) }
    }
}

/// The name of each target, which is formatted once and then shared.
#[derive(Default)]
struct TargetNames(AHashMap<Target, Option<Rc<str>>>);

impl TargetNames {
    /// `None` for a lambda, and for an override of an input's method by some class outside.
    fn get(&mut self, cx: &Context, target: Target) -> Option<Rc<str>> {
        let linker = &cx.program.linker;
        let format = || match target {
            Target::Inside(Callee::Method(id)) => Some(linker.qualified_name(id).into()),
            Target::Outside(_, holder, selector) if !cx.program.is_input(holder) => {
                Some(cx.dispatcher.name(selector).within(linker[holder].name).into())
            }
            _ => None,
        };
        self.0.entry(target).or_insert_with(format).clone()
    }
}

fn has_one_target_inside(targets: impl Iterator<Item = Target>) -> bool {
    targets.filter(|target| matches!(target, Target::Inside(_))).count() == 1
}

fn is_reflective(cx: &mut Context, target: Target) -> bool {
    let Target::Outside(_, holder, selector) = target else { return false };
    cx.service(holder, selector).is_some_and(|service| service.is_listed)
}

fn is_native(cx: &Context, target: Target) -> bool {
    let Target::Inside(Callee::Method(id)) = target else { return false };
    cx.program.linker.method(id).flags.has(Flags::NATIVE)
}

/// The receivers that class hierarchy analysis would assume: every class and every lambda.
fn all_receivers(cx: &mut Context) -> Set {
    let mut all = cx.kinds.concrete_inputs(cx.program);
    for lambda in cx.kinds.lambdas.ids() {
        all.join(&cx.kinds.only(Kind::Lambda(lambda)));
    }
    all
}

/// Counts the virtual calls that name a class of the inputs.
struct VirtualCallCounter {
    all_receivers: Set,
    is_single_by_hierarchy: AHashMap<SelectorId, bool>,
}

impl VirtualCallCounter {
    fn add(&mut self, flow: &mut Flow, cx: &mut Context, selector: SelectorId, is_single: bool) {
        if !cx.program.is_input(cx.dispatcher.owner(selector)) {
            return;
        }
        let by_hierarchy = *self.is_single_by_hierarchy.entry(selector).or_insert_with(|| {
            let targets = cx.dispatch(&self.all_receivers, selector, ALL_TARGETS);
            has_one_target_inside(targets.iter().map(|&(target, _)| target))
        });
        let counts = &mut flow.summary.calls;
        counts.virtual_calls += 1;
        counts.single_target += usize::from(is_single);
        counts.single_target_by_hierarchy += usize::from(by_hierarchy);
    }
}

/// Where a call is reported. A lambda's own call is reported only if it is reflective. That is done where
/// the lambda is created, since the lambda may have no callers but code outside.
fn place_of(
    cx: &mut Context,
    recorder: &Recorder,
    mut location: Location,
    site: &CallSite,
) -> Option<(MethodId, Offset)> {
    if let (Callee::Lambda(lambda), _) = location
        && (site.hands_out_class || site.targets.iter().any(|&target| is_reflective(cx, target)))
    {
        location = *recorder.lambda_origins.get(&lambda)?;
    }
    match location {
        (Callee::Method(method), offset) => Some((method, offset)),
        _ => None,
    }
}

/// Adds the calls to `flow`, with their counts. A reflective or native call qualifies the answer for
/// every class, so it is added wherever it is.
pub(super) fn add_calls(flow: &mut Flow, cx: &mut Context, recorder: &Recorder, extent: Extent) {
    let is_in_extent = |&(callee, _): &Location| matches!(callee, Callee::Method(method) if extent.classes.contains(&method.class));
    flow.is_abridged = !extent.lists_all_calls
        && recorder.calls.keys().copied().filter(is_in_extent).count() > limits::FLOW_LINES;
    let mut names = TargetNames::default();
    let mut descriptions = AHashMap::new();
    let mut instructions = AHashMap::new();
    let mut counter = VirtualCallCounter {
        all_receivers: all_receivers(cx),
        is_single_by_hierarchy: AHashMap::new(),
    };
    for (location, site) in &recorder.calls {
        let Some((caller, offset)) = place_of(cx, recorder, *location, site) else { continue };
        let description = descriptions
            .entry(TargetsKey::of(&site.targets))
            .or_insert_with(|| Description::of(cx, recorder, &site.targets));
        let is_virtual = matches!(site.opcode, Op::INVOKEVIRTUAL | Op::INVOKEINTERFACE);
        if is_virtual && is_in_extent(location) {
            counter.add(flow, cx, site.selector, description.has_one_target_inside);
        }
        let is_reflective = description.is_reflective || site.hands_out_class;
        if is_reflective {
            flow.reflective.push(flow.calls.len());
        }
        if description.is_native {
            flow.native.push(flow.calls.len());
        }
        let is_listed = is_in_extent(location) && !flow.is_abridged;
        if !(is_listed || is_reflective || description.is_native) {
            continue;
        }
        let instruction = instructions.entry((site.opcode, site.selector)).or_insert_with(|| {
            let owner = cx.program.linker[cx.dispatcher.owner(site.selector)].name;
            let name = cx.dispatcher.name(site.selector).within(owner);
            Rc::<str>::from(format!("{} {name}", site.opcode.mnemonic()))
        });
        let targets = description.names.get_or_insert_with(|| {
            let targets = recorder.expand_lambdas(&site.targets);
            Rc::new(targets.iter().filter_map(|&target| names.get(cx, target)).collect())
        });
        flow.calls.push(Call {
            method: names.get(cx, Target::Inside(Callee::Method(caller))).unwrap_or_default(),
            offset,
            instruction: instruction.clone(),
            is_virtual,
            targets: targets.clone(),
            outside: description.is_outside,
        });
    }
    flow.summary.reflective_calls = flow.reflective.len();
    flow.summary.native_calls = flow.native.len();
}
