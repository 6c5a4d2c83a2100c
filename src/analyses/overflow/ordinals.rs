//! Checks that the enums of the inputs have small ordinals.
//!
//! `Enum.ordinal` returns whatever was passed to the constructor of `Enum`. A compiler passes a constant
//! down a chain of constructors, but other bytecode may pass any int. So each constructor on such a chain
//! is given the precondition that the ordinal is in range, and that is proved at every call.

use super::arithmetic::Coverage;
use super::bounds::Domain;
use super::conditions;
use super::contracts::{Contracts, Specification};
use super::interval::Interval;
use super::logic::{Term, Var};
use super::procedure::Obligation;
use super::translate::{self, Callee, Callees, Purpose, Subject};
use crate::classfile::{ClassFile, INIT, MemberName, Method, PoolIndex, Tag};
use crate::loading::{Unpacker, World};
use crate::support::limits;
use crate::support::meter::Meter;

pub(super) const ENUM: &[u8] = b"java/lang/Enum";
/// What `platform.txt` says of `ordinal`.
const ORDINALS: Interval = Interval::new(0, 65_535);
/// The parameter that follows `this` and the constant's name.
const ORDINAL: Var = Var(2);

/// The contract of a method, if it is a constructor of an enum that takes a name and an ordinal.
fn contract(contracts: &mut Contracts, owner: &[u8], name: MemberName) -> Option<Specification> {
    if name.name != INIT || !name.descriptor.starts_with(b"(Ljava/lang/String;I") {
        return None;
    }
    let class = contracts.linker.load_or_phantom(owner);
    contracts.linker.is_subtype_of_named(class, ENUM).then(|| Specification {
        requires: Some((Vec::new(), Term::Var(ORDINAL).within(ORDINALS))),
        ..Specification::default()
    })
}

fn passes_ordinals_in_range(contracts: &mut Contracts, file: &ClassFile, method: &Method) -> bool {
    let Some(code) = &method.code else { return true };
    let callees = Callees::from_iter(translate::calls(file, code).filter_map(|call| {
        let contract = Some(contract(contracts, call.owner?, call.name)?);
        Some((call.offset, Callee { contract, ..Callee::default() }))
    }));
    if callees.is_empty() {
        return true;
    }
    let specification = &contract(contracts, file.name, MemberName::of(method)).unwrap_or_default();
    let purpose = Purpose::Proof(Coverage::Arithmetic);
    let subject = Subject { file, method, code, specification, callees: &callees, purpose };
    let meter = &mut Meter::new(limits::BUDGET);
    let checked = translate::translate(contracts, subject, meter).and_then(|procedure| {
        conditions::check(&conditions::generate_without_bounds(procedure), Domain::Intervals, meter)
    });
    checked.is_ok_and(|all| {
        all.iter().all(|one| one.is_discharged || !matches!(one.obligation, Obligation::Clauses(_)))
    })
}

/// A call through a method handle would not be checked.
fn has_handle_of_constructor(contracts: &mut Contracts, file: &ClassFile) -> bool {
    let pool = &file.pool;
    let indices = (1..pool.count()).map(|index| PoolIndex(index as u16));
    indices.filter(|&index| pool.tag(index) == Tag::MethodHandle).any(|index| {
        let (_, member) = pool.method_handle(index);
        contract(contracts, pool.owner_name(member), MemberName::at(pool, member)).is_some()
    })
}

pub(super) fn are_in_range(world: &World, contracts: &mut Contracts) -> bool {
    let mut unpacker = Unpacker::default();
    world.input_classes().into_iter().all(|entry| {
        let file =
            world.read(entry, &mut unpacker).and_then(|bytes| world.parse(entry, bytes).ok());
        file.is_some_and(|file| {
            !has_handle_of_constructor(contracts, &file)
                && file
                    .methods
                    .iter()
                    .all(|method| passes_ordinals_in_range(contracts, &file, method))
        })
    })
}
