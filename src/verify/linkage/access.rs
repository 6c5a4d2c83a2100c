//! Which classes, fields and methods a class may use (JVMS 5.4.4).

use super::fault::Fault;
use crate::classfile::{Flags, Quirk};
use crate::loading::resolution::{ClassGraph, ClassId, ClassTable, LoadError, Supertypes};

/// A member that a reference has resolved to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Resolved {
    /// The class that the reference names.
    pub(super) owner: ClassId,
    /// The class that declares the member.
    pub(super) holder: ClassId,
    pub(super) flags: Flags,
}

/// `class` is not an array of references.
#[inline]
pub(super) fn check_class(table: &ClassTable, user: ClassId, class: ClassId) -> Result<(), Fault> {
    if !table[class].flags.has(Flags::PUBLIC) && !table.share_package(class, user) {
        Err(Fault::ClassNotPublic(class))
    } else if !table.is_exported_to(class, user) {
        Err(Fault::NotExported(class))
    } else {
        Ok(())
    }
}

#[inline]
pub(super) fn check(table: &mut ClassTable, user: ClassId, member: Resolved) -> Result<(), Fault> {
    let Resolved { holder, flags, .. } = member;
    if flags.has(Flags::PUBLIC) || user == holder {
        return Ok(());
    }
    if flags.has(Flags::PRIVATE) {
        let hosts = [user, holder].map(|class| (class, nest_host(table, class)));
        if hosts[0].1 == hosts[1].1 {
            return Ok(());
        }
        let is_false_claim = |&(class, host): &(ClassId, ClassId)| {
            host == class && table[class].outline.nest_host.is_some()
        };
        if let Some((claimant, _)) = hosts.into_iter().find(is_false_claim) {
            if table.release().has(Quirk::StrictNests) {
                resolve_nest_host(table, claimant)?;
            }
            return Err(Fault::BrokenNest { holder, claimant });
        }
    } else if table.share_package(user, holder)
        || flags.has(Flags::PROTECTED) && inherits(table, user, member)
    {
        return Ok(());
    }
    Err(Fault::Inaccessible { holder, flags })
}

/// The condition on a protected member of another package.
fn inherits(
    table: &ClassTable,
    user: ClassId,
    Resolved { owner, holder, flags }: Resolved,
) -> bool {
    let is_subclass = |class, above| table.superclass_chain(class).any(|one| one == above);
    let is_related = || is_subclass(user, owner) || is_subclass(owner, user);
    // A missing superclass may make it so, and has a finding of its own.
    table[user].is_incomplete
        || is_subclass(user, holder) && (flags.has(Flags::STATIC) || is_related())
}

/// Java 11 resolves the name of a nest host like any other, and throws what that throws.
fn resolve_nest_host(table: &mut ClassTable, claimant: ClassId) -> Result<(), Fault> {
    let Some(name) = table[claimant].outline.nest_host else { return Ok(()) };
    let host = table.load(name).map_err(|failure| Fault::Unloadable(LoadError::Class(failure)))?;
    check_class(table, claimant, host)
}

/// A class is its own host unless the one that it names is in its package and lists it.
fn nest_host(table: &mut ClassTable, class: ClassId) -> ClassId {
    let claimed = table[class].outline.nest_host.and_then(|host| table.load(host).ok());
    let is_valid = |&host: &ClassId| {
        table.share_package(class, host)
            && table[host].outline.nest_members.binary_search(&table[class].name).is_ok()
    };
    claimed.filter(is_valid).unwrap_or(class)
}
