//! A *gap* is a method that a concrete class or a lambda lacks. It is an error only if the inputs call it,
//! or if code of the class path does that the entry points reach.

use ahash::{AHashMap, AHashSet};
use rayon::prelude::*;

use super::describe;
use super::fault::Unselectable;
use super::reach::Reach;
use super::selection;
use super::severity::{self, Place};
use crate::classfile::JavaError;
use crate::loading::resolution::{
    ClassId, ClassTable, Constant, MemberRef, Operation, Outline, Program, Signature, Site,
    Supertypes, Symbol,
};
use crate::loading::{EntryId, Scope};
use crate::support::meter::{Meter, OutOfBudget};
use crate::verify::Finding;
use crate::verify::finding::Tolerance;

/// A virtual call as the code spells it, in the program of one scope.
type Call = (Scope, Symbol, Signature);

pub(super) struct Gap {
    pub(super) finding: Finding,
    class: EntryId,
    /// Where the lambda is made, if the gap is a lambda's.
    pub(super) lambda: Option<Place>,
    /// The calls that fail on an object with this gap, and what each throws.
    failing_calls: Vec<(Call, JavaError)>,
}

fn failing_call(
    table: &ClassTable,
    owner: ClassId,
    name: Signature,
    why: Unselectable,
) -> (Call, JavaError) {
    let operation = if table[owner].is_interface() {
        Operation::InvokeInterface
    } else {
        Operation::InvokeVirtual
    };
    ((table.scope, table[owner].name, name), why.error(operation, table.release()))
}

/// Whose gaps are looked for.
#[derive(Clone, Copy)]
pub(super) struct Implementer {
    /// The class of the objects on which methods are called.
    pub(super) class: ClassId,
    /// The class that gets the findings, and its entry. It differs for a lambda.
    pub(super) reported: (ClassId, EntryId),
    pub(super) lambda: Option<Place>,
}

impl Gap {
    /// The gaps for one name and descriptor. Package-private methods can make several.
    pub(super) fn find(
        table: &ClassTable,
        Implementer { class, reported: (reported, entry), lambda }: Implementer,
        name: Signature,
        meter: &mut Meter,
    ) -> Result<Vec<Self>, OutOfBudget> {
        let mut gaps = Vec::<(Unselectable, Self)>::new();
        // No code can name the class of a lambda.
        let owners =
            table.supertypes(class).iter().filter(|&&owner| lambda.is_none() || owner != class);
        for &owner in owners {
            meter.spend(table.take_work())?;
            let Some(Err(why)) = selection::select_as(table, class, owner, name) else { continue };
            let position = gaps.iter().position(|(known, _)| *known == why).unwrap_or_else(|| {
                let mut finding = describe::gap(table, reported, why);
                if lambda.is_some() {
                    finding.message += " in a lambda";
                    finding.notes.clear();
                }
                gaps.push((why, Self { finding, class: entry, lambda, failing_calls: Vec::new() }));
                gaps.len() - 1
            });
            gaps[position].1.failing_calls.push(failing_call(table, owner, name, why));
        }
        gaps.sort_by(|(_, a), (_, b)| a.finding.message.cmp(&b.finding.message));
        Ok(gaps.into_iter().map(|(_, gap)| gap).collect())
    }
}

/// A place that makes a call.
#[derive(Clone, Copy)]
struct CallSite {
    class: EntryId,
    method: usize,
    site: Site,
}

/// The virtual calls that a site makes, itself or by a method handle.
fn virtual_calls(outline: &Outline, site: &Site) -> impl Iterator<Item = MemberRef> {
    let operation = site.operation;
    outline.with_dependencies(site.constant).into_iter().filter_map(move |id| {
        let (operation, member) = match outline.constant(id) {
            Constant::Member(member) => (operation, member),
            _ => outline.handle(id)?,
        };
        operation.is_virtual().then_some(member)
    })
}

fn find_calls(
    program: Program,
    wanted: &AHashSet<Call>,
    reach: Option<&Reach>,
) -> AHashMap<Call, Vec<CallSite>> {
    let Program { world, outlines, .. } = program;
    let names: AHashSet<_> = wanted.iter().map(|&(_, owner, name)| (owner, name)).collect();
    let is_wanted = |constant: &Constant| matches!(constant, Constant::Member(member) if names.contains(&(member.owner, member.signature)));
    let in_class = |class: EntryId| {
        let mut found = Vec::new();
        let outline = outlines.of_entry(world, class);
        let outline = outline
            .filter(|outline| outline.constants().iter().any(is_wanted) && world.is_loaded(class));
        let Some(outline) = outline else { return found };
        let scope = world.program_scope(class);
        let counts = |&method: &usize| {
            world.is_input(class)
                || reach.is_some_and(|reach| reach.distance(class, method).is_some())
        };
        for method in (0..outline.methods.iter().len()).filter(counts) {
            for site in outline.sites(method) {
                let calls = virtual_calls(&outline, site)
                    .map(|member| (scope, member.owner, member.signature));
                let call_site = CallSite { class, method, site: *site };
                found.extend(
                    calls.filter(|call| wanted.contains(call)).map(|call| (call, call_site)),
                );
            }
        }
        found
    };
    let mut classes = world.input_classes();
    classes.extend(reach.into_iter().flat_map(|reach| reach.of_class_path(world).into_keys()));
    let found: Vec<_> = classes.into_par_iter().flat_map_iter(in_class).collect();
    let mut by_call = AHashMap::<Call, Vec<CallSite>>::new();
    for (call, site) in found {
        by_call.entry(call).or_default().push(site);
    }
    by_call
}

/// Gives each gap its severity, and returns its finding with its class.
pub(super) fn judge_all(
    program: Program,
    gaps: Vec<Gap>,
    reach: Option<&Reach>,
) -> Vec<(EntryId, Finding)> {
    if gaps.is_empty() {
        return Vec::new();
    }
    let wanted = gaps.iter().flat_map(|gap| &gap.failing_calls).map(|&(call, _)| call).collect();
    let calls = find_calls(program, &wanted, reach);
    let mut worst_places = AHashMap::new();
    let judge = |mut gap: Gap| {
        let mut places = 0;
        let mut candidates = Vec::new();
        for &(call, throws) in &gap.failing_calls {
            let Some(sites) = calls.get(&call) else { continue };
            let summarise = || {
                let count: usize = sites.iter().map(|call| usize::from(call.site.count)).sum();
                (worst_place(sites, throws, reach), count)
            };
            let (worst, count) = worst_places.entry((call, throws)).or_insert_with(summarise);
            places += *count;
            candidates.extend(worst.map(|place| (place, throws)));
        }
        gap.finding.set_places(places);
        let worst =
            candidates.into_iter().min_by_key(|(place, throws)| (order(place, reach), *throws));
        gap.judge(worst, program, reach);
        (gap.class, gap.finding)
    };
    gaps.into_iter().map(judge).collect()
}

/// The numbers of some entries of the class path depend on the threads, so those are ordered by the search.
fn order(place: &Place, reach: Option<&Reach>) -> impl Ord + use<> {
    let step = reach.and_then(|reach| reach.step_of(place.class, place.method));
    (place.rank(reach), step, place.class, place.method, place.offset)
}

fn worst_place(sites: &[CallSite], throws: JavaError, reach: Option<&Reach>) -> Option<Place> {
    let place = |&CallSite { class, method, site }: &CallSite| {
        // A handler around a method reference is not around its calls.
        let is_handled = site.operation.is_virtual() && site.handled.contains(throws);
        Place { class, method, offset: site.offset, is_handled }
    };
    sites.iter().map(place).min_by_key(|place| order(place, reach))
}

impl Gap {
    /// `call` is the failing call that matters most, if there is any.
    fn judge(&mut self, call: Option<(Place, JavaError)>, program: Program, reach: Option<&Reach>) {
        let Program { world, outlines, .. } = program;
        let finding = &mut self.finding;
        let is_created = reach.is_none_or(|reach| match self.lambda {
            Some(place) => reach.distance(place.class, place.method).is_some(),
            None => reach.is_instantiated(self.class),
        });
        if let Some((place, throws)) = call {
            finding.reference.iter_mut().for_each(|reference| reference.throws = throws);
            if let Some(outline) = outlines.of_entry(world, place.class) {
                let caller = outlines.symbols.member(outline.methods.at(place.method).signature);
                let caller = caller.within(world.listed_name(place.class));
                let library = world.library(Some(place.class));
                finding.notes.insert(0, format!("it is called by {caller} in {library}"));
            }
        }
        match call {
            _ if !is_created => severity::tolerate(finding, Tolerance::Unreached),
            None => severity::tolerate(finding, Tolerance::NotCalled),
            Some((place, _)) => severity::judge(finding, &place, reach, &outlines.symbols),
        }
    }
}
