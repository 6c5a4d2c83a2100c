//! The ways in which a reference can fail to link.

use crate::classfile::{Flags, JavaError, Quirk, Release};
use crate::loading::resolution::{ClassId, LoadError, MemberRef, MethodId, Operation, Symbol};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fault {
    Unloadable(LoadError),
    /// The class loads, and a JVM then fails to link it.
    Unlinkable(ClassId),
    ClassNotPublic(ClassId),
    NotExported(ClassId),
    /// `new` of an abstract class or of an interface.
    AbstractClass(ClassId),
    /// A `Methodref` names an interface, or an `InterfaceMethodref` names a class.
    WrongClassKind(ClassId),
    /// `invokespecial` names an interface that the current class does not list itself.
    IndirectInterface(ClassId),
    /// Neither this class nor a supertype has the member.
    NoMember(ClassId),
    /// This class lacks the constructor, and only a superclass has it.
    InheritedConstructor(ClassId),
    Inaccessible {
        holder: ClassId,
        flags: Flags,
    },
    /// The same for a private member, where a class's claim to a nest is false.
    BrokenNest {
        holder: ClassId,
        claimant: ClassId,
    },
    /// The member of `holder` is static and the operation is not, or the other way round.
    WrongStatic {
        holder: ClassId,
    },
    FinalField {
        holder: ClassId,
    },
    Unselectable(Unselectable),
    /// A bootstrap method refuses its arguments, for this reason.
    Bootstrap(String),
    /// A lambda implements a sealed interface.
    SealedInterface(ClassId),
    /// A dynamic constant needs its own value.
    CircularConstant,
    /// The answer depends on a supertype of the current class that a JVM cannot load. That has a finding
    /// of its own.
    AlreadyReported,
}

/// Why a call finds no method to run (JVMS 5.4.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Unselectable {
    /// This abstract method is the most specific one.
    Abstract(MethodId),
    /// Neither of these default methods is more specific than the other.
    Conflict(MethodId, MethodId),
    /// `invokeinterface` selects this method, which is not public.
    NotPublic(MethodId),
    /// `invokeinterface` does not find a default method, because of this private or static method.
    Hidden(MethodId),
}

impl Unselectable {
    pub(super) fn method(self) -> MethodId {
        match self {
            Self::Abstract(method)
            | Self::Conflict(method, _)
            | Self::NotPublic(method)
            | Self::Hidden(method) => method,
        }
    }

    pub(super) fn error(self, operation: Operation, release: Release) -> JavaError {
        match self {
            Self::Abstract(_) | Self::Hidden(_) => JavaError::AbstractMethod,
            Self::Conflict(..)
                if operation == Operation::InvokeInterface
                    && release.has(Quirk::ConflictIsAbstractMethod) =>
            {
                JavaError::AbstractMethod
            }
            Self::Conflict(..) => JavaError::IncompatibleClassChange,
            Self::NotPublic(_) => JavaError::IllegalAccess,
        }
    }
}

/// What a failing reference names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Class(Symbol),
    Member(MemberRef),
}

/// How the code uses a reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Usage {
    pub(super) operation: Operation,
    /// Whether it is through a method handle, and not by an instruction.
    pub(super) is_handle: bool,
}

impl Usage {
    pub(super) const RESOLVE: Self = Self::by_instruction(Operation::Resolve);

    pub(super) const fn by_instruction(operation: Operation) -> Self {
        Self { operation, is_handle: false }
    }

    pub(super) const fn by_handle(operation: Operation) -> Self {
        Self { operation, is_handle: true }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Failure {
    pub(super) fault: Fault,
    pub(super) target: Target,
    pub(super) usage: Usage,
    /// Whether it is met while an `invokedynamic` or a dynamic constant is linked.
    pub(super) is_in_call_site: bool,
}

impl Failure {
    pub(super) fn of_class(fault: Fault, class: Symbol) -> Self {
        Self { fault, target: Target::Class(class), usage: Usage::RESOLVE, is_in_call_site: false }
    }

    /// A lambda with the constructor of an abstract class links, and fails when it is called.
    pub(super) fn is_thrown_by_lambda(&self) -> bool {
        self.is_in_call_site && matches!(self.fault, Fault::AbstractClass(_))
    }

    pub(super) fn of_member(fault: Fault, member: MemberRef, usage: Usage) -> Self {
        match fault {
            // All the references to the members of a class that is not there, or does not link, are one finding.
            Fault::Unloadable(error) if error.is_absence() => Self::of_class(fault, member.owner),
            Fault::Unlinkable(_) => Self::of_class(fault, member.owner),
            _ => Self { fault, target: Target::Member(member), usage, is_in_call_site: false },
        }
    }
}
