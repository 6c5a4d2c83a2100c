//! `LambdaMetafactory`: a class that implements an interface by calling another method.
//!
//! The captured values are its fields. A lambda that captures nothing has a single object, as on HotSpot.

use super::call_site::{CallSite, LinkError, Linked, TARGET, require};
use super::conversions::convert;
use crate::analyses::machine::class_builder::ClassBuilder;
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{CLINIT, Flags, INIT, MemberName, OBJECT, Tag};
use crate::loading::resolution::Linker;

/// The flags of `altMetafactory`.
const SERIALIZABLE: i32 = 1;
const MARKERS: i32 = 2;
const BRIDGES: i32 = 4;

/// The method that the lambda calls.
struct Implementation<'s> {
    opcode: Op,
    tag: Tag,
    owner: &'s [u8],
    method: MemberName<'s>,
    /// The types of its operands, with the receiver unless it is a constructor.
    operands: Vec<Vec<u8>>,
    result: Vec<u8>,
}

impl<'s> Implementation<'s> {
    /// The kinds of handles are in JVMS table 5.4.3.5-A.
    fn of(site: &CallSite<'s>) -> Linked<Self> {
        let (kind, index) = site.handle(1)?;
        let tag = site.pool.tag(index);
        let owner = site.pool.owner_name(index);
        let method = MemberName::at(site.pool, index);
        let opcode = match kind {
            // Before nests, this is how a class calls its own private method.
            7 if owner != site.file.name => return Err(LinkError::Unsupported),
            5 | 7 | 9 if tag == Tag::InterfaceMethodref => Op::INVOKEINTERFACE,
            5 | 7 => Op::INVOKEVIRTUAL,
            6 => Op::INVOKESTATIC,
            8 if !owner.starts_with(b"[") => Op::INVOKESPECIAL,
            _ => return Err(LinkError::Invalid("a lambda must call a method")),
        };
        let is_constructor = opcode == Op::INVOKESPECIAL;
        let fits =
            if is_constructor { method.name == INIT } else { !method.name.starts_with(b"<") };
        require(fits, "the handle does not fit its method")?;
        let own_type = descriptor::of_class(owner);
        let has_receiver = !is_constructor && opcode != Op::INVOKESTATIC;
        let parameters = Parameters::of(method.descriptor);
        let receiver = has_receiver.then(|| own_type.clone());
        let operands = receiver.into_iter().chain(parameters.map(Vec::from)).collect();
        let result = Parameters::of(method.descriptor).result();
        let result = if is_constructor { own_type } else { result.into() };
        Ok(Self { opcode, tag, owner, method, operands, result })
    }
}

/// A field for each captured value, with its name and its type.
type Captures<'s> = [(String, &'s [u8])];

fn field<'f>((name, descriptor): &'f (String, &[u8])) -> MemberName<'f> {
    MemberName { name: name.as_bytes(), descriptor }
}

pub(super) fn generate(site: &CallSite, class: &mut ClassBuilder, linker: &mut Linker) -> Linked {
    let implementation = Implementation::of(site)?;
    let [interfaces, descriptors] = interfaces_and_descriptors(site)?;
    for interface in interfaces {
        class.implement(interface);
        if class.is_too_large() {
            return Err(LinkError::Unsupported);
        }
        let loaded = linker.load(interface).map_err(LinkError::Missing)?;
        require(linker[loaded].is_interface(), "a lambda must implement an interface")?;
    }
    require(!site.name.name.starts_with(b"<"), "a lambda cannot implement an initialiser")?;
    let names = (1..).map(|number| format!("captured{number}"));
    let captures = Vec::from_iter(names.zip(site.parameters()));
    write_factory(site, class, &captures);
    for descriptor in descriptors {
        write_forwarder(site, class, &captures, &implementation, descriptor)?;
        if class.is_too_large() {
            return Err(LinkError::Unsupported);
        }
    }
    Ok(())
}

/// The lambda's interfaces, and the descriptors of its method and of its bridge methods.
fn interfaces_and_descriptors<'s>(site: &CallSite<'s>) -> Linked<[Vec<&'s [u8]>; 2]> {
    let interface = descriptor::class_name(site.result());
    let mut interfaces = vec![interface.ok_or(LinkError::Invalid("a lambda must be an object"))?];
    let mut descriptors = vec![site.text(0, Tag::MethodType)?];
    let flags = if site.factory().1 == b"altMetafactory" { site.integer(3)? } else { 0 };
    let mut position = 4;
    let lists =
        [(MARKERS, Tag::Class, &mut interfaces), (BRIDGES, Tag::MethodType, &mut descriptors)];
    for (_, tag, list) in lists.into_iter().filter(|(flag, ..)| flags & flag != 0) {
        for _ in 0..site.integer(position)? {
            position += 1;
            list.push(site.text(position, tag)?);
        }
        position += 1;
    }
    interfaces.extend((flags & SERIALIZABLE != 0).then_some(&b"java/io/Serializable"[..]));
    Ok([interfaces, descriptors])
}

/// Writes the fields, the constructor, and the static method that makes the lambda.
fn write_factory(site: &CallSite, class: &mut ClassBuilder, captures: &Captures) {
    let name = class.name.clone();
    class.op(Op::ALOAD_0);
    class.call(Op::INVOKESPECIAL, OBJECT, INIT, b"()V");
    class.op(Op::RETURN);
    class.end_method(Flags::PRIVATE, INIT, b"()V");

    class.construct(&name);
    if captures.is_empty() {
        let instance = MemberName { name: b"instance", descriptor: site.result() };
        class.add_field(Flags::STATIC, instance);
        class.with_own_field(Op::PUTSTATIC, instance);
        class.op(Op::RETURN);
        class.end_method(Flags::STATIC, CLINIT, b"()V");
        class.with_own_field(Op::GETSTATIC, instance);
    }
    let mut local = 0;
    for capture in captures.iter().map(field) {
        class.add_field(Flags::PRIVATE, capture);
        class.op(Op::DUP);
        local = class.load(local, capture.descriptor);
        class.with_own_field(Op::PUTFIELD, capture);
    }
    class.op(Op::ARETURN);
    class.end_method(Flags::STATIC, TARGET, site.name.descriptor);
}

/// Writes the interface's method with this `descriptor`.
fn write_forwarder(
    site: &CallSite,
    class: &mut ClassBuilder,
    captures: &Captures,
    implementation: &Implementation,
    descriptor: &[u8],
) -> Linked {
    let Implementation { opcode, tag, owner, method, operands, result } = implementation;
    let parameters = Vec::from_iter(Parameters::of(descriptor));
    // These are the parameters' types before erasure.
    let instantiated = Vec::from_iter(Parameters::of(site.text(2, Tag::MethodType)?));
    let has_right_count = instantiated.len() == parameters.len()
        && captures.len() + parameters.len() == operands.len();
    require(has_right_count, "the lambda's implementation has the wrong number of parameters")?;
    if *opcode == Op::INVOKESPECIAL {
        class.with_class(Op::NEW, owner);
        class.op(Op::DUP);
    }
    for (capture, operand) in captures.iter().map(field).zip(operands) {
        class.op(Op::ALOAD_0);
        class.with_own_field(Op::GETFIELD, capture);
        convert(class, capture.descriptor, operand)?;
    }
    let mut local = 1;
    for ((parameter, exact), operand) in
        parameters.into_iter().zip(instantiated).zip(&operands[captures.len()..])
    {
        local = class.load(local, parameter);
        convert(class, parameter, exact)?;
        convert(class, exact, operand)?;
    }
    class.with_member(*opcode, *tag, owner, *method);
    let own_result = Parameters::of(descriptor).result();
    if own_result != b"V" {
        convert(class, result, own_result)?;
    }
    class.return_value(own_result);
    class.end_method(Flags::PUBLIC, site.name.name, descriptor);
    Ok(())
}
