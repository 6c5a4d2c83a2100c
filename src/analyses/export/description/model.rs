//! The description of one method. Its parts are those of `proofs/jvm/`.

use std::fmt;

use crate::classfile::{Offset, Register};

/// The number of a class, a package or a member. It holds only within one description.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Number(pub(super) usize);

impl Number {
    pub(super) const OBJECT: Self = Self(0);
    pub(super) const THROWABLE: Self = Self(1);
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Debug)]
pub(super) struct Class {
    pub(super) number: Number,
    pub(super) name: String,
    /// `Object` is its own superclass here, and that of each class that is missing.
    pub(super) superclass: Number,
    pub(super) package: Number,
    pub(super) is_interface: bool,
    /// Its members among those that the code names. They are listed only for the method's class and its
    /// superclasses.
    pub(super) members: Vec<(Number, Origin)>,
}

/// How a class has a member without inheriting it from its superclass.
#[derive(Clone, Copy, Debug)]
pub(super) enum Origin {
    Declared,
    DeclaredProtected,
    InterfaceConstant,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Element {
    /// The letter of its descriptor.
    Primitive(char),
    Class(Number),
    /// Any object or array.
    Any,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct FieldType {
    pub(super) dimensions: usize,
    pub(super) element: Element,
}

#[derive(Clone, Debug)]
pub(super) struct Signature {
    pub(super) parameters: Vec<FieldType>,
    pub(super) result: Option<FieldType>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub(super) owner: FieldType,
    pub(super) name: Number,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Constant {
    /// A number, or a dynamic constant.
    Typed(FieldType),
    String,
    Class,
    MethodType,
    MethodHandle,
}

#[derive(Debug)]
pub(super) enum Operand {
    None,
    Local(Register),
    Jumps(Vec<Offset>),
    /// The operand of `newarray`.
    ArrayCode(i16),
    Constant(Constant),
    /// A class or an array, with the count of dimensions that `multianewarray` has.
    Type(FieldType, u8),
    Field(Member, FieldType),
    Method(Member, Signature),
    Constructor(Member, Vec<FieldType>),
}

#[derive(Debug)]
pub(super) struct Line {
    pub(super) offset: Offset,
    pub(super) next: Offset,
    pub(super) mnemonic: &'static str,
    pub(super) operand: Operand,
}

#[derive(Debug)]
pub(super) struct Handler {
    pub(super) start: Offset,
    pub(super) end: Offset,
    pub(super) target: Offset,
    pub(super) catches: Number,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Slot {
    Top,
    High,
    Null,
    Value(FieldType),
    Uninitialised(Offset),
    UninitialisedThis,
    ReturnAddress(Offset),
}

#[derive(Debug)]
pub(super) struct State {
    pub(super) offset: Offset,
    pub(super) locals: Vec<Slot>,
    /// From the bottom.
    pub(super) stack: Vec<Slot>,
    pub(super) this_uninitialised: bool,
}

/// What bcmc's rules make of a state.
#[derive(Debug)]
pub(super) struct Step {
    pub(super) from: State,
    /// `None` if the instruction is not applicable.
    pub(super) next: Option<Vec<State>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MethodKind {
    Static,
    Instance,
    Constructor,
}

#[derive(Debug)]
pub(super) struct Description {
    pub(super) name: String,
    /// A superclass comes before its subclasses.
    pub(super) classes: Vec<Class>,
    pub(super) this: Number,
    pub(super) major_version: u16,
    pub(super) kind: MethodKind,
    pub(super) signature: Signature,
    pub(super) max_stack: u16,
    pub(super) max_locals: u16,
    pub(super) lines: Vec<Line>,
    pub(super) handlers: Vec<Handler>,
    pub(super) witness: Vec<State>,
    pub(super) steps: Vec<Step>,
}

/// A name as one word that means nothing to a terminal or to Coq. Other bytes are written as `%` and two
/// hex digits.
pub(super) fn spelled(name: &[u8]) -> String {
    let mut text = String::with_capacity(name.len());
    for &byte in name {
        if byte.is_ascii_alphanumeric() || b"/$_.;<>()[-".contains(&byte) {
            text.push(byte.into());
        } else {
            text += &format!("%{byte:02X}");
        }
    }
    text
}
