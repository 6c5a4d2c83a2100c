//! The start of the message that HotSpot 25 gives when an instruction fails to link.

use super::fault::{Failure, Fault, Target};
use crate::classfile::Flags;
use crate::classfile::descriptor::{Parameters, java_name};
use crate::loading::resolution::{ClassId, ClassTable, MemberRef, Operation};
use crate::support::text::{decode, dotted};

/// `None` where HotSpot has no single wording. For a method handle, the JDK's library words the error.
pub(super) fn message(table: &ClassTable, current: ClassId, failure: &Failure) -> Option<String> {
    let class = |id: ClassId| dotted(&decode(table.name(id)));
    match (&failure.fault, failure.target) {
        (&Fault::ClassNotPublic(other), _) => {
            Some(format!("failed to access class {} from class {}", class(other), class(current)))
        }
        (&Fault::AbstractClass(other), _) => Some(class(other)),
        (_, Target::Member(member)) if !failure.usage.is_handle => {
            if failure.usage.operation.is_on_field() {
                for_field(table, current, failure, member)
            } else {
                for_method(table, current, failure, member)
            }
        }
        _ => None,
    }
}

fn visibility(flags: Flags) -> &'static str {
    match flags {
        _ if flags.has(Flags::PRIVATE) => "private ",
        _ if flags.has(Flags::PROTECTED) => "protected ",
        _ => "",
    }
}

fn for_field(
    table: &ClassTable,
    current: ClassId,
    failure: &Failure,
    field: MemberRef,
) -> Option<String> {
    let symbols = table.symbols();
    let class = |id: ClassId| dotted(&decode(table.name(id)));
    let owner = dotted(&symbols.text(field.owner));
    let name = symbols.text(field.signature.name);
    let kind = if failure.usage.operation.is_static() { "static" } else { "non-static" };
    Some(match failure.fault {
        Fault::NoMember(_) => {
            let of_type = java_name(symbols.bytes(field.signature.descriptor));
            format!("Class {owner} does not have member field '{of_type} {name}'")
        }
        Fault::Inaccessible { holder, flags } => {
            format!(
                "class {} tried to access {}field {}.{name}",
                class(current),
                visibility(flags),
                class(holder)
            )
        }
        Fault::WrongStatic { .. } => format!("Expected {kind} field {owner}.{name}"),
        Fault::FinalField { holder } => {
            let place = if holder == current { "method" } else { "class" };
            format!(
                "Update to {kind} final field {owner}.{name} attempted from a different {place}"
            )
        }
        _ => return None,
    })
}

fn for_method(
    table: &ClassTable,
    current: ClassId,
    failure: &Failure,
    method: MemberRef,
) -> Option<String> {
    let symbols = table.symbols();
    let class = |id: ClassId| dotted(&decode(table.name(id)));
    let parameters = Parameters::of(symbols.bytes(method.signature.descriptor));
    let result = java_name(parameters.clone().result());
    let parameters = Vec::from_iter(parameters.map(java_name)).join(", ");
    let call = format!("{}({parameters})", symbols.text(method.signature.name));
    let of = |id: ClassId| format!("'{result} {}.{call}'", class(id));
    let operation = failure.usage.operation;
    Some(match failure.fault {
        Fault::NoMember(owner) => of(owner),
        Fault::InheritedConstructor(owner) => {
            format!("{}: method '{result} {call}' not found", class(owner))
        }
        Fault::WrongClassKind(owner) => match operation {
            Operation::InvokeVirtual => {
                format!("Found interface {}, but class was expected", class(owner))
            }
            Operation::InvokeInterface => {
                format!("Found class {}, but interface was expected", class(owner))
            }
            _ if method.is_of_interface => {
                format!("Method {} must be Methodref constant", of(owner))
            }
            _ => format!("Method {} must be InterfaceMethodref constant", of(owner)),
        },
        Fault::Inaccessible { holder, flags } => {
            let abstractness = if flags.has(Flags::ABSTRACT) { "abstract " } else { "" };
            format!(
                "class {} tried to access {abstractness}{}method {}",
                class(current),
                visibility(flags),
                of(holder)
            )
        }
        Fault::WrongStatic { .. } => match operation {
            Operation::InvokeStatic => "Expected static method".into(),
            _ if method.is_of_interface => "Expected instance not static method".into(),
            _ => "Expecting non-static method".into(),
        },
        _ => return None,
    })
}
