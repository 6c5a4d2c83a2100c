//! Violations of the static constraints (JVMS 4.9.1). These depend on the code alone, and not on
//! the path that reaches it.

use super::CurrentClass;
use crate::classfile::instruction::Undecodable;
use crate::classfile::opcodes::Opcode;
use crate::classfile::{Code, MetadataFault, Offset, PoolIndex, Register, Tag, listing};
use crate::support::rule_id::RuleId;
use crate::typing::types::{Type, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Constraint {
    Undecodable(Undecodable),
    /// A jump to this offset, at which no instruction starts.
    Target(i64),
    SwitchPadding,
    SwitchOrder,
    LocalIndex(Register),
    ConstantKind(PoolIndex),
    /// The instruction may use this constant only from this class version on.
    ConstantVersion(PoolIndex, u16),
    /// A call of `<init>` by another instruction than `invokespecial`, or of `<clinit>`.
    InternalCall {
        is_constructor: bool,
    },
    InterfaceCount {
        needed: usize,
    },
    ReservedBytes,
    NewOfArray,
    PrimitiveType,
    TooManyDimensions,
    /// `multianewarray` with no dimensions, or with more than its type has.
    DimensionCount,
    /// A handler's `start_pc`, `end_pc` or `handler_pc` lies within an instruction.
    HandlerOffset(&'static str),
    CatchType(Type),
    SpecialOwner {
        owner: Type,
        is_interface: bool,
    },
    // Only the verifier by type checking imposes the rest.
    Subroutine,
    FieldOfArray(PoolIndex),
    VariableStart,
    VariableLength(u16),
    /// A `lookupswitch` with no keys ends the code. The JVMS allows it.
    EmptySwitchAtEnd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StaticFault {
    pub(crate) offset: Offset,
    pub(crate) constraint: Constraint,
}

impl Constraint {
    pub(super) fn at(self, offset: Offset) -> StaticFault {
        StaticFault { offset, constraint: self }
    }

    /// `Some` if a change to the class's metadata is all that it takes to meet the constraint.
    pub(crate) fn metadata_fault(self) -> Option<MetadataFault> {
        match self {
            Self::LocalIndex(_) => Some(MetadataFault::MaxLocals),
            Self::ConstantVersion(_, needed) => Some(MetadataFault::Version(needed)),
            Self::Subroutine => Some(MetadataFault::Subroutine),
            Self::VariableStart | Self::VariableLength(_) => Some(MetadataFault::MisplacedVariable),
            _ => None,
        }
    }
}

impl StaticFault {
    /// The opcode at the fault. For `wide`, it is the opcode that is widened.
    pub(crate) fn opcode(&self, code: &Code) -> Option<Opcode> {
        let mut opcodes =
            code.bytecode.get(self.offset.index()..)?.iter().take(2).map(|&byte| Opcode::new(byte));
        opcodes.find(|&opcode| opcode != Some(Opcode::WIDE))?
    }

    pub(crate) fn describe(
        &self,
        class: CurrentClass,
        code: &Code,
        types: &Types,
    ) -> (RuleId, String) {
        use Constraint::*;
        let pool = &class.file.pool;
        let text = listing::instruction(code.bytecode, self.offset, pool);
        let mnemonic = self.opcode(code).map_or("the instruction", Opcode::mnemonic);
        let version = class.file.version.major;
        let max_locals = code.max_locals;
        let instruction = |message: String| (RuleId::Instruction, message);
        match self.constraint {
            Undecodable(cause) => instruction(undecodable(cause, mnemonic)),
            Target(target) => (
                RuleId::BranchTarget,
                format!("{mnemonic} jumps to offset {target}, where no instruction starts"),
            ),
            SwitchPadding => {
                instruction(format!("before version 51, the padding of a {mnemonic} must be zero"))
            }
            SwitchOrder => instruction("the keys of a lookupswitch must rise".into()),
            LocalIndex(register) => (
                RuleId::LocalIndex,
                format!(
                    "the value that {mnemonic} names at local {register} does not fit into max_locals, {max_locals}"
                ),
            ),
            ConstantKind(index) => (
                RuleId::ConstantKind,
                match pool.tag(index) {
                    Tag::Unusable => format!("{mnemonic} refers to #{index}, which is no constant"),
                    tag => format!("{mnemonic} cannot take the {tag:?} at #{index}"),
                },
            ),
            ConstantVersion(index, needed) => (
                RuleId::ConstantKind,
                format!(
                    "{mnemonic} can take the {:?} at #{index} from class version {needed}, and this is {version}",
                    pool.tag(index)
                ),
            ),
            InternalCall { is_constructor: true } => {
                instruction(format!("{text} calls a constructor, which only invokespecial may"))
            }
            InternalCall { .. } => instruction(format!("{text} calls a class initialiser")),
            InterfaceCount { needed } => instruction(format!(
                "the count of {text} must be {needed}, the slots of its operands"
            )),
            ReservedBytes => instruction(format!("the reserved bytes of {mnemonic} must be zero")),
            NewOfArray => instruction(format!("{text} names an array")),
            PrimitiveType => instruction(format!("{text} names no primitive type")),
            TooManyDimensions => {
                instruction("anewarray would make an array of more than 255 dimensions".into())
            }
            DimensionCount => instruction(format!(
                "{text} must make at least one dimension, and no more than its type has"
            )),
            HandlerOffset(field) => (
                RuleId::ExceptionTable,
                format!("a handler's {field}, {}, lies within an instruction", self.offset),
            ),
            CatchType(caught) => (
                RuleId::CatchType,
                format!("a handler catches {}, which is not a Throwable", types.name(caught)),
            ),
            SpecialOwner { owner, is_interface } => {
                let role = if is_interface {
                    "an interface that this class may not call directly"
                } else {
                    "not a superclass"
                };
                (
                    RuleId::SpecialOwner,
                    format!(
                        "invokespecial names a method of {}, which is {role}",
                        types.name(owner)
                    ),
                )
            }
            Subroutine => (
                RuleId::SubroutineVersion,
                format!("{mnemonic} is allowed up to class version 50, and this is {version}"),
            ),
            EmptySwitchAtEnd => instruction(
                "a JVM takes a lookupswitch with no keys at the end of the code for a cut one"
                    .into(),
            ),
            FieldOfArray(_) => (RuleId::ConstantKind, format!("{text} names a field of an array")),
            VariableStart | VariableLength(_) => (
                RuleId::LocalVariableTable,
                format!(
                    "a variable's range has an end at offset {}, within an instruction",
                    self.offset
                ),
            ),
        }
    }
}

fn undecodable(cause: Undecodable, mnemonic: &str) -> String {
    match cause {
        Undecodable::Opcode(byte) => format!("{byte:#04x} is not an opcode"),
        Undecodable::Wide(byte) => format!("the opcode {byte:#04x} has no wide form"),
        Undecodable::SwitchSize => format!("{mnemonic} has a negative number of cases"),
        Undecodable::Truncated => format!("{mnemonic} reaches past the end of the code"),
    }
}
