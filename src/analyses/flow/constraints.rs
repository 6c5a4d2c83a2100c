//! The unknowns that the analysis solves for, and the constraints on them.
//!
//! Both are only small keys. The module `transfer` says what each constraint does.

use super::ids::{KindId, LambdaId, SelectorId};
use super::lattice::Key;
use super::program::Side;
use crate::classfile::Offset;
use crate::loading::resolution::{ClassId, FieldId, MethodId};

/// Something in the program that takes arguments, and returns or throws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Callee {
    Method(MethodId),
    Lambda(LambdaId),
    /// All the targets of a selector together. Calls that have many targets go through this.
    Shared(SelectorId),
}

/// Who calls into the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Caller {
    Outside(Side),
    /// The caller of an entry. It creates the objects that it passes, and does nothing else with them.
    Launcher,
    /// The reflection of one side. It is like that side, but also reflects on what it gets back.
    Reflection(Side),
}

impl Caller {
    pub(super) const PLATFORM: Self = Self::Outside(Side::Platform);
    pub(super) const FOREIGN: Self = Self::Outside(Side::Foreign);

    pub(super) fn side(self) -> Side {
        match self {
            Self::Outside(side) | Self::Reflection(side) => side,
            Self::Launcher => Side::Platform,
        }
    }
}

/// What reflection uses of a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Part {
    Fields,
    /// What a library needs to create, fill and read its objects: the constructors, the fields, and the
    /// methods that the library can discover.
    Data,
    /// The public and protected methods.
    VisibleMethods,
    AllMethods,
}

/// What code outside does with an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Use {
    /// It keeps the object, and uses the members that it can see.
    Outside(Side),
    /// It reflects on the object and on all that the object refers to.
    Bind(Side),
    /// If the object is a `Class`, it reflects on the class that this stands for.
    Inspect(Side, Part),
    /// It reflects on the class of the object.
    OpenClassOf(Side, Part),
}

/// An offset in a method, with a stack height. Safe code may reach one offset with several heights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Point {
    pub(super) method: MethodId,
    pub(super) offset: Offset,
    pub(super) height: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Unknown {
    /// The frame at the start of a method or at a join.
    At(Point),
    /// The values that a lambda captures, as the locals of a frame.
    Captured(LambdaId),
    /// The arguments of a callee that has no bytecode, as the locals of a frame.
    Arguments(Callee),
    /// What a callee returns. It is above the bottom if the callee can return at all.
    Returned(Callee),
    Thrown(Callee),
    /// What the initialisation of a class throws.
    ThrownByInitialiser(ClassId),
    Field(FieldId),
    /// The elements of all arrays of a class.
    Elements(ClassId),
    /// The objects on which a method is called from outside.
    Receivers(Caller, MethodId),
    /// All objects that code outside may have.
    HeldOutside,
    /// The objects that were passed to the platform, which may keep them in its own objects.
    KeptByPlatform,
    /// The exceptions among `KeptByPlatform`.
    ThrownByPlatform,
    /// The part of `HeldOutside` that fits a type.
    FromOutside(ClassId),
    /// It is above the bottom if an object of exactly this class is created.
    IsInstantiated(ClassId),
    /// The objects on which a callee calls `getClass`.
    Mirrored(Callee),
    /// The `Class` objects that code outside has.
    KeptClasses,
    /// The `Class` objects of the classes whose names the program has as strings.
    NamedClasses,
    /// It has `Kind::MadeByName` if the program loads classes by name.
    MadeByName,
    /// The objects that are open to reflection and fit a type.
    Opened(ClassId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Constraint {
    /// The program's entry with this index is called.
    Enter(u32),
    /// The instructions from a point up to the next join run.
    Run(Point),
    /// A lambda calls its implementation method.
    Forward(LambdaId),
    /// A [`Callee::Shared`] calls each of its targets.
    Dispatch(SelectorId),
    /// Exceptions that a callee does not catch leave it.
    Propagate(Callee),
    Initialise(ClassId),
    /// [`Unknown::FromOutside`] has all objects that code outside may supply as this type.
    SupplyFromOutside(ClassId),
    /// Code outside uses the objects of a kind, which were passed to it.
    Use(Use, KindId),
    /// Foreign code takes objects out of the platform's containers.
    UnpackContainers,
    /// Code outside reads and writes a field.
    ExposeField(Caller, FieldId),
    /// The platform calls a method through a method handle.
    CallThroughHandle(MethodId),
    /// Code outside creates objects of each input class that fits a type.
    InstantiateSubtypes(Caller, ClassId),
    /// Code outside creates objects of one input class.
    Instantiate(Caller, ClassId),
    /// A library's clients use the public and protected members of a class.
    ExposeClass(ClassId),
    /// Code outside calls a method, with any arguments that fit.
    CallBack(Caller, MethodId),
    /// Reflection uses a part of an input class.
    Open(Side, Part, ClassId),
    /// Reflection uses the data of each input class that fits a type.
    OpenSubtypes(Side, ClassId),
    /// Reflection uses the fields and the discoverable methods that a class declares.
    OpenMembers(Side, ClassId),
    /// Reflection makes values of the types that a method declares.
    OpenTypesOfMethod(Side, MethodId),
    /// Reflection calls a method on the objects that are open to it.
    CallByReflection(Side, MethodId),
    /// Reflection goes on to the objects in a field.
    BindField(Side, FieldId),
    /// Reflection goes on to the objects that the platform has kept.
    BindKept(Side),
    /// Reflection uses the classes of [`Unknown::KeptClasses`].
    InspectKept(Side),
    /// Reflection uses the classes of [`Unknown::NamedClasses`].
    LoadNamed(Side),
    /// Reflection uses the classes that annotations name.
    ReadAnnotations(Side),
    /// The service providers are created: those of the inputs by the platform, and the others as foreign.
    LoadProviders(Side),
    /// The platform asks an enum class, of which nothing is known, for its constants.
    InitialiseEnums,
    /// The platform deserialises any serialisable lambda.
    DeserialiseLambdas,
}

impl Constraint {
    /// The method or lambda whose code this constraint runs.
    pub(super) fn callee(self) -> Option<Callee> {
        match self {
            Self::Run(point) => Some(Callee::Method(point.method)),
            Self::Forward(lambda) => Some(Callee::Lambda(lambda)),
            _ => None,
        }
    }
}

/// The most common keys are found by their position in a table, which has one row for each class. A row
/// has this many columns for the class itself, and then as many for each position of a member.
const COLUMNS: usize = 4;

fn of_class(class: ClassId, column: usize) -> (usize, usize) {
    (class.index(), column)
}

fn of_member(class: ClassId, position: usize, column: usize) -> (usize, usize) {
    of_class(class, COLUMNS * (position + 1) + column)
}

impl Key for Unknown {
    fn table_position(self) -> Option<(usize, usize)> {
        Some(match self {
            Self::At(Point { method: id, offset: Offset(0), height: 0 }) => {
                of_member(id.class, id.position(), 0)
            }
            Self::Returned(Callee::Method(id)) => of_member(id.class, id.position(), 1),
            Self::Thrown(Callee::Method(id)) => of_member(id.class, id.position(), 2),
            Self::Field(id) => of_member(id.class, id.position(), 3),
            Self::ThrownByInitialiser(class) => of_class(class, 0),
            Self::Elements(class) => of_class(class, 1),
            Self::FromOutside(class) => of_class(class, 2),
            Self::IsInstantiated(class) => of_class(class, 3),
            _ => return None,
        })
    }
}

impl Key for Constraint {
    fn table_position(self) -> Option<(usize, usize)> {
        Some(match self {
            Self::Propagate(Callee::Method(id)) => of_member(id.class, id.position(), 0),
            Self::CallBack(Caller::FOREIGN, id) => of_member(id.class, id.position(), 1),
            Self::ExposeField(Caller::FOREIGN, id) => of_member(id.class, id.position(), 2),
            Self::Initialise(class) => of_class(class, 0),
            Self::SupplyFromOutside(class) => of_class(class, 1),
            Self::InstantiateSubtypes(Caller::FOREIGN, class) => of_class(class, 2),
            Self::Instantiate(Caller::FOREIGN, class) => of_class(class, 3),
            _ => return None,
        })
    }
}

impl Key for MethodId {
    fn table_position(self) -> Option<(usize, usize)> {
        Some((self.class.index(), self.position()))
    }
}

impl Key for ClassId {
    fn table_position(self) -> Option<(usize, usize)> {
        Some((0, self.index()))
    }
}
