//! What the translation is given: a method, and what is known about its calls.

use ahash::AHashMap;

use crate::analyses::overflow::arithmetic::Coverage;
use crate::analyses::overflow::contracts::Specification;
use crate::analyses::overflow::logic::{Formula, Var};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::{Effect, Opcode};
use crate::classfile::{ClassFile, Code, Flags, MemberName, Method, Offset};

#[derive(Clone, Copy)]
pub(in crate::analyses::overflow) struct Subject<'s> {
    pub(in crate::analyses::overflow) file: &'s ClassFile<'s>,
    pub(in crate::analyses::overflow) method: &'s Method<'s>,
    pub(in crate::analyses::overflow) code: &'s Code<'s>,
    pub(in crate::analyses::overflow) specification: &'s Specification,
    pub(in crate::analyses::overflow) callees: &'s Callees,
    pub(in crate::analyses::overflow) purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::analyses::overflow) enum Purpose {
    /// To prove that these instructions do not overflow.
    Proof(Coverage),
    /// To find what holds when the method returns. Nothing is assumed of its callers.
    Summary,
}

/// What is known about one call. The variables in the formulas are the callee's locals.
#[derive(Default)]
pub(in crate::analyses::overflow) struct Callee {
    pub(in crate::analyses::overflow) contract: Option<Specification>,
    /// What holds of the arguments and the result if the call returns.
    pub(in crate::analyses::overflow) on_return: Option<Formula>,
    pub(in crate::analyses::overflow) runs_no_other_code: bool,
}

/// Nothing is known about a call whose offset is not a key.
pub(in crate::analyses::overflow) type Callees = AHashMap<Offset, Callee>;

pub(in crate::analyses::overflow) struct Call<'c> {
    pub(in crate::analyses::overflow) offset: Offset,
    pub(in crate::analyses::overflow) opcode: Opcode,
    /// `None` for `invokedynamic`.
    pub(in crate::analyses::overflow) owner: Option<&'c [u8]>,
    pub(in crate::analyses::overflow) name: MemberName<'c>,
}

pub(in crate::analyses::overflow) fn calls<'c>(
    file: &'c ClassFile<'c>,
    code: &'c Code<'c>,
) -> impl Iterator<Item = Call<'c>> {
    Instruction::all(code.bytecode).filter_map(|(offset, Instruction { opcode, operand, .. })| {
        let (Effect::Invoke, Operand::Constant(index, _)) = (opcode.info().effect, operand) else {
            return None;
        };
        let owner = (opcode != Opcode::INVOKEDYNAMIC).then(|| file.pool.owner_name(index));
        Some(Call { offset, opcode, owner, name: MemberName::at(&file.pool, index) })
    })
}

/// The local and the descriptor of each parameter, without `this`.
pub(in crate::analyses::overflow) fn parameters<'m>(
    method: &Method<'m>,
) -> impl Iterator<Item = (Var, &'m [u8])> + use<'m> {
    let first = usize::from(!method.flags.has(Flags::STATIC));
    Parameters::of(method.descriptor).scan(first, |next, parameter| {
        let local = Var(*next);
        *next += descriptor::slots(parameter);
        Some((local, parameter))
    })
}
