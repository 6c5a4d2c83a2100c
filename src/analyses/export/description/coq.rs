//! Writes a method as a Coq file, with a theorem that `coqc` proves by computation.

use std::fmt::Display;

use super::build;
use super::model::{Class, Number, Operand, Origin, Slot, State};
use super::model::{Constant, Description, Element, FieldType, Handler, Line, Member, MethodKind};
use super::steps::{self, NoWitness};
use crate::abstraction::Search;
use crate::typing::rules::Body;
use crate::typing::types::Types;
use crate::typing::witness::Refusal;

const IMPORTS: &str = "\
From Coq Require Import List NArith String.
From Bcmc Require Import System Types Instructions Opcodes Rules Checker.
Import ListNotations.
Local Open Scope string_scope.
Local Open Scope list_scope.
Local Open Scope N_scope.";

/// Coq's parser runs out of stack on much longer lists.
const ITEMS_IN_A_LIST: usize = 500;

/// The theorem says that the method is safe if it has a witness, and that it is not if it has a fault.
pub(in crate::analyses::export) fn write_theorem(
    body: Body,
    types: &mut Types,
    search: &mut Search,
    budget: u64,
    file_name: Option<&str>,
) -> Result<String, NoWitness> {
    let (description, theorem) = match steps::witness(body, types, search, budget) {
        Ok(witness) => {
            let description = build::description(body, types, &witness, &[]);
            let theorem = safety_theorem(&description);
            (description, theorem)
        }
        Err(reason @ NoWitness::Refused(Refusal::Unsafe)) => {
            let path = steps::path_to_fault(body, types, budget).ok_or(reason)?;
            let theorem = long_list("path", "offset", path.iter().map(ToString::to_string))
                + "\nTheorem subject_is_not_safe : ~ safe (typing subject).\n\
                   Proof. apply (refutes_sound subject path). vm_compute. reflexivity. Qed.\n";
            (build::description(body, types, &[], &[]), theorem)
        }
        Err(reason) => return Err(reason),
    };
    Ok(format!(
        "(* {}\n   Run that where bcmc's folder `proofs` is, after `make -C proofs`. *)\n\n\
         (** {} *)\n\n{IMPORTS}\n\n{}\n{}\n{theorem}",
        command(file_name),
        description.name,
        hierarchy(&description.classes),
        method(&description),
    ))
}

/// Coq takes the name of a file for that of a module. So another name is copied to one that it allows.
fn command(file_name: Option<&str>) -> String {
    let is_identifier = |stem: &str| {
        stem.starts_with(|first: char| first.is_ascii_alphabetic())
            && stem.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    };
    match file_name.filter(|name| name.strip_suffix(".v").is_some_and(is_identifier)) {
        Some(name) => format!("coqc -R proofs Bcmc {name}"),
        None => "coqc -R proofs Bcmc Method.v   # once this file has that name".into(),
    }
}

fn safety_theorem(description: &Description) -> String {
    format!(
        "{}\nTheorem subject_is_safe : safe (typing subject).\n\
         Proof. apply (accepts_sound subject {} witness). vm_compute. reflexivity. Qed.\n",
        long_list("witness", "state", description.witness.iter().map(state)),
        description.lines.len(),
    )
}

fn hierarchy(classes: &[Class]) -> String {
    let mut chains = String::new();
    let mut cases = String::new();
    for Class { number, name, superclass, package, is_interface, members } in classes {
        let chain = if *number == Number::OBJECT {
            "[]".into()
        } else {
            format!("{number} :: c{superclass}")
        };
        chains += &format!("Definition c{number} : class := {chain}. (* {name} *)\n");
        let members =
            list(members.iter().map(|&(member, how)| format!("({member}, {})", origin(how))));
        cases += &format!("  | {number} => Build_declaration {package} {is_interface} {members}\n");
    }
    format!(
        "{chains}\nDefinition declarations : hierarchy := fun name =>\n  match name with\n\
         {cases}  | _ => Build_declaration 0 false []\n  end.\n"
    )
}

fn origin(origin: Origin) -> &'static str {
    match origin {
        Origin::Declared => "Declared",
        Origin::DeclaredProtected => "Declared_protected",
        Origin::InterfaceConstant => "Interface_constant",
    }
}

fn method(description: &Description) -> String {
    let Description { this, major_version, kind, signature, max_stack, max_locals, .. } =
        description;
    let line = |Line { offset, next, mnemonic, operand: of }: &Line| {
        format!("Line {offset} {next} \"{mnemonic}\" {}", operand(of))
    };
    let handler = |Handler { start, end, target, catches }: &Handler| {
        format!("Build_handler {start} {end} {target} c{catches}")
    };
    let fields = [
        "classes := declarations".into(),
        format!("this := c{this}"),
        format!("major_version := {major_version}"),
        format!("is_static := {}", *kind == MethodKind::Static),
        format!("is_constructor := {}", *kind == MethodKind::Constructor),
        format!("parameters := {}", field_types(&signature.parameters)),
        format!("result := {}", result(signature.result)),
        format!("max_stack := {}", nat(max_stack)),
        format!("max_locals := {}", nat(max_locals)),
        "code := code_of lines".into(),
        "handlers := exception_table".into(),
    ];
    format!(
        "{}\n{}\nDefinition subject : method := {{|\n  {}\n|}}.\n",
        long_list("lines", "line", description.lines.iter().map(line)),
        long_list("exception_table", "handler", description.handlers.iter().map(handler)),
        fields.join(";\n  "),
    )
}

/// The definition of a list, with one item on each line.
fn long_list(name: &str, item_type: &str, items: impl Iterator<Item = String>) -> String {
    let items = Vec::from_iter(items);
    let parts = items.chunks(ITEMS_IN_A_LIST).map(|part| format!("[\n  {}\n]", part.join(";\n  ")));
    let parts = Vec::from_iter(parts);
    let value = if parts.is_empty() { "[]".into() } else { parts.join(" ++ ") };
    format!("Definition {name} : list {item_type} := {value}.\n")
}

fn list(items: impl Iterator<Item = String>) -> String {
    let items = Vec::from_iter(items);
    let parts = Vec::from_iter(items.chunks(ITEMS_IN_A_LIST).map(|part| part.join("; ")));
    if parts.len() > 1 {
        format!("([{}])", parts.join("] ++ ["))
    } else {
        format!("[{}]", parts.concat())
    }
}

/// Large numbers in unary are too deep for Coq's parser.
fn nat(number: impl Display) -> String {
    format!("(N.to_nat {number})")
}

fn primitive(letter: char) -> &'static str {
    match letter {
        'Z' => "Boolean",
        'B' => "Byte",
        'C' => "Char",
        'S' => "Short",
        'F' => "Float",
        'J' => "Long",
        'D' => "Double",
        _ => "Int",
    }
}

fn reference(FieldType { dimensions, element }: FieldType) -> String {
    let (innermost, around) = match element {
        Element::Primitive(letter) => {
            (format!("(Primitive_array {})", primitive(letter)), dimensions.saturating_sub(1))
        }
        Element::Class(number) => (format!("(Class c{number})"), dimensions),
        Element::Any => ("Any".into(), dimensions),
    };
    format!("{}{innermost}{}", "(Array ".repeat(around), ")".repeat(around))
}

fn field_type(of: FieldType) -> String {
    match of {
        FieldType { dimensions: 0, element: Element::Primitive(letter) } => {
            format!("(Primitive {})", primitive(letter))
        }
        _ => format!("(Reference {})", reference(of)),
    }
}

fn field_types(types: &[FieldType]) -> String {
    list(types.iter().copied().map(field_type))
}

fn result(of: Option<FieldType>) -> String {
    of.map_or("None".into(), |of| format!("(Some {})", field_type(of)))
}

fn operand(operand: &Operand) -> String {
    let member =
        |Member { owner, name }: &Member| format!("(Build_member {} {name})", reference(*owner));
    let applied = match operand {
        Operand::None => return "No_operand".into(),
        Operand::Local(register) => format!("Local {}", nat(register)),
        Operand::Jumps(targets) => {
            format!("Jumps {}", list(targets.iter().map(ToString::to_string)))
        }
        Operand::ArrayCode(code) => format!("Array_code {code}"),
        Operand::Constant(Constant::Typed(of)) => {
            format!("Loadable (Typed_constant {})", field_type(*of))
        }
        Operand::Constant(Constant::String) => "Loadable String_constant".into(),
        Operand::Constant(Constant::Class) => "Loadable Class_constant".into(),
        Operand::Constant(Constant::MethodType) => "Loadable Method_type_constant".into(),
        Operand::Constant(Constant::MethodHandle) => "Loadable Method_handle_constant".into(),
        Operand::Type(of, dimensions) => format!("Type_operand {} {dimensions}", reference(*of)),
        Operand::Field(field, of) => format!("Field_operand {} {}", member(field), field_type(*of)),
        Operand::Method(callee, signature) => {
            let takes = field_types(&signature.parameters);
            format!("Method_operand {} {takes} {}", member(callee), result(signature.result))
        }
        Operand::Constructor(callee, takes) => {
            format!("Constructor_operand {} {}", member(callee), field_types(takes))
        }
    };
    format!("({applied})")
}

fn slot(slot: &Slot) -> String {
    match *slot {
        Slot::Top => "Top".into(),
        Slot::High => "Number High_slot".into(),
        Slot::Null => "Null".into(),
        Slot::Value(FieldType { dimensions: 0, element: Element::Primitive(letter) }) => {
            format!("Number {}_slot", primitive(letter))
        }
        Slot::Value(of) => format!("Instance {}", reference(of)),
        Slot::Uninitialised(new) => format!("Uninitialised {new}"),
        Slot::UninitialisedThis => "Uninitialised_this".into(),
        Slot::ReturnAddress(target) => format!("Return_address {target}"),
    }
}

fn state(State { offset, locals, stack, this_uninitialised }: &State) -> String {
    let stack = list(stack.iter().rev().map(slot));
    let locals = list(locals.iter().map(slot));
    format!("({offset}, Build_frame {stack} {locals} {this_uninitialised})")
}
