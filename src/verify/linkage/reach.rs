//! What the entry points reach, and the shortest chain of calls to each thing.

use std::collections::VecDeque;

use ahash::{AHashMap, AHashSet};
use fixedbitset::FixedBitSet;

use super::call_graph;
use super::events::{Effect, Event, EventGraph, EventId};
use crate::classfile::Offset;
use crate::loading::resolution::{ClassTable, Program, Signature, Supertypes, Symbol, Symbols};
use crate::loading::{EntryId, Scope, Service, World};
use crate::support::limits;
use crate::support::meter::{Meter, OutOfBudget};
use crate::support::text::shorten;
use crate::verify::entry_points::EntryPoint;
use crate::verify::finding::{Call, Caller};

/// The position of a step in [`Reach::steps`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StepId(u32);

/// The instruction that causes something. `None` if the start of the program does.
type Origin = Option<(StepId, Offset)>;

/// A method that is reached, and the last link of a shortest chain to it.
struct Step {
    class: Symbol,
    method: Signature,
    caller: Caller,
    origin: Origin,
    /// The number of methods before it on that chain.
    distance: u32,
}

#[derive(Default)]
pub(super) struct Reach {
    steps: Vec<Step>,
    /// By class and position.
    methods: AHashMap<(EntryId, u16), StepId>,
    /// The classes that a JVM links, or fails to load.
    needed: AHashMap<EntryId, Origin>,
    instantiated: AHashSet<EntryId>,
}

impl Reach {
    pub(super) fn find(
        program: Program,
        entry_points: &[EntryPoint],
        services: &[Service],
        budget: u64,
    ) -> Result<Self, OutOfBudget> {
        let mut meter = Meter::new(budget.saturating_mul(limits::PROGRAM_BUDGETS));
        // Each war, and each input under isolation, is a program of its own.
        let mut programs = Vec::<(Scope, Vec<EntryPoint>)>::new();
        let mut positions = AHashMap::new();
        for &entry in entry_points {
            let scope = program.world.program_scope(entry.class);
            let position = *positions.entry(scope).or_insert_with(|| {
                programs.push((scope, Vec::new()));
                programs.len() - 1
            });
            programs[position].1.push(entry);
        }
        let mut reach = Self::default();
        for (scope, entry_points) in programs {
            let mut table = ClassTable::new(program, scope);
            let graph = call_graph::build(&mut table, &entry_points, services, &mut meter)?;
            reach.add(&table, &graph);
        }
        Ok(reach)
    }

    /// Searches the graph breadth first. Only running a method makes a chain longer, so every other event
    /// goes to the front of the queue.
    fn add(&mut self, table: &ClassTable, graph: &EventGraph) {
        let mut seen = FixedBitSet::with_capacity(graph.event_count());
        let mut queue = VecDeque::from([(EventId::START, None, Caller::Entry)]);
        while let Some((node, origin, caller)) = queue.pop_front() {
            let step = self.record(table, graph.event(node), origin, caller);
            let caller = match graph.event(node) {
                Event::Start => Caller::Entry,
                Event::Run(_) | Event::Call(..) | Event::FailToLoad(_) => Caller::Call,
                Event::Initialise(_) => Caller::Initialiser,
                Event::Instantiate(_) => Caller::Callback,
                Event::Serve(_) => Caller::Service,
            };
            for Effect { event, offset } in graph.effects(node) {
                if !seen.put(event.index()) {
                    let origin = step.map(|step| (step, offset)).or(origin);
                    match graph.event(event) {
                        Event::Run(_) => queue.push_back((event, origin, caller)),
                        _ => queue.push_front((event, origin, caller)),
                    }
                }
            }
        }
    }

    /// Returns the step, if the event is that a method runs.
    fn record(
        &mut self,
        table: &ClassTable,
        event: Event,
        origin: Origin,
        caller: Caller,
    ) -> Option<StepId> {
        match event {
            Event::Run(method) => {
                let step = StepId(self.steps.len() as u32);
                let declared = table.method(method);
                self.steps.push(Step {
                    class: table[method.class].name,
                    method: declared.signature,
                    caller,
                    origin,
                    distance: origin.map_or(0, |(before, _)| self.step(before).distance + 1),
                });
                self.methods.entry((table[method.class].entry?, declared.position)).or_insert(step);
                return Some(step);
            }
            // A class that cannot be loaded is needed only where no handler expects that.
            Event::Initialise(class) if table[class].error.is_none() => {
                for entry in table.supertypes(class).iter().filter_map(|&above| table[above].entry)
                {
                    self.needed.entry(entry).or_insert(origin);
                }
            }
            Event::FailToLoad(entry) => _ = self.needed.entry(entry).or_insert(origin),
            Event::Instantiate(class) => self.instantiated.extend(table[class].entry),
            _ => {}
        }
        None
    }

    fn step(&self, id: StepId) -> &Step {
        &self.steps[id.0 as usize]
    }

    pub(super) fn step_of(&self, class: EntryId, method: usize) -> Option<StepId> {
        self.methods.get(&(class, method as u16)).copied()
    }

    pub(super) fn method_count(&self) -> usize {
        self.methods.len()
    }

    /// How many methods are reached in each class of the class path that has any.
    pub(super) fn of_class_path(&self, world: &World) -> AHashMap<EntryId, usize> {
        let mut counts = AHashMap::new();
        for &(class, _) in self.methods.keys().filter(|&&(class, _)| !world.is_input(class)) {
            *counts.entry(class).or_default() += 1;
        }
        counts
    }

    pub(super) fn is_instantiated(&self, class: EntryId) -> bool {
        self.instantiated.contains(&class)
    }

    /// The number of calls from an entry point to a method. `None` if it is not reached.
    pub(super) fn distance(&self, class: EntryId, method: usize) -> Option<u32> {
        Some(self.step(self.step_of(class, method)?).distance)
    }

    /// The calls from an entry point to an instruction. `None` if its method is not reached.
    pub(super) fn chain_to_method(
        &self,
        class: EntryId,
        method: usize,
        offset: Offset,
        symbols: &Symbols,
    ) -> Option<Vec<Call>> {
        Some(self.chain(Some((self.step_of(class, method)?, offset)), symbols))
    }

    /// The calls from an entry point to an instruction that needs a class. `None` if there is none.
    pub(super) fn chain_to_class(&self, class: EntryId, symbols: &Symbols) -> Option<Vec<Call>> {
        Some(self.chain(*self.needed.get(&class)?, symbols))
    }

    fn chain(&self, end: Origin, symbols: &Symbols) -> Vec<Call> {
        let links = std::iter::successors(end, |&(step, _)| self.step(step).origin);
        let describe = |(step, offset)| {
            let step = self.step(step);
            let mut method = symbols.member(step.method).within(symbols.bytes(step.class));
            shorten(&mut method, limits::CHAIN_NAME_BYTES);
            Call { method, offset, by: step.caller }
        };
        let mut calls = Vec::from_iter(links.take(limits::CHAIN_CALLS).map(describe));
        calls.reverse();
        calls
    }
}
