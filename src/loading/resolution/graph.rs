//! The searches of a class hierarchy that resolution and selection make (JVMS 5.4.3 to 5.4.6).
//!
//! They are written once, for any [`ClassGraph`]. The [`Linker`](super::Linker) is one, with whole class
//! files, and the [`ClassTable`](super::ClassTable) is another, with outlines.

use ahash::AHashSet;
use smallvec::SmallVec;

use super::ids::{ClassId, FieldId, MethodId};
use crate::classfile::Flags;

/// Classes that have been loaded together with their supertypes.
pub(crate) trait Supertypes {
    fn superclass(&self, class: ClassId) -> Option<ClassId>;

    fn interfaces(&self, class: ClassId) -> &[ClassId];

    /// The class itself and all its supertypes, sorted. For an array, other array types are left out.
    fn supertypes(&self, class: ClassId) -> &[ClassId];

    /// The component type of an array of references.
    fn component(&self, class: ClassId) -> Option<ClassId>;

    /// A class and then its superclasses, from the nearest one up to `Object`.
    fn superclass_chain(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(class), |&class| self.superclass(class))
    }

    /// Whether `checkcast` lets an object of `class` pass as `target` (JVMS 6.5).
    fn is_subtype(&self, class: ClassId, target: ClassId) -> bool {
        match self.component(class).zip(self.component(target)) {
            Some((component, target)) => self.is_subtype(component, target),
            None => self.supertypes(class).binary_search(&target).is_ok(),
        }
    }

    /// What [`Supertypes::supertypes`] must return for a new class with these direct supertypes.
    fn supertypes_of_new(
        &self,
        class: ClassId,
        direct: impl Iterator<Item = ClassId>,
    ) -> Vec<ClassId> {
        let inherited = direct.flat_map(|direct| self.supertypes(direct));
        let mut all = Vec::from_iter(inherited.copied().chain([class]));
        all.sort_unstable();
        all.dedup();
        all
    }
}

/// Classes with their members. A `Name` is a member's name together with its descriptor.
pub(crate) trait ClassGraph<Name: Copy>: Supertypes {
    fn is_interface(&self, class: ClassId) -> bool;

    /// Whether two classes are in one run-time package.
    fn share_package(&self, a: ClassId, b: ClassId) -> bool;

    fn own_field(&self, class: ClassId, name: Name) -> Option<FieldId>;

    fn own_method(&self, class: ClassId, name: Name) -> Option<(MethodId, Flags)>;

    /// Searches a class, then its superinterfaces, and then its superclass (JVMS 5.4.3.2).
    fn search_field(&self, class: ClassId, name: Name) -> Option<FieldId> {
        let mut pending = SmallVec::<[ClassId; 8]>::from_slice(&[class]);
        let mut seen = AHashSet::new();
        while let Some(next) = pending.pop() {
            if self.is_interface(next) && !seen.insert(next) {
                continue;
            }
            if let Some(field) = self.own_field(next, name) {
                return Some(field);
            }
            pending.extend(
                self.superclass(next).filter(|_| next == class || !self.is_interface(next)),
            );
            pending.extend(self.interfaces(next).iter().rev().copied());
        }
        None
    }

    /// Searches a class and then its superclasses (JVMS 5.4.3.3, step 2).
    fn search_superclasses(&self, class: ClassId, name: Name) -> Option<(MethodId, Flags)> {
        self.superclass_chain(class).find_map(|class| self.own_method(class, name))
    }

    /// The maximally specific methods of a class's superinterfaces (JVMS 5.4.3.3), in no useful order.
    fn maximally_specific(&self, class: ClassId, name: Name) -> SmallVec<[(MethodId, Flags); 2]> {
        let mut found = SmallVec::<[(MethodId, Flags); 2]>::new();
        // An interface is loaded after its superinterfaces, so this meets each before them.
        for &interface in self.supertypes(class).iter().rev() {
            if self.is_interface(interface)
                && let Some((method, flags)) = self.own_method(interface, name)
                && can_override(flags)
                && !found.iter().any(|(lower, _)| self.is_subtype(lower.class, interface))
            {
                found.push((method, flags));
            }
        }
        found.reverse();
        found
    }

    /// The lowest method among the superclasses of `class` that is `resolved` or overrides it (JVMS
    /// 5.4.5). If `resolved` is not known, it is taken to be public.
    fn overrider(
        &self,
        class: ClassId,
        name: Name,
        resolved: Option<(MethodId, Flags)>,
    ) -> Option<(MethodId, Flags)> {
        let is_public_or_protected = |flags: Flags| flags.has(Flags::PUBLIC | Flags::PROTECTED);
        let declared =
            self.superclass_chain(class).filter_map(|class| self.own_method(class, name));
        let mut declared = declared.filter(|&(_, flags)| can_override(flags));
        let root = match resolved {
            Some((_, flags)) if flags.has(Flags::PRIVATE) => return resolved,
            Some(root @ (_, flags)) if !is_public_or_protected(flags) => root,
            _ => return declared.next(),
        };
        // A package-private method is overridden only from its own package, or by way of another override.
        let below = Vec::from_iter(declared.take_while(|&method| method != root));
        let mut overriders = vec![root];
        for (method, flags) in below.into_iter().rev() {
            let overrides = |&(above, flags): &(MethodId, Flags)| {
                is_public_or_protected(flags) || self.share_package(above.class, method.class)
            };
            if overriders.iter().any(overrides) {
                overriders.push((method, flags));
            }
        }
        overriders.pop()
    }

    /// The class in which `invokespecial` of a method of `owner`, other than a constructor, starts to
    /// search, in a method of `current` (JVMS 6.5).
    fn start_of_special(&self, current: ClassId, owner: ClassId) -> ClassId {
        let is_super_call = owner != current && !self.is_interface(owner);
        self.superclass(current).filter(|_| is_super_call).unwrap_or(owner)
    }
}

/// Whether a method with these flags takes part in overriding.
pub(crate) fn can_override(flags: Flags) -> bool {
    !flags.has(Flags::PRIVATE | Flags::STATIC)
}
