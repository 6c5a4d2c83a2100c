//! Reading the solution: targets, casts, unreachable methods, and why a method is reached.
//!
//! A last pass applies each constraint once more, breadth first from the entries, and takes notes.

use std::collections::BTreeSet;
use std::rc::Rc;

use ahash::AHashMap;
use serde::Serialize;

use super::dispatch::Target;
use super::kinds::Kind;
use super::notes::Notes;
use super::program::{Entry, Program};
use super::values::{Callee, Constraint};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{Flags, Offset};
use crate::lattice::{self, Lattice, System};
use crate::linker::MethodId;
use crate::meter::OutOfBudget;
use crate::text::decode;

/// Calls of these, by the start of the class's name and of the method's, may do what is not modelled.
const REFLECTIVE: &[(&str, &str)] = &[
    ("java/util/ResourceBundle", "getBundle"),
    ("java/io/ObjectInput", "readObject"),
    ("java/io/ObjectInputStream", "readUnshared"),
    ("java/lang/invoke/MethodHandleProxies", ""),
    ("java/lang/invoke/MethodHandles$Lookup", "ensureInitialized"),
    ("java/lang/Class", "forName"),
    ("java/lang/Class", "newInstance"),
    ("java/lang/ClassLoader", "loadClass"),
    ("java/lang/ClassLoader", "defineClass"),
    ("java/lang/reflect/Constructor", "newInstance"),
    ("java/lang/reflect/Method", "invoke"),
    ("java/lang/reflect/Field", "get"),
    ("java/lang/reflect/Field", "set"),
    ("java/lang/reflect/Proxy", "newProxyInstance"),
    ("java/lang/invoke/MethodHandles$Lookup", "find"),
    ("java/lang/invoke/MethodHandles$Lookup", "unreflect"),
    ("java/lang/invoke/MethodHandles$Lookup", "define"),
    ("java/util/ServiceLoader", "load"),
    ("java/io/ObjectOutputStream", "writeObject"),
    ("sun/misc/Unsafe", ""),
    ("jdk/internal/misc/Unsafe", ""),
];

#[derive(Debug, Serialize)]
pub(crate) struct Call {
    pub(crate) method: String,
    pub(crate) offset: Offset,
    pub(crate) instruction: String,
    pub(crate) is_virtual: bool,
    pub(crate) targets: BTreeSet<Rc<str>>,
    /// Whether it may run code that is not in the inputs.
    pub(crate) outside: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum CastOutcome {
    CannotFail,
    MayFail,
    /// On every object. Null passes any cast.
    AlwaysFails,
}

#[derive(Debug, Serialize)]
pub(crate) struct Cast {
    pub(crate) method: String,
    pub(crate) offset: Offset,
    pub(crate) class: String,
    pub(crate) outcome: CastOutcome,
}

/// A method in a chain, and how control gets from it to the next.
#[derive(Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Step {
    pub(crate) method: String,
    pub(crate) offset: Option<Offset>,
    /// `None` for a plain call.
    pub(crate) through: Option<String>,
}

/// A method that runs though no instruction of `from` calls it. Without `from`, it is an entry.
#[derive(Debug, Serialize)]
pub(crate) struct Indirect {
    pub(crate) from: Option<String>,
    pub(crate) to: String,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub(crate) methods: usize,
    pub(crate) reachable: usize,
    /// The reachable ones that name a class of the inputs.
    pub(crate) virtual_calls: usize,
    pub(crate) single_target: usize,
    pub(crate) single_target_by_hierarchy: usize,
    pub(crate) reflective_calls: usize,
    pub(crate) native_calls: usize,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Flow {
    pub(crate) version: u32,
    pub(crate) calls: Vec<Call>,
    pub(crate) indirect: Vec<Indirect>,
    pub(crate) casts: Vec<Cast>,
    pub(crate) unreachable: Vec<String>,
    /// Positions in `calls`.
    pub(crate) reflective: Vec<usize>,
    pub(crate) native: Vec<usize>,
    pub(crate) summary: Summary,
}

impl<'a> Program<'a> {
    pub(crate) fn analyse(&mut self, entries: &[Entry]) -> Result<Solution<'_, 'a>, OutOfBudget> {
        self.start(entries);
        lattice::solve(self)?;
        let mut notes = Notes::default();
        (0..entries.len()).for_each(|entry| notes.reach(Constraint::Enter(entry), Offset(0)));
        (self.notes, self.handed) = (Some(notes), Default::default());
        let mut first = AHashMap::new();
        while let Some(notes) = &mut self.notes
            && let Some(next) = notes.pending.pop_front()
        {
            notes.current = Some(next);
            if let Constraint::Run(point) = next {
                first.entry(point.method).or_insert(next);
            }
            self.apply(next)?;
        }
        Ok(Solution { notes: self.notes.take().unwrap_or_default(), first, program: self })
    }
}

pub(crate) struct Solution<'p, 'a> {
    pub(super) program: &'p mut Program<'a>,
    pub(super) notes: Notes<'a>,
    /// The constraint by which each reachable method is entered.
    first: AHashMap<MethodId, Constraint>,
}

/// Whether just one of the targets is in the inputs.
fn is_single<'a>(targets: impl Iterator<Item = Target<'a>>) -> bool {
    targets.filter(|target| matches!(target, Target::Inside(_))).count() == 1
}

impl Solution<'_, '_> {
    /// The method that first leads to `method`. `None` for one that an entry reaches by itself.
    fn reason(&self, method: MethodId) -> Option<(MethodId, Option<Offset>, Option<String>)> {
        let (linker, mut at, mut through) = (&self.program.linker, *self.first.get(&method)?, None);
        loop {
            let (before, offset) = self.notes.reasons[&at]?;
            let words = match before {
                Constraint::Run(point) => return Some((point.method, Some(offset), through)),
                Constraint::Enter(entry) => {
                    let Entry::Method(entry) = self.program.entries[entry] else { return None };
                    return (entry != method).then_some((entry, None, through));
                }
                Constraint::Forward(_) => None,
                Constraint::Initialise(class) => {
                    Some(format!("the initialisation of {}", decode(linker[class].name)))
                }
                Constraint::Create(..) | Constraint::Make(..) => {
                    Some("code outside, which makes an object".into())
                }
                Constraint::Expect(_) => Some("code outside, which has a handle".into()),
                _ => Some("code outside, which calls back".into()),
            };
            (at, through) = (before, words.or(through));
        }
    }

    /// A chain from an entry to `method`. It is empty if there is none.
    pub(crate) fn why(&self, method: MethodId) -> Vec<Step> {
        let last = self.first.contains_key(&method).then_some((method, None, None));
        let before = |&(method, ..): &(MethodId, _, _)| self.reason(method);
        let step = |(method, offset, through)| Step {
            method: self.program.linker.title(method),
            offset,
            through,
        };
        Vec::from_iter(std::iter::successors(last, before).take(self.first.len()).map(step))
            .into_iter()
            .rev()
            .collect()
    }

    pub(crate) fn report(&mut self) -> Flow {
        let mut flow = Flow { version: 1, ..Flow::default() };
        self.list_calls(&mut flow);
        let linker = &self.program.linker;
        for (&(callee, offset), &(class, may_pass, may_fail)) in &self.notes.casts {
            let Callee::Method(method) = callee else { continue };
            let outcome = match (may_pass, may_fail) {
                (_, false) => CastOutcome::CannotFail,
                (true, true) => CastOutcome::MayFail,
                (false, true) => CastOutcome::AlwaysFails,
            };
            flow.casts.push(Cast {
                method: linker.title(method),
                offset,
                class: decode(linker[class].name).into(),
                outcome,
            });
        }
        for method in self
            .program
            .inputs
            .iter()
            .flat_map(|&class| linker.methods(class))
            .filter(|&id| linker.method(id).code.is_some())
        {
            flow.summary.methods += 1;
            let (from, to) = (self.reason(method), linker.title(method));
            match from {
                _ if !self.first.contains_key(&method) => flow.unreachable.push(to),
                Some((_, _, None)) => {}
                _ => flow
                    .indirect
                    .push(Indirect { from: from.map(|(caller, ..)| linker.title(caller)), to }),
            }
        }
        flow.summary.reachable = self.first.len();
        (flow.summary.reflective_calls, flow.summary.native_calls) =
            (flow.reflective.len(), flow.native.len());
        flow
    }

    fn list_calls(&mut self, flow: &mut Flow) {
        let (program, mut titles, mut by_hierarchy) =
            (&mut *self.program, AHashMap::new(), AHashMap::new());
        // By the hierarchy alone, a receiver may be of any class that fits.
        let mut any = program.concrete_classes();
        for lambda in program.lambdas.ids() {
            any.join(&program.kinds.only(Kind::Lambda(lambda)));
        }
        for (&place, site) in &self.notes.calls {
            // Code outside may be all that calls a lambda, so reflection in one is told where it is made.
            let (Callee::Method(method), offset) =
                self.notes.made.get(&place.0).copied().unwrap_or(place)
            else {
                continue;
            };
            let (targets, (owner, name)) =
                (self.notes.through_lambdas(site.targets.iter().copied()), site.named);
            let is_virtual = matches!(site.opcode, Op::INVOKEVIRTUAL | Op::INVOKEINTERFACE);
            let is_forwarded = place.0 != Callee::Method(method);
            if is_virtual && !is_forwarded && program.is_input(owner) {
                flow.summary.virtual_calls += 1;
                flow.summary.single_target += usize::from(is_single(targets.iter().copied()));
                flow.summary.single_target_by_hierarchy +=
                    usize::from(*by_hierarchy.entry(site.named).or_insert_with(|| {
                        let selector = program.selector(owner, name);
                        is_single(
                            program
                                .dispatch(&any, selector, usize::MAX)
                                .into_iter()
                                .map(|(target, _)| target),
                        )
                    }));
            }
            let linker = &program.linker;
            let is_reflective = |target: &Target| {
                let &Target::Outside(_, holder, name) = target else { return false };
                REFLECTIVE.iter().any(|(class, start)| {
                    name.name.starts_with(start.as_bytes())
                        && linker.is_below(holder, class.as_bytes())
                })
            };
            let is_native = |target: &Target| matches!(*target, Target::Inside(Callee::Method(id)) if linker.method(id).flags.has(Flags::NATIVE));
            if is_forwarded && !site.targets.iter().any(is_reflective) {
                continue;
            }
            flow.reflective.extend(targets.iter().any(is_reflective).then_some(flow.calls.len()));
            flow.native.extend(targets.iter().any(is_native).then_some(flow.calls.len()));
            let title = |target: &Target| match *target {
                Target::Inside(Callee::Method(id)) => Some(linker.title(id)),
                Target::Outside(_, holder, name) if !program.is_input(holder) => {
                    Some(name.within(linker[holder].name))
                }
                _ => None,
            };
            flow.calls.push(Call {
                method: linker.title(method),
                offset,
                instruction: format!(
                    "{} {}",
                    site.opcode.mnemonic(),
                    name.within(linker[owner].name)
                ),
                is_virtual,
                targets: targets
                    .iter()
                    .filter_map(|target| {
                        titles.entry(*target).or_insert_with(|| title(target).map(Rc::from)).clone()
                    })
                    .collect(),
                outside: targets.iter().any(|target| matches!(target, Target::Outside(..))),
            });
        }
    }
}
