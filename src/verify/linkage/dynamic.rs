//! Resolves method types, method handles, dynamic constants and call sites (JVMS 5.4.3.5 and 5.4.3.6).

use fixedbitset::FixedBitSet;

use super::access::Resolved;
use super::bootstrap::Bootstrap;
use super::fault::{Failure, Fault, Usage};
use super::lambda::Lambda;
use super::resolver::Resolver;
use crate::classfile::Flags;
use crate::loading::resolution::{
    ClassGraph, Constant, ConstantId, MemberRef, Operation, Outline, Supertypes,
};
use crate::support::limits;
use crate::support::meter::{Meter, OutOfBudget};

/// What resolving a constant has found.
#[derive(Default)]
pub(super) struct Outcome {
    pub(super) failures: Vec<Failure>,
    /// The lambda that a call site makes, if it links.
    pub(super) lambda: Option<Lambda>,
}

/// Resolves a loadable constant or a call site, after those that it needs. `known_good` has the constants
/// that resolve, and gets more.
pub(super) fn resolve(
    resolver: &mut Resolver,
    outline: &Outline,
    root: ConstantId,
    known_good: &mut FixedBitSet,
    meter: &mut Meter,
) -> Result<Outcome, OutOfBudget> {
    let needed = outline.with_dependencies(root);
    meter.spend(needed.len() * limits::CONSTANT_WORK)?;
    let mut outcome = Outcome::default();
    for &id in &needed {
        if !known_good.contains(id.index()) {
            match resolve_alone(resolver, outline, id) {
                Ok(()) => known_good.insert(id.index()),
                Err(failure) => outcome.failures.push(failure),
            }
        }
    }
    // No bootstrap method runs unless all its arguments resolve.
    if !outcome.failures.is_empty() {
        return Ok(outcome);
    }
    for &id in &needed {
        let Some(bootstrap) = Bootstrap::of(outline, id) else { continue };
        meter.spend(bootstrap.arguments.len() * limits::CONSTANT_WORK)?;
        if bootstrap.needs_itself(meter)? {
            outcome.failures.push(bootstrap.failure(Fault::CircularConstant));
            continue;
        }
        match run_bootstrap(resolver, &bootstrap) {
            Ok(lambda) => outcome.lambda = lambda.filter(|_| id == root),
            Err(failure) => outcome.failures.push(failure),
        }
    }
    Ok(outcome)
}

/// Resolves what the constant itself names.
fn resolve_alone(
    resolver: &mut Resolver,
    outline: &Outline,
    id: ConstantId,
) -> Result<(), Failure> {
    if let Some((operation, member)) = outline.handle(id) {
        return handle(resolver, operation, member).map(drop);
    }
    match outline.constant(id) {
        Constant::Class(name) => resolver.use_class(name, Operation::Resolve),
        Constant::MethodType(descriptor) => resolver.types(descriptor),
        Constant::Dynamic(_, signature) => resolver.types(signature.descriptor),
        _ => Ok(()),
    }
}

/// Resolves a method handle. `MethodHandles.Lookup` allows a little less than an instruction does.
fn handle(
    resolver: &mut Resolver,
    operation: Operation,
    member: MemberRef,
) -> Result<Resolved, Failure> {
    let usage = Usage::by_handle(operation);
    let resolved @ Resolved { owner, holder, flags } =
        resolver.member(member, usage, member.signature.name)?;
    let table = &*resolver.table;
    let current = resolver.current;
    let is_allowed = match operation {
        Operation::New => !flags.has(Flags::PROTECTED) || table.share_package(current, holder),
        Operation::InvokeSpecial => {
            table.is_subtype(current, holder) || table[current].is_incomplete
        }
        _ => true,
    };
    // HotSpot also selects a method for the interface itself, and there `Object`'s protected ones come first.
    if operation == Operation::InvokeInterface
        && holder != owner
        && let Some((method, flags)) = table.search_superclasses(owner, member.signature)
        && !flags.has(Flags::PUBLIC)
    {
        return Err(Failure::of_member(
            Fault::Inaccessible { holder: method.class, flags },
            member,
            usage,
        ));
    }
    if !is_allowed {
        return Err(Failure::of_member(Fault::Inaccessible { holder, flags }, member, usage));
    }
    Ok(resolved)
}

/// Checks what a bootstrap method demands of its arguments, as far as that is known.
fn run_bootstrap(
    resolver: &mut Resolver,
    bootstrap: &Bootstrap,
) -> Result<Option<Lambda>, Failure> {
    let method = handle(resolver, bootstrap.operation, bootstrap.method)?;
    bootstrap.check_call(resolver.table, method.flags)?;
    let Some(lambda) = Lambda::of(resolver.table, bootstrap)? else { return Ok(None) };
    let implementation = handle(resolver, lambda.operation, lambda.implementation)?;
    lambda.check(resolver.table, resolver.current, implementation)?;
    Ok(Some(lambda))
}
