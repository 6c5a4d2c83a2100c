//! Whether a JVM can call a bootstrap method with its arguments (JVMS 5.4.3.6).
//!
//! What the method then does is known only for the factories of the JDK that compilers use. That of
//! string concatenation is here, and that of lambdas is in [`lambda`](super::lambda).

use super::conversion::{self, is_assignable, is_convertible};
use super::fault::{Failure, Fault, Usage};
use crate::classfile::Flags;
use crate::classfile::descriptor::{self, Parameters};
use crate::loading::resolution::{
    ClassTable, Constant, ConstantId, MemberRef, Operation, Outline, Signature, Symbols,
};
use crate::support::limits;
use crate::support::meter::{Meter, OutOfBudget};
use crate::support::text::count;

const LOOKUP: &[u8] = b"Ljava/lang/invoke/MethodHandles$Lookup;";
const CALL_SITE: &[u8] = b"Ljava/lang/invoke/CallSite;";
const METHOD_TYPE: &[u8] = b"Ljava/lang/invoke/MethodType;";
const CLASS: &[u8] = b"Ljava/lang/Class;";
const STRING: &[u8] = b"Ljava/lang/String;";

/// The most slots that the arguments of one concatenation may take, by `StringConcatFactory`'s contract.
const CONCATENATION_SLOTS: usize = 200;

/// A dynamic constant or a call site, with its bootstrap method.
pub(super) struct Bootstrap<'o> {
    pub(super) outline: &'o Outline,
    id: ConstantId,
    /// The name and the type of the constant or the call site.
    pub(super) site: Signature,
    pub(super) operation: Operation,
    pub(super) method: MemberRef,
    pub(super) arguments: &'o [ConstantId],
}

impl<'o> Bootstrap<'o> {
    /// `None` for any other kind of constant.
    pub(super) fn of(outline: &'o Outline, id: ConstantId) -> Option<Self> {
        let Constant::Dynamic(bootstrap, site) = outline.constant(id) else { return None };
        let (&handle, arguments) = outline.bootstrap(bootstrap).split_first()?;
        let (operation, method) = outline.handle(handle)?;
        Some(Self { outline, id, site, operation, method, arguments })
    }

    /// The name of the method, if it is one of this class in `java.lang.invoke`.
    pub(super) fn method_of<'s>(&self, class: &[u8], symbols: &'s Symbols) -> Option<&'s [u8]> {
        let is_of_class =
            symbols.bytes(self.method.owner).strip_prefix(b"java/lang/invoke/") == Some(class);
        is_of_class.then(|| symbols.bytes(self.method.signature.name))
    }

    pub(super) fn failure(&self, fault: Fault) -> Failure {
        Failure::of_member(fault, self.method, Usage::by_handle(self.operation))
    }

    /// `flags` are those of the bootstrap method.
    pub(super) fn check_call(&self, table: &mut ClassTable, flags: Flags) -> Result<(), Failure> {
        let outcome = self.check_types(table, flags).and_then(|()| self.check_concatenation(table));
        outcome.map_err(|reason| self.failure(Fault::Bootstrap(reason)))
    }

    /// Whether resolving the arguments comes back to this constant.
    pub(super) fn needs_itself(&self, meter: &mut Meter) -> Result<bool, OutOfBudget> {
        let is_computed =
            |&id: &ConstantId| matches!(self.outline.constant(id), Constant::Dynamic(..));
        if !self.arguments.iter().any(is_computed) {
            return Ok(false);
        }
        for id in self.outline.with_dependencies(self.id) {
            let arguments = Self::of(self.outline, id).map_or(&[][..], |other| other.arguments);
            meter.spend(limits::CONSTANT_WORK + arguments.len())?;
            if arguments.contains(&self.id) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The call is made as by `MethodHandle.invokeWithArguments`.
    fn check_types(&self, table: &mut ClassTable, flags: Flags) -> Result<(), String> {
        let symbols = table.symbols();
        let descriptor = symbols.bytes(self.method.signature.descriptor);
        let owner = descriptor::of_class(symbols.bytes(self.method.owner));
        let mut parameters = Vec::from_iter(Parameters::of(descriptor));
        let mut result = Parameters::of(descriptor).result();
        match self.operation {
            Operation::InvokeStatic => {}
            Operation::New => result = &owner,
            operation if operation.is_on_field() => return Err("it is a handle of a field".into()),
            _ => parameters.insert(0, &owner),
        }
        let is_call_site = symbols.member(self.site).is_method();
        if !is_call_site && parameters.first() != Some(&LOOKUP) {
            return Err("its first parameter is not a MethodHandles.Lookup".into());
        }
        let standard = [LOOKUP, STRING, if is_call_site { METHOD_TYPE } else { CLASS }].map(Some);
        let own = self.arguments.iter().map(|&id| class_of(self.outline.constant(id)));
        let arguments = Vec::from_iter(standard.into_iter().chain(own));
        if flags.has(Flags::VARARGS)
            && let Some(&[b'[', ref component @ ..]) = parameters.last().copied()
            && arguments.len() + 1 >= parameters.len()
        {
            parameters.pop();
            parameters.resize(arguments.len(), component);
        }
        if parameters.len() != arguments.len() {
            return Err(format!(
                "it takes {}, and gets {}",
                count(parameters.len(), "argument"),
                arguments.len()
            ));
        }
        for (argument, parameter) in arguments.into_iter().zip(parameters) {
            if let Some(argument) =
                argument.filter(|argument| !is_convertible(table, argument, parameter))
            {
                return Err(format!(
                    "it takes {} where it gets {}",
                    conversion::name(parameter),
                    conversion::name(argument)
                ));
            }
        }
        if is_call_site && !may_be_call_site(table, result) {
            return Err(format!("it returns {}, and not a CallSite", conversion::name(result)));
        }
        Ok(())
    }

    fn check_concatenation(&self, table: &mut ClassTable) -> Result<(), String> {
        let symbols = table.symbols();
        let Some(name) = self.method_of(b"StringConcatFactory", symbols) else { return Ok(()) };
        let operands = Parameters::of(symbols.bytes(self.site.descriptor));
        let result = operands.clone().result();
        if operands.clone().slots() > CONCATENATION_SLOTS {
            return Err(format!("its operands take more than {CONCATENATION_SLOTS} slots"));
        }
        if !is_assignable(table, STRING, result) {
            return Err(format!(
                "it makes a String, and the call site returns {}",
                conversion::name(result)
            ));
        }
        let first = self.arguments.first().map(|&id| self.outline.constant(id));
        let (b"makeConcatWithConstants", Some(Constant::String(recipe))) = (name, first) else {
            return Ok(());
        };
        // In the recipe, the character 1 stands for an operand, and 2 for a constant.
        for (tag, given, what) in
            [(1, operands.count(), "operand"), (2, self.arguments.len() - 1, "constant")]
        {
            let wanted = symbols.bytes(recipe).iter().filter(|&&byte| byte == tag).count();
            if wanted != given {
                return Err(format!(
                    "its recipe has room for {}, and it gets {given}",
                    count(wanted, what)
                ));
            }
        }
        Ok(())
    }
}

/// The class of the object that a constant resolves to, if that is known without running code.
fn class_of(constant: Constant) -> Option<&'static [u8]> {
    Some(match constant {
        Constant::Class(_) => CLASS,
        Constant::String(_) => STRING,
        Constant::MethodType(_) => METHOD_TYPE,
        Constant::Handle(..) => b"Ljava/lang/invoke/MethodHandle;",
        Constant::Integer(_) => b"Ljava/lang/Integer;",
        Constant::Float => b"Ljava/lang/Float;",
        Constant::Long => b"Ljava/lang/Long;",
        Constant::Double => b"Ljava/lang/Double;",
        Constant::Dynamic(..) | Constant::Member(_) => return None,
    })
}

fn may_be_call_site(table: &mut ClassTable, result: &[u8]) -> bool {
    let class = descriptor::class_name(result).and_then(|name| table.load_named(name).ok());
    class.is_some_and(|class| table[class].is_interface())
        || is_assignable(table, CALL_SITE, result)
        || is_assignable(table, result, CALL_SITE)
}
