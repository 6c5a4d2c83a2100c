//! Running the analysis, and reading its solution: targets, casts, unreachable methods, and why a
//! method is reached.

use std::collections::BTreeSet;

use super::call_sites;
use super::constraints::{Callee, Constraint, Use};
use super::context::Context;
use super::findings::{Cast, CastOutcome, DeadMethods, Extent, Flow, Indirect, Step};
use super::lattice::{self, System};
use super::program::{Entry, Program};
use super::recorder::Recorder;
use super::transfer;
use crate::classfile::Offset;
use crate::loading::resolution::{ClassId, MethodId};
use crate::support::meter::OutOfBudget;
use crate::support::text::decode;

impl<'a> Program<'a> {
    pub(crate) fn analyse(&mut self, entries: &[Entry]) -> Result<Solution<'_, 'a>, OutOfBudget> {
        self.entries = entries.to_vec();
        Solution::find(Context::new(self))
    }
}

pub(crate) struct Solution<'p, 'a> {
    pub(super) cx: Context<'p, 'a>,
    pub(super) recorder: Recorder,
}

/// A [`Step`] whose method has not been named yet.
struct ChainLink {
    method: MethodId,
    offset: Option<Offset>,
    through: Option<String>,
}

impl<'p, 'a> Solution<'p, 'a> {
    /// Solves the constraints, and then runs the recording pass.
    pub(super) fn find(mut cx: Context<'p, 'a>) -> Result<Self, OutOfBudget> {
        transfer::start(&mut cx);
        lattice::solve(&mut cx)?;

        cx.system.start_recording();
        transfer::require_entries(&mut cx);
        while let Some(constraint) = cx.system.recorder().and_then(Recorder::advance) {
            cx.apply(constraint)?;
        }
        Ok(Self { recorder: cx.system.finish_recording(), cx })
    }

    fn is_reachable(&self, method: MethodId) -> bool {
        self.recorder.reached.contains_key(&method)
    }

    /// The method that first leads to `method`. `None` if `method` is an entry or is unreachable.
    fn predecessor(&self, method: MethodId) -> Option<ChainLink> {
        let program = &*self.cx.program;
        let mut constraint = *self.recorder.reached.get(&method)?;
        let mut through = None;
        loop {
            let (reason, offset) = self.recorder.reason(constraint)?;
            let words = match reason {
                Constraint::Run(point) => {
                    return Some(ChainLink { method: point.method, offset: Some(offset), through });
                }
                Constraint::Enter(index) => {
                    return match program.entries[index as usize] {
                        Entry::Method(entry) if entry != method => {
                            Some(ChainLink { method: entry, offset: None, through })
                        }
                        _ => None,
                    };
                }
                Constraint::Forward(_) => None,
                Constraint::Initialise(class) => {
                    Some(format!("the initialisation of {}", decode(program.linker[class].name)))
                }
                Constraint::InstantiateSubtypes(..) | Constraint::Instantiate(..) => {
                    Some("code outside, which makes an object".into())
                }
                Constraint::CallThroughHandle(_) => Some("code outside, which has a handle".into()),
                Constraint::Open(_, _, class) | Constraint::OpenMembers(_, class) => {
                    Some(format!("reflection on {}", decode(program.linker[class].name)))
                }
                Constraint::ReadAnnotations(_) => Some("an annotation".into()),
                Constraint::LoadProviders(_) => Some("the list of service providers".into()),
                Constraint::LoadNamed(_) => Some("the name of a class in a string".into()),
                Constraint::InitialiseEnums | Constraint::DeserialiseLambdas => {
                    Some("reflection".into())
                }
                Constraint::Use(Use::Bind(_) | Use::Inspect(..) | Use::OpenClassOf(..), _)
                | Constraint::OpenSubtypes(..)
                | Constraint::OpenTypesOfMethod(..)
                | Constraint::CallByReflection(..)
                | Constraint::BindField(..)
                | Constraint::BindKept(_)
                | Constraint::InspectKept(_) => None,
                _ => Some("code outside, which calls back".into()),
            };
            constraint = reason;
            through = words.or(through);
        }
    }

    /// A chain of calls from an entry to `method`. It is empty if there is none.
    pub(crate) fn why(&self, method: MethodId) -> Vec<Step> {
        let last =
            self.is_reachable(method).then_some(ChainLink { method, offset: None, through: None });
        let mut chain: Vec<Step> =
            std::iter::successors(last, |link| self.predecessor(link.method))
                .take(self.recorder.reached.len())
                .map(|link| Step {
                    method: self.cx.program.linker.qualified_name(link.method),
                    offset: link.offset,
                    through: link.through,
                })
                .collect();
        chain.reverse();
        chain
    }

    pub(super) fn report(&mut self, extent: Extent) -> Flow {
        let mut flow = Flow { version: 1, ..Flow::default() };
        call_sites::add_calls(&mut flow, &mut self.cx, &self.recorder, extent);
        self.add_casts(&mut flow, extent);
        let program = &*self.cx.program;
        for &class in program.inputs().iter().filter(|class| extent.classes.contains(class)) {
            self.add_methods(&mut flow, class);
        }
        let name = |&class: &ClassId| decode(program.linker[class].name).into_owned();
        flow.open = Vec::from_iter(BTreeSet::from_iter(self.recorder.opened.iter().map(name)));
        flow.summary.open_classes = flow.open.len();
        flow.warnings.clone_from(&program.providers.unreadable);
        flow
    }

    fn add_casts(&self, flow: &mut Flow, extent: Extent) {
        let linker = &self.cx.program.linker;
        for (&(callee, offset), site) in &self.recorder.casts {
            let Callee::Method(method) = callee else { continue };
            if !extent.classes.contains(&method.class) {
                continue;
            }
            let outcome = match (site.may_pass, site.may_fail) {
                (_, false) => CastOutcome::CannotFail,
                (true, true) => CastOutcome::MayFail,
                (false, true) => CastOutcome::AlwaysFails,
            };
            let class = decode(linker[site.class].name).into();
            flow.casts.push(Cast { method: linker.qualified_name(method), offset, class, outcome });
        }
    }

    /// Counts the methods of a class, and lists those that are unreachable or are reached without a direct call.
    fn add_methods(&self, flow: &mut Flow, class: ClassId) {
        let linker = &self.cx.program.linker;
        let has_code = |&method: &MethodId| linker.method(method).code.is_some();
        let methods = Vec::from_iter(linker.methods(class).filter(has_code));
        let mut dead_names = Vec::new();
        for &method in &methods {
            if !self.is_reachable(method) {
                flow.unreachable.push(linker.qualified_name(method));
                dead_names.push(decode(linker.method(method).name).into_owned());
                continue;
            }
            let predecessor = self.predecessor(method);
            if predecessor.as_ref().is_none_or(|link| link.through.is_some()) {
                let from = predecessor.map(|link| linker.qualified_name(link.method));
                flow.indirect.push(Indirect { from, to: linker.qualified_name(method) });
            }
        }
        flow.summary.methods += methods.len();
        flow.summary.reachable += methods.len() - dead_names.len();
        if !dead_names.is_empty() {
            let class = decode(linker[class].name).into_owned();
            flow.dead_methods.push(DeadMethods { class, names: dead_names, out_of: methods.len() });
        }
    }
}
