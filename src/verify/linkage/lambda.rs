//! What `LambdaMetafactory` demands of a lambda or a method reference. Its documentation calls these
//! the "linkage invariants".

use super::access::{self, Resolved};
use super::bootstrap::Bootstrap;
use super::conversion::{is_assignable, is_convertible, may_be_cast, name};
use super::fault::{Failure, Fault, Usage};
use crate::classfile::Flags;
use crate::classfile::descriptor::{self, Parameters};
use crate::loading::resolution::{
    ClassGraph, ClassId, ClassTable, Constant, ConstantId, MemberRef, Operation, Outline,
    Signature, Symbol,
};
use crate::support::text::{count, decode};

/// The flags of `altMetafactory` that announce a list of further interfaces, and one of bridges.
const HAS_MARKERS: i32 = 2;
const HAS_BRIDGES: i32 = 4;

pub(super) struct Lambda {
    /// The name of the interface's method, and the descriptor of the call site.
    site: Signature,
    /// The interface that the call site returns, and then the marker interfaces.
    pub(super) interfaces: Vec<Symbol>,
    /// The descriptor of the interface's method, and then those of its bridges.
    descriptors: Vec<Symbol>,
    /// The descriptor with the types that are enforced at run time.
    dynamic_type: Symbol,
    pub(super) operation: Operation,
    pub(super) implementation: MemberRef,
}

/// Reads the arguments of the factory. `None` means that the next one is not of the wanted kind.
struct Arguments<'o> {
    outline: &'o Outline,
    rest: std::slice::Iter<'o, ConstantId>,
}

impl Arguments<'_> {
    fn next(&mut self) -> Option<Constant> {
        Some(self.outline.constant(*self.rest.next()?))
    }

    fn method_type(&mut self) -> Option<Symbol> {
        if let Constant::MethodType(descriptor) = self.next()? { Some(descriptor) } else { None }
    }

    fn class(&mut self) -> Option<Symbol> {
        if let Constant::Class(name) = self.next()? { Some(name) } else { None }
    }

    fn integer(&mut self) -> Option<i32> {
        if let Constant::Integer(value) = self.next()? { Some(value) } else { None }
    }

    /// A count, and that many items.
    fn list(&mut self, item: fn(&mut Self) -> Option<Symbol>) -> Option<Vec<Symbol>> {
        (0..u32::try_from(self.integer()?).ok()?).map(|_| item(self)).collect()
    }
}

impl Lambda {
    /// `None` if the bootstrap method is another, or if only running code can tell its arguments.
    pub(super) fn of(table: &ClassTable, bootstrap: &Bootstrap) -> Result<Option<Self>, Failure> {
        let symbols = table.symbols();
        let is_computed =
            |&id: &ConstantId| matches!(bootstrap.outline.constant(id), Constant::Dynamic(..));
        let factory = bootstrap.method_of(b"LambdaMetafactory", symbols);
        let Some(factory) = factory.filter(|_| !bootstrap.arguments.iter().any(is_computed)) else {
            return Ok(None);
        };
        let refusal = |reason: &str| bootstrap.failure(Fault::Bootstrap(reason.into()));
        let interface = Parameters::of(symbols.bytes(bootstrap.site.descriptor)).result();
        let interface = descriptor::class_name(interface)
            .ok_or_else(|| refusal("the call site returns no interface"))?;
        let lambda = Self::read(bootstrap, symbols.intern(interface), factory == b"altMetafactory");
        lambda.map(Some).ok_or_else(|| refusal("its arguments are not those that it documents"))
    }

    fn read(bootstrap: &Bootstrap, interface: Symbol, has_flags: bool) -> Option<Self> {
        let outline = bootstrap.outline;
        let mut arguments = Arguments { outline, rest: bootstrap.arguments.iter() };
        let mut descriptors = vec![arguments.method_type()?];
        let (operation, implementation) = outline.handle(*arguments.rest.next()?)?;
        let dynamic_type = arguments.method_type()?;
        let flags = if has_flags { arguments.integer()? } else { 0 };
        let mut interfaces = vec![interface];
        if flags & HAS_MARKERS != 0 {
            interfaces.extend(arguments.list(Arguments::class)?);
        }
        if flags & HAS_BRIDGES != 0 {
            descriptors.extend(arguments.list(Arguments::method_type)?);
        }
        let site = bootstrap.site;
        let lambda =
            Self { site, interfaces, descriptors, dynamic_type, operation, implementation };
        arguments.next().is_none().then_some(lambda)
    }

    /// Whether the class that the factory makes has this method.
    pub(super) fn implements(&self, method: Signature) -> bool {
        method.name == self.site.name && self.descriptors.contains(&method.descriptor)
    }

    /// `method` is what the implementation resolves to, for the class `current`.
    pub(super) fn check(
        &self,
        table: &mut ClassTable,
        current: ClassId,
        method: Resolved,
    ) -> Result<(), Failure> {
        let failure = |fault| {
            Failure::of_member(fault, self.implementation, Usage::by_handle(self.operation))
        };
        let interfaces =
            Vec::from_iter(self.interfaces.iter().filter_map(|&name| table.load(name).ok()));
        if let Some(&class) = interfaces.iter().find(|&&class| !table[class].is_interface()) {
            return Err(failure(Fault::Bootstrap(format!(
                "{} is not an interface",
                decode(table.name(class))
            ))));
        }
        // The factory asks the handle which class declares its method, and checks the access to that. A
        // default method counts as declared by the class that `invokevirtual` names.
        let is_inherited_default =
            table[method.holder].is_interface() && self.operation == Operation::InvokeVirtual;
        if !is_inherited_default && access::check_class(table, current, method.holder).is_err() {
            let holder = decode(table.name(method.holder));
            return Err(failure(Fault::Bootstrap(format!(
                "it is declared by {holder}, which is not accessible"
            ))));
        }
        let outcome = self
            .check_implementation(table, current, method)
            .and_then(|()| self.check_interface(table));
        outcome.map_err(|reason| failure(Fault::Bootstrap(reason)))?;
        if let Some(&sealed) = interfaces.iter().find(|&&class| table[class].is_sealed()) {
            return Err(failure(Fault::SealedInterface(sealed)));
        }
        // This is thrown only when the lambda is called.
        if self.operation == Operation::New && table[method.owner].flags.has(Flags::ABSTRACT) {
            return Err(Failure::of_class(
                Fault::AbstractClass(method.owner),
                self.implementation.owner,
            ));
        }
        Ok(())
    }

    /// The class that the receiver must have, if the implementation is an instance method.
    fn receiver(&self, table: &ClassTable, current: ClassId, method: Resolved) -> Option<Vec<u8>> {
        // A handle of a protected method of another package takes only objects of the current class.
        let is_narrowed =
            method.flags.has(Flags::PROTECTED) && !table.share_package(current, method.holder);
        let class = match self.operation {
            Operation::InvokeStatic | Operation::New => return None,
            Operation::InvokeSpecial => method.holder,
            _ if is_narrowed => current,
            _ => method.owner,
        };
        Some(descriptor::of_class(table.name(class)))
    }

    /// The captured values and the lambda's parameters must fit the implementation, and so must its result.
    fn check_implementation(
        &self,
        table: &mut ClassTable,
        current: ClassId,
        method: Resolved,
    ) -> Result<(), String> {
        if self.operation.is_on_field() {
            return Err("its implementation is a field".into());
        }
        let symbols = table.symbols();
        let captured = Parameters::of(symbols.bytes(self.site.descriptor));
        let passed = Parameters::of(symbols.bytes(self.dynamic_type));
        let taken = Parameters::of(symbols.bytes(self.implementation.signature.descriptor));
        let receiver = self.receiver(table, current, method);
        let wanted = usize::from(receiver.is_some()) + taken.clone().count();
        let given = captured.clone().count() + passed.clone().count();
        if wanted != given {
            return Err(format!(
                "its implementation takes {}, and gets {given}",
                count(wanted, "argument")
            ));
        }
        let captured = captured.map(|one| (one, true));
        let mut arguments = captured.chain(passed.clone().map(|one| (one, false)));
        if let Some(receiver) = receiver
            && let Some((given, _)) = arguments.next()
            && !is_assignable(table, given, &receiver)
        {
            return Err(format!(
                "its receiver {} is not a subtype of {}",
                name(given),
                name(&receiver)
            ));
        }
        for ((given, is_captured), wanted) in arguments.zip(taken.clone()) {
            let fits =
                if is_captured { given == wanted } else { is_convertible(table, given, wanted) };
            if !fits {
                return Err(format!(
                    "its implementation takes {} where it gets {}",
                    name(wanted),
                    name(given)
                ));
            }
        }
        let created = descriptor::of_class(symbols.bytes(self.implementation.owner));
        let result = if self.operation == Operation::New { &created } else { taken.result() };
        let expected = passed.result();
        if expected != b"V"
            && !may_be_cast(result, expected)
            && !is_convertible(table, result, expected)
        {
            return Err(format!(
                "its implementation returns {}, and not {}",
                name(result),
                name(expected)
            ));
        }
        Ok(())
    }

    /// The types that are enforced at run time must specialise those of the interface's method.
    fn check_interface(&self, table: &mut ClassTable) -> Result<(), String> {
        let symbols = table.symbols();
        let dynamic = Parameters::of(symbols.bytes(self.dynamic_type));
        for &descriptor in &self.descriptors {
            let declared = Parameters::of(symbols.bytes(descriptor));
            let fits = dynamic.clone().count() == declared.clone().count()
                && dynamic
                    .clone()
                    .zip(declared.clone())
                    .all(|(from, to)| is_assignable(table, from, to))
                && is_convertible(table, dynamic.clone().result(), declared.result());
            if !fits {
                let types = [self.dynamic_type, descriptor].map(|one| symbols.text(one));
                return Err(format!("its type {} does not specialise {}", types[0], types[1]));
            }
        }
        Ok(())
    }
}
