//! The operands and results of instructions. Here a *signature* is what an instruction pops and
//! pushes.
//!
//! Signatures that depend on a constant are computed when the constant is first used, and cached
//! until the next class. The cache is a fast path, whose reference path is to resolve the constant
//! in an empty table.

use std::ops::Range;
use std::sync::LazyLock;

use super::action::SignatureId;
use super::expected::FastCheck;
use super::{Action, Constraint, CurrentClass, ExpectedType};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::opcodes::{Effect, Opcode, OperandKind};
use crate::classfile::{INIT, Pool, PoolIndex, Tag, Version};
use crate::loading::ClassName;
use crate::typing::types::{Type, Types, View};

/// A signature as the table stores it.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Stored {
    receiver: Option<ExpectedType>,
    receiver_check: FastCheck,
    /// The arguments, as a range of [`Signatures::expected`]. Several signatures may share one
    /// range.
    start: u32,
    end: u32,
    /// [`Type::TOP`] where nothing is pushed.
    result: Type,
}

/// What an instruction pops, slot by slot, and what it pushes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Signature<'a> {
    /// The lowest operand, if it is the object of a call or of a field instruction.
    pub(crate) receiver: Option<ExpectedType>,
    /// The other operands, from the lowest.
    pub(crate) arguments: &'a [ExpectedType],
    pub(crate) result: Option<Type>,
}

impl Signature<'_> {
    /// The expected types of all the operands, from the lowest.
    pub(crate) fn operands(&self) -> impl Iterator<Item = ExpectedType> {
        self.receiver.into_iter().chain(self.arguments.iter().copied())
    }

    #[inline]
    pub(crate) fn slots(&self) -> usize {
        usize::from(self.receiver.is_some()) + self.arguments.len()
    }
}

/// What is cached for one constant.
#[derive(Clone, Copy, Debug)]
enum Resolved {
    Nothing,
    Class(Type),
    /// A method descriptor: its parameters and its result.
    Descriptor(SignatureId),
    /// A field descriptor.
    Value(Type),
    /// A field or a method, with the last opcode that used it and the action of that opcode.
    Member(Opcode, Action),
}

/// The signatures of all opcodes, and of the constants that the current class has used so far.
#[derive(Clone, Debug)]
pub(crate) struct Signatures {
    /// The signatures of the opcodes come first, indexed by opcode, and are kept from class to
    /// class.
    signatures: Vec<Stored>,
    expected: Vec<ExpectedType>,
    /// The fast path for each entry of `expected`.
    fast_checks: Vec<FastCheck>,
    /// The current class.
    this: Type,
    /// How many entries of `expected` are kept from class to class.
    permanent_count: usize,
    resolved: Vec<Resolved>,
}

impl Default for Signatures {
    /// Making the table each time would be a noticeable part of verifying one small class.
    fn default() -> Self {
        static OF_OPCODES: LazyLock<Signatures> = LazyLock::new(Signatures::of_opcodes);
        OF_OPCODES.clone()
    }
}

impl Signatures {
    fn of_opcodes() -> Self {
        let mut table = Self {
            signatures: Vec::new(),
            expected: Vec::new(),
            fast_checks: Vec::new(),
            this: Type::NEVER,
            permanent_count: 0,
            resolved: Vec::new(),
        };
        // The list begins with enough ints for any `multianewarray`.
        (0..descriptor::MAX_DIMENSIONS).for_each(|_| table.push_value(Type::INT));
        for opcode in Opcode::all() {
            let start = table.expected.len();
            let (operands, result) = match opcode.info().effect {
                Effect::Typed(operands, result) => (operands, result),
                Effect::Aaload => (&[OperandKind::Objects, OperandKind::Int][..], None),
                _ => (&[][..], None),
            };
            for &kind in operands {
                table.push(match kind {
                    OperandKind::Reference
                        if !matches!(opcode, Opcode::IFNULL | Opcode::IFNONNULL) =>
                    {
                        ExpectedType::Identity
                    }
                    _ => ExpectedType::of(kind),
                });
                if kind.slots() == 2 {
                    table.push(ExpectedType::Is(Type::HIGH));
                }
            }
            let result = match result.map(ExpectedType::of) {
                Some(ExpectedType::Is(result)) => result,
                _ => Type::TOP,
            };
            table.finish(None, start, result);
        }
        table.permanent_count = table.expected.len();
        table
    }

    /// Forgets the constants of the last class.
    pub(crate) fn enter(&mut self, class: CurrentClass) {
        self.this = class.this();
        self.fast_checks.truncate(self.permanent_count);
        self.signatures.truncate(Opcode::COUNT);
        self.expected.truncate(self.permanent_count);
        self.resolved.clear();
        self.resolved.resize(class.file.pool.count(), Resolved::Nothing);
    }

    #[inline]
    pub(crate) fn get(&self, id: SignatureId) -> Signature<'_> {
        let Stored { receiver, start, end, result, .. } = self.signatures[id.0 as usize];
        let result = Some(result).filter(|&result| result != Type::TOP);
        Signature { receiver, arguments: &self.expected[start as usize..end as usize], result }
    }

    /// The fast path for checking all operands of an instruction. If each passes its [`FastCheck`],
    /// this returns the height of the stack beneath them, and the result type.
    ///
    /// `None` decides nothing. The caller then takes the reference path, `Rules::operands_in_full`.
    #[inline(always)]
    pub(super) fn check_operands_fast(
        &self,
        id: SignatureId,
        stack: &[Type],
    ) -> Option<(usize, Option<Type>)> {
        let stored = &self.signatures[id.0 as usize];
        let fast_checks = &self.fast_checks[stored.start as usize..stored.end as usize];
        let (mut beneath, arguments) = stack.split_at(stack.len().checked_sub(fast_checks.len())?);
        if !fast_checks.iter().zip(arguments).all(|(fast_check, &found)| fast_check.passes(found)) {
            return None;
        }
        if stored.receiver.is_some() {
            (_, beneath) =
                beneath.split_last().filter(|(found, _)| stored.receiver_check.passes(**found))?;
        }
        Some((beneath.len(), Some(stored.result).filter(|&result| result != Type::TOP)))
    }

    /// The signature of an opcode whose types depend on no constant.
    #[inline]
    pub(crate) fn of_opcode(opcode: Opcode) -> SignatureId {
        SignatureId(opcode.0.into())
    }

    #[inline(always)]
    fn push(&mut self, expected: ExpectedType) {
        self.expected.push(expected);
        self.fast_checks.push(expected.fast_check(self.this));
    }

    #[inline(always)]
    fn push_value(&mut self, value: Type) {
        self.push(ExpectedType::Is(value));
        if value.is_two_slots() {
            self.push(ExpectedType::Is(Type::HIGH));
        }
    }

    #[inline(always)]
    fn store(
        &mut self,
        receiver: Option<ExpectedType>,
        Range { start, end }: Range<u32>,
        result: Type,
    ) -> SignatureId {
        let receiver_check =
            receiver.map_or(FastCheck::NOTHING, |expected| expected.fast_check(self.this));
        self.signatures.push(Stored { receiver, receiver_check, start, end, result });
        SignatureId(self.signatures.len() as u32 - 1)
    }

    /// Stores a signature whose arguments are the entries of `expected` from `start` on.
    #[inline]
    fn finish(
        &mut self,
        receiver: Option<ExpectedType>,
        start: usize,
        result: Type,
    ) -> SignatureId {
        self.store(receiver, start as u32..self.expected.len() as u32, result)
    }

    /// The action of an instruction that creates an array from `count` lengths.
    pub(super) fn new_array(&mut self, count: u8, result: Type) -> Action {
        Action::Operate(self.store(None, 0..count.into(), result))
    }

    /// The action of an instruction whose only operand is an object.
    fn on_object(&mut self, expected: ExpectedType, result: Type) -> Action {
        Action::Operate(self.store(Some(expected), 0..0, result))
    }

    /// The type of a `Class` constant that an instruction has named.
    #[inline]
    pub(crate) fn known_class(&self, index: PoolIndex) -> Option<Type> {
        match self.resolved.get(index.index())? {
            Resolved::Class(class) => Some(*class),
            _ => None,
        }
    }

    /// The type of a `Class` constant, or `None` if `index` is anything else.
    #[inline]
    pub(crate) fn class(
        &mut self,
        pool: &Pool,
        index: PoolIndex,
        types: &mut Types,
    ) -> Option<Type> {
        match self.resolved.get(index.index())? {
            Resolved::Class(class) => Some(*class),
            _ if pool.tag(index) != Tag::Class => None,
            _ => {
                let class = types.of_class_name(pool.class_name(index));
                self.resolved[index.index()] = Resolved::Class(class);
                Some(class)
            }
        }
    }

    /// The parameters and the result of the method descriptor at `index`.
    #[inline(always)]
    pub(super) fn descriptor(
        &mut self,
        pool: &Pool,
        index: PoolIndex,
        types: &mut Types,
    ) -> SignatureId {
        match self.resolved[index.index()] {
            Resolved::Descriptor(id) => id,
            _ => self.resolve_descriptor(pool, index, types),
        }
    }

    #[inline(never)]
    fn resolve_descriptor(
        &mut self,
        pool: &Pool,
        index: PoolIndex,
        types: &mut Types,
    ) -> SignatureId {
        let start = self.expected.len();
        let mut parameters = Parameters::of(pool.utf8(index));
        for parameter in parameters.by_ref() {
            self.push_value(types.of_descriptor(parameter));
        }
        let id = self.finish(None, start, types.of_descriptor(parameters.result()));
        self.resolved[index.index()] = Resolved::Descriptor(id);
        id
    }

    /// The action of a field instruction or an invocation.
    #[inline(always)]
    pub(super) fn member(
        &mut self,
        class: CurrentClass,
        opcode: Opcode,
        index: PoolIndex,
        types: &mut Types,
    ) -> Result<&Action, Constraint> {
        if self.known_member(opcode, index).is_none() {
            self.resolve_member(class, opcode, index, types).map_err(|constraint| *constraint)?;
        }
        Ok(self.known_member(opcode, index).expect("the member has been resolved"))
    }

    #[inline(always)]
    fn known_member(&self, opcode: Opcode, index: PoolIndex) -> Option<&Action> {
        match self.resolved.get(index.index())? {
            Resolved::Member(known, action) if *known == opcode => Some(action),
            _ => None,
        }
    }

    #[inline(never)]
    fn resolve_member(
        &mut self,
        class: CurrentClass,
        opcode: Opcode,
        index: PoolIndex,
        types: &mut Types,
    ) -> Result<(), Box<Constraint>> {
        check_member_kind(class, opcode, index)?;
        let action = match opcode.info().effect {
            Effect::Field => self.field(class, opcode, index, types),
            _ => self.invocation(class, opcode, index, types)?,
        };
        self.resolved[index.index()] = Resolved::Member(opcode, action);
        Ok(())
    }

    #[inline]
    fn owner(&mut self, pool: &Pool, member: PoolIndex, types: &mut Types) -> Type {
        self.class(pool, pool.member(member).owner, types)
            .expect("the format check has seen the owner")
    }

    /// What `getfield`, `putfield`, `invokevirtual` or `invokespecial` expects as its receiver.
    #[inline(always)]
    fn receiver(
        &mut self,
        class: CurrentClass,
        opcode: Opcode,
        member: PoolIndex,
        types: &mut Types,
    ) -> ExpectedType {
        let owner = self.owner(&class.file.pool, member, types);
        // A fast path, whose reference path is `ExpectedType::Receiver`. The rule for protected
        // members applies only if the owner is a superclass. Otherwise a read or a call requires
        // only that the receiver is assignable to the owner.
        let needs_only_type = matches!(opcode, Opcode::GETFIELD | Opcode::INVOKEVIRTUAL)
            && matches!(owner.view(), View::Class(name) if types.classes.inherits_from(name) == Ok(false));
        if needs_only_type {
            ExpectedType::Is(owner)
        } else {
            ExpectedType::Receiver { owner, member, opcode }
        }
    }

    fn field(
        &mut self,
        class: CurrentClass,
        opcode: Opcode,
        member: PoolIndex,
        types: &mut Types,
    ) -> Action {
        let pool = &class.file.pool;
        let descriptor = pool.member(member).descriptor;
        let value = match self.resolved[descriptor.index()] {
            Resolved::Value(value) => value,
            _ => types.of_descriptor(pool.utf8(descriptor)),
        };
        self.resolved[descriptor.index()] = Resolved::Value(value);
        let receiver = matches!(opcode, Opcode::GETFIELD | Opcode::PUTFIELD)
            .then(|| self.receiver(class, opcode, member, types));
        let start = self.expected.len();
        match opcode {
            Opcode::GETSTATIC => Action::Push(value),
            Opcode::GETFIELD => Action::Operate(self.finish(receiver, start, value)),
            _ => {
                self.push_value(value);
                Action::Operate(self.finish(receiver, start, Type::TOP))
            }
        }
    }

    fn invocation(
        &mut self,
        class: CurrentClass,
        opcode: Opcode,
        member: PoolIndex,
        types: &mut Types,
    ) -> Result<Action, Constraint> {
        let pool = &class.file.pool;
        let parts = pool.member(member);
        let name = pool.utf8(parts.name);
        let is_constructor = name == INIT;
        let returns_nothing = || pool.utf8(parts.descriptor).ends_with(b"V");
        if name.starts_with(b"<")
            && !(is_constructor && opcode == Opcode::INVOKESPECIAL && returns_nothing())
        {
            return Err(Constraint::InternalCall { is_constructor });
        }
        let descriptor = self.descriptor(pool, parts.descriptor, types);
        let receiver = match opcode {
            Opcode::INVOKESTATIC | Opcode::INVOKEDYNAMIC => return Ok(Action::Operate(descriptor)),
            Opcode::INVOKEINTERFACE => ExpectedType::Is(self.owner(pool, member, types)),
            _ if is_constructor => {
                ExpectedType::Uninitialised { class: self.owner(pool, member, types), member }
            }
            _ => self.receiver(class, opcode, member, types),
        };
        let Stored { start, end, result, .. } = self.signatures[descriptor.0 as usize];
        let id = self.store(Some(receiver), start..end, result);
        Ok(if is_constructor { Action::Construct(id) } else { Action::Operate(id) })
    }

    /// The action of `new`, `anewarray`, `multianewarray`, `checkcast` or `instanceof`.
    #[inline(always)]
    pub(super) fn of_class(
        &mut self,
        pool: &Pool,
        opcode: Opcode,
        index: PoolIndex,
        dimensions: u8,
        types: &mut Types,
    ) -> Result<Action, Constraint> {
        let class = self.class(pool, index, types).ok_or(Constraint::ConstantKind(index))?;
        Ok(match opcode {
            Opcode::NEW if class.is_array() => return Err(Constraint::NewOfArray),
            Opcode::NEW => Action::New(class),
            Opcode::CHECKCAST => self.on_object(ExpectedType::Is(Type::OBJECT), class),
            Opcode::INSTANCEOF => self.on_object(ExpectedType::Is(Type::OBJECT), Type::INT),
            Opcode::ANEWARRAY if types.element(class).1 >= descriptor::MAX_DIMENSIONS => {
                return Err(Constraint::TooManyDimensions);
            }
            Opcode::ANEWARRAY => self.new_array(1, types.array_of(class)),
            _ if !(1..=types.element(class).1).contains(&dimensions.into()) => {
                return Err(Constraint::DimensionCount);
            }
            _ => self.new_array(dimensions, class),
        })
    }
}

fn check_member_kind(
    class: CurrentClass,
    opcode: Opcode,
    index: PoolIndex,
) -> Result<(), Constraint> {
    match (opcode, class.file.pool.tag(index)) {
        (
            Opcode::GETSTATIC | Opcode::PUTSTATIC | Opcode::GETFIELD | Opcode::PUTFIELD,
            Tag::Fieldref,
        )
        | (Opcode::INVOKEVIRTUAL | Opcode::INVOKESPECIAL | Opcode::INVOKESTATIC, Tag::Methodref)
        | (Opcode::INVOKEINTERFACE, Tag::InterfaceMethodref)
        | (Opcode::INVOKEDYNAMIC, Tag::InvokeDynamic) => Ok(()),
        (Opcode::INVOKESPECIAL | Opcode::INVOKESTATIC, Tag::InterfaceMethodref) => {
            require_version(class, index, Version::INTERFACE_METHODS)
        }
        _ => Err(Constraint::ConstantKind(index)),
    }
}

fn require_version(class: CurrentClass, index: PoolIndex, version: u16) -> Result<(), Constraint> {
    class.file.version.has(version).then_some(()).ok_or(Constraint::ConstantVersion(index, version))
}

/// The type that `ldc`, `ldc_w` or `ldc2_w` pushes.
#[inline(always)]
pub(super) fn constant(
    class: CurrentClass,
    opcode: Opcode,
    index: PoolIndex,
    types: &mut Types,
) -> Result<Type, Constraint> {
    let pool = &class.file.pool;
    let value = match pool.tag(index) {
        Tag::Integer => Type::INT,
        Tag::Float => Type::FLOAT,
        Tag::Long => Type::LONG,
        Tag::Double => Type::DOUBLE,
        Tag::String => Type::class(ClassName::STRING),
        Tag::Class => require_version(class, index, Version::JAVA_5)
            .map(|()| Type::class(ClassName::CLASS))?,
        Tag::MethodType => Type::class(ClassName::METHOD_TYPE),
        Tag::MethodHandle => Type::class(ClassName::METHOD_HANDLE),
        Tag::Dynamic => types.of_descriptor(pool.utf8(pool.member(index).descriptor)),
        _ => return Err(Constraint::ConstantKind(index)),
    };
    if value.is_two_slots() == (opcode == Opcode::LDC2_W) {
        Ok(value)
    } else {
        Err(Constraint::ConstantKind(index))
    }
}
