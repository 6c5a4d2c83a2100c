//! The graph of what may happen when a program runs, and of what causes it.

use std::ops::Range;

use ahash::AHashMap;

use crate::classfile::Offset;
use crate::loading::EntryId;
use crate::loading::resolution::{ClassId, MethodId, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Event {
    Start,
    Run(MethodId),
    /// A virtual call that names this class, and resolves to this method.
    Call(ClassId, MethodId),
    Initialise(ClassId),
    /// An object is made. For an interface, that is a lambda.
    Instantiate(ClassId),
    /// The providers of this service are loaded.
    Serve(Symbol),
    /// A JVM tries to load this class, and fails.
    FailToLoad(EntryId),
}

/// The position of an event in its graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct EventId(u32);

impl EventId {
    pub(super) const START: Self = Self(0);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// An edge to an event. If it leaves a method, the offset is that of the instruction.
#[derive(Clone, Copy)]
pub(super) struct Effect {
    pub(super) event: EventId,
    pub(super) offset: Offset,
}

/// A large program has millions of edges. Most are added while their source is the current event, so they
/// are stored in that order, and need not name their source.
pub(super) struct EventGraph {
    events: Vec<Event>,
    ids: AHashMap<Event, EventId>,
    /// The methods of each class, by position. Most events are of this kind, and are found without hashing.
    runs: Vec<Vec<Option<EventId>>>,
    effects: Vec<Effect>,
    /// Where the effects of each event begin, up to the current one.
    starts: Vec<u32>,
    /// The targets of virtual calls, which are found whenever another class is instantiated.
    targets: AHashMap<EventId, Vec<EventId>>,
}

impl EventGraph {
    /// [`Event::Start`] is the current event.
    pub(super) fn new() -> Self {
        Self {
            events: vec![Event::Start],
            ids: AHashMap::new(),
            runs: Vec::new(),
            effects: Vec::new(),
            starts: vec![0],
            targets: AHashMap::new(),
        }
    }

    pub(super) fn event_count(&self) -> usize {
        self.events.len()
    }

    pub(super) fn event(&self, id: EventId) -> Event {
        self.events[id.index()]
    }

    /// Makes the next event the current one, in the order in which they were added.
    pub(super) fn advance(&mut self) -> Option<(EventId, Event)> {
        let next = self.starts.len();
        let event = *self.events.get(next)?;
        self.starts.push(self.effects.len() as u32);
        Some((EventId(next as u32), event))
    }

    fn find_or_add(&mut self, event: Event) -> EventId {
        let add = || {
            self.events.push(event);
            EventId(self.events.len() as u32 - 1)
        };
        let Event::Run(method) = event else { return *self.ids.entry(event).or_insert_with(add) };
        let of_class = grow_to_hold(&mut self.runs, method.class.index());
        *grow_to_hold(of_class, method.position()).get_or_insert_with(add)
    }

    /// Records that the current event may cause `event`.
    pub(super) fn add_effect(&mut self, event: Event, offset: Offset) {
        let event = self.find_or_add(event);
        self.effects.push(Effect { event, offset });
    }

    /// Records that a virtual call may run `method`.
    pub(super) fn add_target(&mut self, call: EventId, method: MethodId) {
        let target = self.find_or_add(Event::Run(method));
        self.targets.entry(call).or_default().push(target);
    }

    fn span(&self, id: EventId) -> Range<usize> {
        let end = self.starts.get(id.index() + 1).map_or(self.effects.len(), |&end| end as usize);
        self.starts[id.index()] as usize..end
    }

    /// The edges from an event that has been the current one, in the order in which they were added.
    pub(super) fn effects(&self, id: EventId) -> impl Iterator<Item = Effect> {
        let is_call = matches!(self.event(id), Event::Call(..));
        let targets = is_call.then(|| self.targets.get(&id)).flatten().into_iter().flatten();
        let targets = targets.map(|&event| Effect { event, offset: Offset(0) });
        self.effects[self.span(id)].iter().copied().chain(targets)
    }
}

fn grow_to_hold<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    if list.len() <= index {
        list.resize_with(index + 1, T::default);
    }
    &mut list[index]
}
