//! Which method a call runs (JVMS 5.4.6), and which methods a class lacks.

use std::rc::Rc;

use ahash::AHashMap;

use super::fault::Unselectable;
use super::lookup;
use crate::classfile::{Flags, INIT};
use crate::loading::resolution::{
    ClassGraph, ClassId, ClassTable, Declared, MethodId, Signature, Supertypes, can_override,
};
use crate::support::meter::{Meter, OutOfBudget};

type Selection = Result<MethodId, Unselectable>;

/// What `invokevirtual` of the `resolved` method runs on an object of `class`.
pub(super) fn select(table: &ClassTable, class: ClassId, resolved: MethodId) -> Selection {
    let declared = table.method(resolved);
    match table.overrider(class, declared.signature, Some((resolved, declared.flags))) {
        Some(method) => unless_abstract(method),
        None => default_method(table, class, declared.signature)
            .unwrap_or(Err(Unselectable::Abstract(resolved))),
    }
}

/// What a call that names `owner` runs on an object of `class`. `None` if the call is not virtual.
pub(super) fn select_as(
    table: &ClassTable,
    class: ClassId,
    owner: ClassId,
    name: Signature,
) -> Option<Selection> {
    let (resolved, _) =
        lookup::method(table, owner, name).filter(|&(_, flags)| can_override(flags))?;
    let selected = select(table, class, resolved);
    let is_by_interface = table[owner].is_interface();
    Some(match selected {
        Ok(method) | Err(Unselectable::Abstract(method))
            if is_by_interface && !table.method(method).flags.has(Flags::PUBLIC) =>
        {
            Err(Unselectable::NotPublic(method))
        }
        Ok(method) | Err(Unselectable::Conflict(method, _))
            if table[method.class].is_interface() =>
        {
            let past_static = || past_static_method(table, class, name).filter(|_| is_by_interface);
            past_private_method(table, class, name, is_by_interface)
                .or_else(past_static)
                .map_or(selected, Err)
        }
        _ => selected,
    })
}

/// Against the JVMS, a private method in a class or a superclass can keep HotSpot from choosing a default
/// method for that class. It still chooses one if the class itself lists an interface with the method, and
/// no superclass has had to do without one. Otherwise `invokeinterface` finds nothing, and `invokevirtual`
/// finds what the superclass has.
fn past_private_method(
    table: &ClassTable,
    class: ClassId,
    name: Signature,
    is_by_interface: bool,
) -> Option<Unselectable> {
    let (private, _) =
        table.search_superclasses(class, name).filter(|(_, flags)| !flags.has(Flags::STATIC))?;
    let is_listed = table
        .interfaces(class)
        .iter()
        .any(|&interface| !table.maximally_specific(interface, name).is_empty());
    let superclass_lacks_default =
        table.superclass_chain(class).skip(1).any(|above| lacks_default(table, above, name));
    if is_listed && !superclass_lacks_default {
        None
    } else if is_by_interface {
        Some(Unselectable::Hidden(private))
    } else {
        match default_method(table, table.superclass(class)?, name)?.err()? {
            Unselectable::Abstract(_) => Some(Unselectable::Hidden(private)),
            conflict => Some(conflict),
        }
    }
}

/// At a static method with the name, `invokeinterface` starts its search again from the next superclass. If that
/// has had to do without a default method, so must this class, and it fails in the same way.
fn past_static_method(table: &ClassTable, class: ClassId, name: Signature) -> Option<Unselectable> {
    let (method, _) =
        table.search_superclasses(class, name).filter(|(_, flags)| flags.has(Flags::STATIC))?;
    let above = table.superclass(method.class)?;
    let is_hidden =
        table.search_superclasses(above, name).is_none() && lacks_default(table, above, name);
    match default_method(table, above, name).filter(|_| is_hidden)?.err()? {
        Unselectable::Abstract(_) => Some(Unselectable::Hidden(method)),
        conflict => Some(conflict),
    }
}

/// Whether HotSpot has looked for a default method for this class, and has found none or several.
fn lacks_default(table: &ClassTable, class: ClassId, name: Signature) -> bool {
    matches!(default_method(table, class, name), Some(Err(_))) && has_default_methods(table, class)
}

/// Whether an interface declares an instance method with code.
pub(super) fn declares_default_methods(table: &ClassTable, class: ClassId) -> bool {
    let mut methods = table[class].outline.methods.iter();
    table[class].is_interface()
        && methods.any(|method| !method.flags.has(Flags::ABSTRACT | Flags::STATIC))
}

fn has_default_methods(table: &ClassTable, class: ClassId) -> bool {
    table.supertypes(class).iter().any(|&above| declares_default_methods(table, above))
}

/// What `invokespecial` of a method of `owner` runs in `current`. `None` if that is not known.
pub(super) fn select_special(
    table: &ClassTable,
    current: ClassId,
    owner: ClassId,
    name: Signature,
) -> Result<Option<MethodId>, Unselectable> {
    let start = table.start_of_special(current, owner);
    let declared = if table[start].is_interface() {
        table
            .own_method(start, name)
            .or_else(|| lookup::public_method_of_object(table, start, name))
    } else {
        let mut methods =
            table.superclass_chain(start).filter_map(|class| table.own_method(class, name));
        methods.find(|(_, flags)| !flags.has(Flags::STATIC))
    };
    match declared {
        Some(method) => unless_abstract(method).map(Some),
        None if table[start].is_incomplete => Ok(None),
        None => default_method(table, start, name).transpose(),
    }
}

fn unless_abstract((method, flags): (MethodId, Flags)) -> Selection {
    if flags.has(Flags::ABSTRACT) { Err(Unselectable::Abstract(method)) } else { Ok(method) }
}

/// What a class inherits from its interfaces. `None` if none of them has the method.
fn default_method(table: &ClassTable, class: ClassId, name: Signature) -> Option<Selection> {
    let mut candidates = table.maximally_specific(class, name);
    // The names make the choice the same in every run.
    candidates
        .sort_by_key(|&(method, flags)| (flags.has(Flags::ABSTRACT), table.name(method.class)));
    match candidates[..] {
        [(first, _), (second, flags), ..] if !flags.has(Flags::ABSTRACT) => {
            Some(Err(Unselectable::Conflict(first, second)))
        }
        _ => candidates.first().copied().map(unless_abstract),
    }
}

/// The class that a call names, and its method.
type VirtualCall = (ClassId, Signature);

/// For each class, the calls that may select nothing on an object of it or of a subclass.
#[derive(Default)]
pub(super) struct OpenMethods {
    of_classes: AHashMap<ClassId, Rc<[VirtualCall]>>,
}

/// Constructors are left out.
fn instance_methods(table: &ClassTable, class: ClassId) -> impl Iterator<Item = Declared> {
    let constructor = table.symbols().intern(INIT);
    let methods = table[class].outline.methods.iter();
    methods.filter(move |method| {
        !method.flags.has(Flags::STATIC) && method.signature.name != constructor
    })
}

/// The methods of a class that take part in overriding.
pub(super) fn virtual_methods(
    table: &ClassTable,
    class: ClassId,
) -> impl Iterator<Item = Declared> {
    instance_methods(table, class).filter(|method| can_override(method.flags))
}

impl OpenMethods {
    /// This fast path looks only at what a class adds to its superclass. The reference path asks
    /// [`select_as`] about every method of every supertype.
    pub(super) fn of_class(
        &mut self,
        table: &ClassTable,
        class: ClassId,
        meter: &mut Meter,
    ) -> Result<Rc<[VirtualCall]>, OutOfBudget> {
        if let Some(known) = self.of_classes.get(&class) {
            return Ok(known.clone());
        }
        let Some(superclass) = table.superclass(class) else { return Ok(Rc::default()) };
        let mut calls = self.of_class(table, superclass, meter)?.to_vec();
        let interfaces =
            table.supertypes(class).iter().copied().filter(|&above| table[above].is_interface());
        for interface in interfaces.clone().filter(|&above| !table.is_subtype(superclass, above)) {
            calls.extend(
                virtual_methods(table, interface).map(|method| (interface, method.signature)),
            );
        }
        for method in instance_methods(table, class) {
            calls.extend(method.flags.has(Flags::ABSTRACT).then_some((class, method.signature)));
            if !method.flags.has(Flags::PUBLIC) {
                let implemented = table.maximally_specific(class, method.signature);
                calls.extend(implemented.iter().map(|(above, _)| (above.class, method.signature)));
                meter.spend(table.take_work())?;
            }
        }
        // Any interface can be called with the public methods of `Object`, unless it hides them.
        if let Some(object) = interfaces.clone().find_map(|interface| table.superclass(interface)) {
            let overridable =
                virtual_methods(table, object).filter(|method| !method.flags.has(Flags::FINAL));
            let public = overridable.filter(|method| method.flags.has(Flags::PUBLIC));
            for Declared { signature, .. } in public {
                let shows = |&interface: &ClassId| {
                    table
                        .own_method(interface, signature)
                        .is_none_or(|(_, flags)| can_override(flags))
                };
                calls
                    .extend(interfaces.clone().find(shows).map(|interface| (interface, signature)));
            }
        }
        calls.sort_unstable();
        calls.dedup();
        // A default method beside a method of a class stays, since that may hide it from a subclass.
        let mut open = Vec::new();
        for (owner, name) in calls {
            let is_open =
                select_as(table, class, owner, name).is_some_and(|selected| match selected {
                    Ok(method) => {
                        table[method.class].is_interface()
                            && table.search_superclasses(class, name).is_some()
                    }
                    Err(_) => true,
                });
            open.extend(is_open.then_some((owner, name)));
            meter.spend(table.take_work())?;
        }
        Ok(self.of_classes.entry(class).or_insert(open.into()).clone())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::loading::UnloadableClasses;
    use crate::loading::resolution::{Outlines, Program};
    use crate::verify::testing::{hierarchies, random, world};

    #[test]
    fn the_open_methods_include_every_call_that_selects_nothing() {
        let mut random = random();
        let cases = (0..1_000).map(|number| hierarchies::Generator::case(&mut random, number, 55));
        let classes = Vec::from_iter(cases.flat_map(|case| case.classes));
        let world = world(&serde_json::json!({"version": 1, "classes": classes}).to_string());
        let program = Program {
            world: &world,
            outlines: &Outlines::default(),
            unloadable: &UnloadableClasses::new(Vec::new()),
        };
        let entries = world.input_classes();
        let mut table = ClassTable::new(program, world.program_scope(entries[0]));
        let mut open_methods = OpenMethods::default();
        let mut failing = 0;
        for entry in entries {
            let Some(class) = table.load_entry(entry).filter(|&class| !table[class].is_interface())
            else {
                continue;
            };
            let supertypes = table.supertypes(class);
            let names = supertypes
                .iter()
                .flat_map(|&above| virtual_methods(&table, above))
                .map(|method| method.signature);
            let fails = |&name: &Signature| {
                supertypes
                    .iter()
                    .any(|&owner| matches!(select_as(&table, class, owner, name), Some(Err(_))))
            };
            let expected = BTreeSet::from_iter(names.filter(fails));
            let open = open_methods.of_class(&table, class, &mut Meter::new(u64::MAX)).unwrap();
            let found = BTreeSet::from_iter(open.iter().map(|&(_, name)| name).filter(fails));
            assert_eq!(found, expected, "{}", table.symbols().text(table[class].name));
            failing += expected.len();
        }
        assert!(failing > 200, "{failing}");
    }
}
