//! Finds the methods that inherit a contract by overriding, and withdraws the clauses that some
//! call or implementation could bypass without being checked.

use std::collections::BTreeSet;

use ahash::AHashMap;

use super::table::Contracts;
use crate::analyses::overflow::procedure::ClauseId;
use crate::classfile::MemberName;
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{ClassFile, Flags, PoolIndex, Tag};
use crate::loading::resolution::{Member, MethodId, Selected};
use crate::loading::{Unpacker, World};
use crate::support::text::decode;

/// The virtual methods that have or inherit a contract, by name.
type ByName<'a> = AHashMap<&'a [u8], Vec<MethodId>>;

impl<'a> Contracts<'a> {
    pub(super) fn find_overriders(&mut self, world: &World) {
        let inputs = BTreeSet::from_iter(
            world
                .input_classes()
                .into_iter()
                .filter_map(|entry| self.linker.load_entry(entry).ok()),
        );
        let annotated = self.own.keys().filter(|&&method| self.is_virtual(method));
        let names = ahash::AHashSet::from_iter(
            annotated.map(|&method| MemberName::of(self.linker.method(method))),
        );
        let mut unproved = Vec::new();
        for &class in &inputs {
            let declared =
                self.linker[class].supertypes.iter().flat_map(|&above| self.linker.methods(above));
            for declaration in Vec::from_iter(declared.filter(|&method| {
                self.is_virtual(method)
                    && names.contains(&MemberName::of(self.linker.method(method)))
            })) {
                let name = MemberName::of(self.linker.method(declaration));
                match self.linker.select(class, name, Member::Loaded(declaration)) {
                    Selected::Loaded(method)
                        if inputs.contains(&method.class) && method == declaration => {}
                    Selected::Loaded(method) if inputs.contains(&method.class) => {
                        self.overridden.entry(method).or_default().insert(declaration);
                    }
                    Selected::Loaded(_) | Selected::Platform(_)
                        if !self.linker[class].flags.has(Flags::ABSTRACT) =>
                    {
                        unproved.push((
                            declaration,
                            format!(
                                "{} inherits it from outside the inputs",
                                decode(self.linker[class].name)
                            ),
                        ));
                    }
                    _ => {}
                }
            }
        }
        self.close_overridden();
        let mut by_name = ByName::new();
        for &method in self.own.keys().chain(self.overridden.keys()) {
            if self.is_virtual(method) {
                by_name.entry(self.linker.method(method).name).or_default().push(method);
            }
        }
        for &class in &inputs {
            let natives = self
                .linker
                .methods(class)
                .filter(|&method| self.linker.method(method).flags.has(Flags::NATIVE));
            unproved.extend(natives.map(|method| {
                (method, format!("{} is native", self.linker.qualified_name(method)))
            }));
            self.has_own_stack_traces |= self
                .linker
                .methods(class)
                .any(|method| self.linker.method(method).name == b"fillInStackTrace");
            if let Some(file) = self.linker[class].file() {
                self.scan_constants(file, &by_name, &mut unproved);
            }
        }
        self.scan_shadowed_classes(world, &by_name, &mut unproved);
        for (method, why) in self.callbacks(world, &inputs) {
            self.withdraw_precondition(method, &why);
        }
        for (&method, own) in &self.own.clone() {
            if let Some((clauses, _)) = &own.requires
                && !self.clauses[clauses[0].0].is_withdrawn
                && self.of_method(method).is_some_and(|all| all.requires.is_none())
            {
                self.withdraw(clauses.clone(), "a method that it overrides asks for nothing");
            }
        }
        for (method, why) in unproved {
            let specification = self.of_method(method).unwrap_or_default();
            self.withdraw(specification.postconditions(), &why);
        }
    }

    /// Replaces `overridden` with its transitive closure.
    fn close_overridden(&mut self) {
        for method in Vec::from_iter(self.overridden.keys().copied()) {
            let mut all = BTreeSet::new();
            let mut pending = vec![method];
            while let Some(next) = pending.pop() {
                pending.extend(
                    self.overridden
                        .get(&next)
                        .into_iter()
                        .flatten()
                        .filter(|&&above| above != method && all.insert(above)),
                );
            }
            self.overridden.insert(method, all);
        }
    }

    fn withdraw(&mut self, clauses: impl IntoIterator<Item = ClauseId>, why: &str) {
        for clause in clauses {
            self.clauses[clause.0].is_withdrawn = true;
            self.unprovable.push((clause, why.into()));
        }
    }

    fn withdraw_precondition(&mut self, method: MethodId, why: &str) {
        self.withdraw(
            self.of_method(method)
                .and_then(|specification| specification.requires)
                .into_iter()
                .flat_map(|(clauses, _)| clauses),
            why,
        );
    }

    /// If several classes have the same name, as in a multi-release jar, contracts are checked only
    /// for the first. This withdraws the clauses that the others could break.
    fn scan_shadowed_classes(
        &mut self,
        world: &World,
        by_name: &ByName,
        unproved: &mut Vec<(MethodId, String)>,
    ) {
        let mut unpacker = Unpacker::default();
        for entry in world.input_classes() {
            let first = self
                .linker
                .load_entry(entry)
                .ok()
                .filter(|&class| self.linker[class].entry() != Some(entry));
            let Some((first, file)) = first.and_then(|first| {
                Some((first, world.parse(entry, world.read(entry, &mut unpacker)?).ok()?))
            }) else {
                continue;
            };
            self.scan_constants(&file, by_name, unproved);
            let has_same_supertypes = self.linker[first].file().is_some_and(|first| {
                (first.superclass, &first.interfaces) == (file.superclass, &file.interfaces)
            });
            let may_be_overridden = |&method: &MethodId| {
                self.is_virtual(method)
                    && (!has_same_supertypes
                        || file.methods.iter().any(|own| {
                            MemberName::of(own) == MemberName::of(self.linker.method(method))
                        }))
            };
            for method in Vec::from_iter(self.own.keys().copied().filter(may_be_overridden)) {
                let why = format!("a second class named {} may override it", decode(file.name));
                self.withdraw_precondition(method, &why);
                unproved.push((method, why));
            }
        }
    }

    /// Looks for lambdas that implement an annotated method, and for calls at which its
    /// precondition would not be checked.
    fn scan_constants(
        &mut self,
        file: &ClassFile,
        by_name: &ByName,
        unproved: &mut Vec<(MethodId, String)>,
    ) {
        let pool = &file.pool;
        let holder = decode(file.name);
        let methods_named = |name: &[u8]| by_name.get(name).into_iter().flatten().copied();
        for index in (1..pool.count()).map(|index| PoolIndex(index as u16)) {
            match pool.tag(index) {
                Tag::MethodHandle
                    if let (_, member) = pool.method_handle(index)
                        && pool.tag(member) != Tag::Fieldref =>
                {
                    if let Some(method) =
                        self.resolve(pool.owner_name(member), MemberName::at(pool, member))
                    {
                        self.withdraw_precondition(
                            method,
                            &format!(
                                "{holder} has a handle of the method, whose calls are not checked"
                            ),
                        );
                    }
                }
                Tag::InvokeDynamic => {
                    let site = MemberName::at(pool, index);
                    let makes_object =
                        descriptor::class_name(Parameters::of(site.descriptor).result()).is_some();
                    // A lambda inherits the last three from `Object`, even if its interface
                    // declares them.
                    let names = [site.name, b"hashCode", b"equals", b"toString"];
                    let implemented = names
                        .into_iter()
                        .flat_map(methods_named)
                        .filter(|method| makes_object && self.linker[method.class].is_interface());
                    unproved.extend(
                        implemented.map(|method| {
                            (method, format!("a lambda in {holder} may implement it"))
                        }),
                    );
                }
                Tag::Methodref | Tag::InterfaceMethodref => {
                    let owner = pool.owner_name(index);
                    let name = MemberName::at(pool, index);
                    let is_interface_call = pool.tag(index) == Tag::InterfaceMethodref;
                    if !by_name.contains_key(name.name) || self.resolve(owner, name).is_some() {
                        continue;
                    }
                    for method in methods_named(name.name) {
                        // Any interface may be the owner, because a subclass may add it.
                        if MemberName::of(self.linker.method(method)) == name
                            && (is_interface_call
                                || self.linker.is_subtype_of_named(method.class, owner))
                        {
                            self.withdraw_precondition(
                                method,
                                &format!("{holder} may call it as a method of {}", decode(owner)),
                            );
                        }
                    }
                }
                _ => {}
            }
        }
    }
}
