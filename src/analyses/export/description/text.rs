//! Writes a description in the format that the extracted checker reads. `docs/proofs.md` has the format.

use std::fmt::{self, Display, Formatter};

use super::model::{Class, Constant, Description, Element, FieldType, Line, Member, MethodKind};
use super::model::{Handler, Operand, Origin, Signature, Slot, State};

pub(super) const HEADER: &str = "bcmc-description 1";

/// Each item after a space.
fn words<T: Display>(items: &[T]) -> impl Display {
    fmt::from_fn(move |f| items.iter().try_for_each(|item| write!(f, " {item}")))
}

impl Display for Description {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { name, this, major_version, signature, max_stack, max_locals, .. } = self;
        writeln!(f, "method {name}")?;
        for class in &self.classes {
            writeln!(f, "class {class}")?;
        }
        let kind = match self.kind {
            MethodKind::Static => "static",
            MethodKind::Instance => "instance",
            MethodKind::Constructor => "constructor",
        };
        writeln!(
            f,
            "signature {this} {major_version} {kind} {max_stack} {max_locals} {signature}"
        )?;
        for Line { offset, next, mnemonic, operand } in &self.lines {
            writeln!(f, "code {offset} {next} {mnemonic}{operand}")?;
        }
        for Handler { start, end, target, catches } in &self.handlers {
            writeln!(f, "handler {start} {end} {target} {catches}")?;
        }
        for state in &self.witness {
            writeln!(f, "frame {state}")?;
        }
        for step in &self.steps {
            let keyword = if step.next.is_some() { "from" } else { "fault" };
            writeln!(f, "{keyword} {}", step.from)?;
            step.next.iter().flatten().try_for_each(|state| writeln!(f, "to {state}"))?;
        }
        writeln!(f, "end")
    }
}

impl Display for Class {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { number, name, superclass, package, .. } = self;
        let kind = if self.is_interface { "interface" } else { "class" };
        write!(f, "{number} {name} {superclass} {package} {kind}")?;
        self.members.iter().try_for_each(|(member, origin)| match origin {
            Origin::Declared => write!(f, " {member}"),
            Origin::DeclaredProtected => write!(f, " {member}:protected"),
            Origin::InterfaceConstant => write!(f, " {member}:interface"),
        })
    }
}

impl Display for FieldType {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&"[".repeat(self.dimensions))?;
        match self.element {
            Element::Primitive(letter) => write!(f, "{letter}"),
            Element::Class(number) => write!(f, "L{number}"),
            Element::Any => write!(f, "any"),
        }
    }
}

impl Display for Signature {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self.result {
            Some(result) => write!(f, "{result}{}", words(&self.parameters)),
            None => write!(f, "V{}", words(&self.parameters)),
        }
    }
}

impl Display for Member {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} {}", self.owner, self.name)
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::None => Ok(()),
            Self::Local(register) => write!(f, " local {register}"),
            Self::Jumps(targets) => write!(f, " jumps{}", words(targets)),
            Self::ArrayCode(code) => write!(f, " element {code}"),
            Self::Constant(Constant::Typed(of)) => write!(f, " constant {of}"),
            Self::Constant(Constant::String) => write!(f, " constant string"),
            Self::Constant(Constant::Class) => write!(f, " constant class"),
            Self::Constant(Constant::MethodType) => write!(f, " constant method-type"),
            Self::Constant(Constant::MethodHandle) => write!(f, " constant method-handle"),
            Self::Type(of, dimensions) => write!(f, " type {of} {dimensions}"),
            Self::Field(member, of) => write!(f, " field {member} {of}"),
            Self::Method(member, signature) => write!(f, " method {member} {signature}"),
            Self::Constructor(member, takes) => write!(f, " constructor {member}{}", words(takes)),
        }
    }
}

impl Display for Slot {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Top => write!(f, "top"),
            Self::High => write!(f, "high"),
            Self::Null => write!(f, "null"),
            Self::Value(of) => write!(f, "{of}"),
            Self::Uninitialised(new) => write!(f, "uninit:{new}"),
            Self::UninitialisedThis => write!(f, "uninit:this"),
            Self::ReturnAddress(target) => write!(f, "ret:{target}"),
        }
    }
}

impl Display for State {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let this = if self.this_uninitialised { "unready" } else { "ready" };
        write!(f, "{} {this}{} /{}", self.offset, words(&self.locals), words(&self.stack))
    }
}
