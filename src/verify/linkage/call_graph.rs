//! Finds what the entry points can reach, method by method.
//!
//! This is *rapid type analysis* (Bacon and Sweeney, *Fast Static Analysis of C++ Virtual Function Calls*,
//! 1996): a virtual call counts only for the classes that reachable code instantiates. It follows the code of
//! the class path too, which may call back into the inputs. It does not follow reflection.

use ahash::{AHashMap, AHashSet};

use super::events::{Effect, Event, EventGraph, EventId};
use super::{lookup, selection};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{CLINIT, Flags, INIT, JavaError, MemberName, Offset};
use crate::loading::Service;
use crate::loading::resolution::{
    ClassGraph, ClassId, ClassTable, Constant, MAIN_DESCRIPTORS, MemberRef, MethodId, Operation,
    Outline, SERIALISATION_HOOKS, Site, Supertypes, Symbol, can_override,
};
use crate::support::meter::{Meter, OutOfBudget};
use crate::support::text::encode;
use crate::verify::entry_points::EntryPoint;

/// The graph begins with [`Event::Start`], and has only what that can reach.
pub(super) fn build(
    table: &mut ClassTable,
    entry_points: &[EntryPoint],
    services: &[Service],
    meter: &mut Meter,
) -> Result<EventGraph, OutOfBudget> {
    let mut builder = Builder {
        table,
        graph: EventGraph::new(),
        providers: AHashMap::new(),
        calls: AHashMap::new(),
        instances: AHashMap::new(),
        inherited_targets: AHashSet::new(),
        offset: Offset(0),
    };
    entry_points.iter().for_each(|&entry| builder.enter(entry));
    services.iter().for_each(|service| builder.add_service(service));
    // New events go to the end, so the graph is its own list of work.
    while let Some((id, event)) = builder.graph.advance() {
        builder.expand(id, event, meter)?;
        meter.spend(builder.table.take_work())?;
    }
    Ok(builder.graph)
}

struct Builder<'t, 'p> {
    table: &'t mut ClassTable<'p>,
    graph: EventGraph,
    providers: AHashMap<Symbol, Vec<Symbol>>,
    /// By class, the virtual calls that name it, and its subtypes that have objects.
    calls: AHashMap<ClassId, Vec<(EventId, MethodId)>>,
    instances: AHashMap<ClassId, Vec<ClassId>>,
    /// The edges from calls to inherited methods, which many classes would add again.
    inherited_targets: AHashSet<(EventId, MethodId)>,
    /// The instruction that is being followed.
    offset: Offset,
}

impl Builder<'_, '_> {
    /// Records that the current event may lead to `event`. The platform's code is not followed.
    fn lead_to(&mut self, event: Event) {
        let is_of_platform = match event {
            Event::Run(MethodId { class, .. })
            | Event::Initialise(class)
            | Event::Instantiate(class) => self.table[class].entry.is_none(),
            _ => false,
        };
        if !is_of_platform {
            self.graph.add_effect(event, self.offset);
        }
    }

    fn run_named(&mut self, class: ClassId, name: &[u8], descriptor: &[u8]) {
        let name = self.table.symbols().signature(MemberName { name, descriptor });
        if let Some((method, _)) = self.table.own_method(class, name) {
            self.lead_to(Event::Run(method));
        }
    }

    /// Loads a class. Unless `is_handled`, a failure of that is one that the program meets.
    fn load(&mut self, name: Symbol, is_handled: bool) -> Option<ClassId> {
        if self.providers.contains_key(&name) {
            self.lead_to(Event::Serve(name));
        }
        let loaded = self.table.load(name).ok();
        let fails = loaded.is_none_or(|class| self.table[class].error.is_some());
        if fails
            && !is_handled
            && let Some(entry) = self.table.entry_of(name)
        {
            self.lead_to(Event::FailToLoad(entry));
        }
        loaded
    }

    fn enter(&mut self, EntryPoint { class: entry, method }: EntryPoint) {
        let name = self.table.symbols().intern(self.table.program.world.listed_name(entry));
        let Some(class) = self.load(name, false) else { return };
        self.lead_to(Event::Initialise(class));
        let outline = self.table[class].outline.clone();
        let is_entry = |position: u16| method.is_none_or(|only| only == usize::from(position));
        let mut needs_object = false;
        for declared in outline.methods.iter().filter(|declared| is_entry(declared.position)) {
            needs_object |= !declared.flags.has(Flags::STATIC);
            self.lead_to(Event::Run(MethodId::new(class, declared.position.into())));
            let descriptor = self.table.symbols().bytes(declared.signature.descriptor);
            Parameters::of(descriptor).for_each(|parameter| self.receive(parameter));
        }
        if method.is_none() {
            for field in outline.fields.iter() {
                self.receive(self.table.symbols().bytes(field.signature.descriptor));
            }
            // The launcher also finds a `main` that the class inherits.
            for descriptor in MAIN_DESCRIPTORS {
                let name = self.table.symbols().signature(MemberName { name: b"main", descriptor });
                if let Some((main, _)) = lookup::method(self.table, class, name) {
                    self.lead_to(Event::Run(main));
                }
            }
        }
        if needs_object {
            self.lead_to(Event::Instantiate(class));
            // This is how the launcher makes the object for an instance `main`.
            self.run_named(class, INIT, b"()V");
        }
    }

    /// The caller of an entry point, or a framework that fills its fields, may have made an object of this type.
    fn receive(&mut self, of_type: &[u8]) {
        let class =
            descriptor::class_name(of_type).and_then(|name| self.table.load_named(name).ok());
        if let Some(class) = class
            && self.table[class].error.is_none()
            && !self.table[class].flags.has(Flags::ABSTRACT | Flags::INTERFACE)
        {
            self.lead_to(Event::Instantiate(class));
        }
    }

    /// A service of the platform may be loaded at any time. Another is loaded once code names it.
    fn add_service(&mut self, service: &Service) {
        let symbols = self.table.symbols();
        let name = symbols.intern(&encode(&service.name));
        let providers =
            service.providers.iter().flatten().map(|provider| symbols.intern(&encode(provider)));
        self.providers.entry(name).or_default().extend(providers);
        if self.table.load(name).is_ok_and(|class| self.table[class].entry.is_none()) {
            self.lead_to(Event::Serve(name));
        }
    }

    fn expand(&mut self, id: EventId, event: Event, meter: &mut Meter) -> Result<(), OutOfBudget> {
        match event {
            Event::Start | Event::FailToLoad(_) => {}
            Event::Run(method) => {
                let outline = self.table[method.class].outline.clone();
                for site in outline.sites(method.position()) {
                    let constants = self.follow(&outline, site, method.class);
                    meter.spend(constants * size_of::<Effect>() + self.table.take_work())?;
                }
            }
            Event::Call(owner, resolved) => {
                self.calls.entry(owner).or_default().push((id, resolved));
                for class in self.instances.get(&owner).cloned().unwrap_or_default() {
                    self.dispatch(id, resolved, class);
                }
            }
            Event::Initialise(class) => self.initialise(class),
            Event::Instantiate(class) => self.instantiate(class),
            Event::Serve(service) => {
                for name in self.providers[&service].clone() {
                    let Some(provider) = self.load(name, false) else { continue };
                    self.lead_to(Event::Instantiate(provider));
                    self.run_named(provider, INIT, b"()V");
                }
            }
        }
        Ok(())
    }

    /// Adds what one site in `current` may cause, and returns how many constants it has. A method handle
    /// counts as called where it is made.
    fn follow(&mut self, outline: &Outline, site: &Site, current: ClassId) -> usize {
        self.offset = site.offset;
        let is_handled = site.handled.contains(JavaError::NoClassDefFound);
        let constants = outline.with_dependencies(site.constant);
        for &id in &constants {
            match outline.constant(id) {
                Constant::Class(name) => {
                    let Some(class) = self.load(name, is_handled) else { continue };
                    // Among the arguments of a call site, an interface may be one more of a lambda's.
                    let is_marker = id != site.constant && self.table[class].is_interface();
                    if site.operation == Operation::New || is_marker {
                        self.lead_to(Event::Instantiate(class));
                    } else if self.table[class].flags.has(Flags::ENUM) {
                        // Its literal is all that `Enum.valueOf`, `EnumSet` and `EnumMap` need.
                        self.lead_to(Event::Initialise(class));
                    }
                }
                Constant::Member(member) => {
                    self.use_member(member, site.operation, current, is_handled)
                }
                Constant::Dynamic(_, signature) => {
                    self.make_lambda(signature.descriptor, is_handled)
                }
                _ => {
                    if let Some((operation, member)) = outline.handle(id) {
                        self.use_member(member, operation, current, is_handled);
                    }
                }
            }
        }
        constants.len()
    }

    /// A call site that returns an interface may make a lambda, which has that interface's default methods.
    fn make_lambda(&mut self, descriptor: Symbol, is_handled: bool) {
        let symbols = self.table.symbols();
        let result = Parameters::of(symbols.bytes(descriptor)).result();
        let class = descriptor::class_name(result)
            .and_then(|name| self.load(symbols.intern(name), is_handled));
        if let Some(interface) = class.filter(|&class| self.table[class].is_interface()) {
            self.lead_to(Event::Instantiate(interface));
        }
    }

    fn use_member(
        &mut self,
        member: MemberRef,
        operation: Operation,
        current: ClassId,
        is_handled: bool,
    ) {
        let Some(owner) = self.load(member.owner, is_handled) else { return };
        if operation.is_on_field() {
            let field =
                operation.is_static().then(|| self.table.search_field(owner, member.signature));
            if let Some(field) = field.flatten().filter(|field| field.class != current) {
                self.lead_to(Event::Initialise(field.class));
            }
            return;
        }
        let Some((method, flags)) = lookup::method(self.table, owner, member.signature) else {
            return;
        };
        let is_constructor = || self.table.symbols().bytes(member.signature.name) == INIT;
        match operation {
            _ if operation.is_virtual() && can_override(flags) => {
                self.lead_to(Event::Call(owner, method))
            }
            Operation::InvokeSpecial if can_override(flags) && !is_constructor() => {
                if let Ok(Some(selected)) =
                    selection::select_special(self.table, current, owner, member.signature)
                {
                    self.lead_to(Event::Run(selected));
                }
            }
            _ => self.lead_to(Event::Run(method)),
        }
        if operation == Operation::New {
            self.lead_to(Event::Instantiate(owner));
        } else if operation.is_static() && method.class != current {
            self.lead_to(Event::Initialise(method.class));
        }
    }

    /// JVMS 5.5.
    fn initialise(&mut self, class: ClassId) {
        self.run_named(class, CLINIT, b"()V");
        if self.table[class].flags.has(Flags::ENUM) {
            // `Enum.valueOf`, `EnumSet` and `EnumMap` call this by reflection.
            self.run_named(
                class,
                b"values",
                &[b"()[", &descriptor::of_class(self.table.name(class))[..]].concat(),
            );
        }
        if !self.table[class].is_interface() {
            self.initialise_supertypes(class);
        }
    }

    fn initialise_supertypes(&mut self, class: ClassId) {
        let table = &*self.table;
        let has_default_method =
            |&above: &ClassId| selection::declares_default_methods(table, above);
        let interfaces = table.supertypes(class).iter().copied().filter(has_default_method);
        for supertype in Vec::from_iter(table.superclass(class).into_iter().chain(interfaces)) {
            self.lead_to(Event::Initialise(supertype));
        }
    }

    fn instantiate(&mut self, class: ClassId) {
        self.lead_to(Event::Initialise(class));
        if self.table[class].is_interface() {
            // The class of a lambda is initialised like any other.
            self.initialise_supertypes(class);
        }
        for supertype in self.table.supertypes(class).to_vec() {
            self.instances.entry(supertype).or_default().push(class);
            let calls = self.calls.remove(&supertype).unwrap_or_default();
            calls.iter().for_each(|&(call, resolved)| self.dispatch(call, resolved, class));
            self.calls.insert(supertype, calls);
            self.add_callbacks(class, supertype);
        }
    }

    /// Adds the method that a virtual call runs on an object of `class`.
    fn dispatch(&mut self, call: EventId, resolved: MethodId, class: ClassId) {
        if let Ok(target) = selection::select(self.table, class, resolved)
            && self.table[target.class].entry.is_some()
            && (target.class == class || self.inherited_targets.insert((call, target)))
        {
            self.graph.add_target(call, target);
        }
    }

    /// Adds the calls that code which is not followed may make on an object of `class`. The platform may call
    /// the methods of a `supertype` of its own, and a missing supertype may call any.
    fn add_callbacks(&mut self, class: ClassId, supertype: ClassId) {
        if self.table[supertype].entry.is_none() || self.table[supertype].is_incomplete {
            let table = &*self.table;
            let methods = selection::virtual_methods(table, supertype);
            let visible =
                methods.filter(|method| method.flags.has(Flags::PUBLIC | Flags::PROTECTED));
            let resolved = visible.map(|method| MethodId::new(supertype, method.position.into()));
            let targets = Vec::from_iter(
                resolved.filter_map(|method| selection::select(table, class, method).ok()),
            );
            targets.into_iter().for_each(|target| self.lead_to(Event::Run(target)));
        }
        if self.table.name(supertype) == b"java/io/Serializable" {
            let chain = self
                .table
                .superclass_chain(class)
                .take_while(|&above| self.table[above].entry.is_some());
            for above in Vec::from_iter(chain) {
                if !self.table.is_subtype(above, supertype) {
                    // Reading an object runs this constructor of the first class that is not serialisable.
                    self.run_named(above, INIT, b"()V");
                    break;
                }
                SERIALISATION_HOOKS
                    .iter()
                    .for_each(|&(name, descriptor)| self.run_named(above, name, descriptor));
            }
        } else if self.table.name(supertype) == b"java/io/Externalizable" {
            self.run_named(class, INIT, b"()V");
        }
    }
}
