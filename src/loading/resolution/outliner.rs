//! Makes the [`Outline`] of a class. Its code need not have been verified.

use super::outline::{
    BootstrapId, Constant, ConstantId, Declarations, Errors, MemberRef, Operation, Outline, Site,
};
use super::symbols::{Signature, Symbol, Symbols};
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::Opcode;
use crate::classfile::{ClassFile, Code, JavaError, Offset, Pool, PoolIndex, Stub, Tag, Version};

pub(super) fn of_stub(class: &Stub, version: Version, symbols: &Symbols) -> Outline {
    let declare = |methods: bool| {
        let members = class.members.iter().filter(|(_, member)| member.is_method() == methods);
        Declarations::new(members.map(|&(flags, member)| (symbols.signature(member), flags)))
    };
    Outline::with_members(declare(false), declare(true), version)
}

pub(super) fn of_class(class: &ClassFile, symbols: &Symbols) -> Outline {
    let mut outliner = Outliner {
        pool: &class.pool,
        symbols,
        texts: vec![None; class.pool.count()],
        ids: vec![None; class.pool.count()],
        constants: Vec::with_capacity(class.pool.count() / 2),
    };
    let fields = class
        .fields
        .iter()
        .map(|field| (symbols.signature(crate::classfile::MemberName::of(field)), field.flags));
    let fields = Declarations::new(fields);
    let methods = Declarations::new(class.methods.iter().map(|method| {
        let name = symbols.intern(method.name);
        (Signature { name, descriptor: outliner.symbol(method.descriptor_index) }, method.flags)
    }));

    let mut sites = Vec::with_capacity(class.pool.count());
    let mut site_ends = Vec::with_capacity(class.methods.len());
    for method in &class.methods {
        if let Some(code) = &method.code {
            outliner.add_sites(code, &mut sites);
        }
        site_ends.push(sites.len() as u32);
    }
    let add_all =
        |indices: Vec<PoolIndex>| indices.iter().map(|&index| outliner.add(index)).collect();
    let bootstraps = class.bootstrap_methods().into_iter().map(add_all).collect();
    let mut nest_members: Box<[_]> =
        class.nest_members.iter().map(|name| symbols.intern(name)).collect();
    nest_members.sort_unstable();
    Outline {
        nest_host: class.nest_host.map(|name| symbols.intern(name)),
        nest_members,
        constants: outliner.constants[..].into(),
        bootstraps,
        sites: sites[..].into(),
        site_ends: site_ends.into(),
        ..Outline::with_members(fields, methods, class.version)
    }
}

struct Outliner<'c> {
    pool: &'c Pool<'c>,
    symbols: &'c Symbols,
    /// By pool index, the symbols and the constants that have been made.
    texts: Vec<Option<Symbol>>,
    ids: Vec<Option<ConstantId>>,
    constants: Vec<Constant>,
}

impl Outliner<'_> {
    fn symbol(&mut self, text: PoolIndex) -> Symbol {
        *self.texts[text.index()].get_or_insert_with(|| self.symbols.intern(self.pool.utf8(text)))
    }

    /// The signature of a member reference or of a dynamic constant.
    fn signature(&mut self, index: PoolIndex) -> Signature {
        let member = self.pool.member(index);
        Signature { name: self.symbol(member.name), descriptor: self.symbol(member.descriptor) }
    }

    /// Adds a member reference, a call site or a loadable constant, unless it has been added.
    fn add(&mut self, index: PoolIndex) -> ConstantId {
        if let Some(known) = self.ids[index.index()] {
            return known;
        }
        let pool = self.pool;
        let constant = match pool.tag(index) {
            Tag::Class => Constant::Class(self.symbol(pool.referent(index))),
            Tag::MethodType => Constant::MethodType(self.symbol(pool.referent(index))),
            Tag::String => Constant::String(self.symbol(pool.referent(index))),
            Tag::Integer => Constant::Integer(i32::from_be_bytes(pool.contents(index))),
            Tag::Float => Constant::Float,
            Tag::Long => Constant::Long,
            Tag::Double => Constant::Double,
            Tag::MethodHandle => {
                let (kind, member) = pool.method_handle(index);
                Constant::Handle(HANDLE_KINDS[usize::from(kind) - 1], self.add(member))
            }
            Tag::Dynamic | Tag::InvokeDynamic => {
                Constant::Dynamic(BootstrapId(pool.member(index).owner.0), self.signature(index))
            }
            tag => Constant::Member(MemberRef {
                owner: self.symbol(pool.referent(pool.member(index).owner)),
                signature: self.signature(index),
                is_of_interface: tag == Tag::InterfaceMethodref,
            }),
        };
        let id = ConstantId(self.constants.len() as u16);
        self.constants.push(constant);
        self.ids[index.index()] = Some(id);
        id
    }

    fn add_sites(&mut self, code: &Code, sites: &mut Vec<Site>) {
        let first = sites.len();
        let pool = self.pool;
        let mut add = |offset, index, operation| {
            let constant = self.add(index);
            sites.push(Site { offset, constant, operation, handled: Errors::default() });
        };
        for (offset, instruction) in Instruction::all(code.bytecode) {
            if let Operand::Constant(index, _) = instruction.operand
                && let Some(operation) = operation_of(instruction.opcode, pool.tag(index))
            {
                add(offset, index, operation);
            }
        }
        if code.handlers().len() == 0 {
            return;
        }
        for handler in code.handlers().filter(|handler| pool.tag(handler.catch_type) == Tag::Class)
        {
            add(handler.target, handler.catch_type, Operation::Resolve);
        }
        sites[first..].sort_by_key(|site| site.offset);
        mark_handled(code, pool, &mut sites[first..]);
    }
}

/// The kinds of method handle from 1 up (JVMS table 5.4.3.5-A).
const HANDLE_KINDS: [Operation; 9] = {
    use Operation::*;
    [
        GetField,
        GetStatic,
        PutField,
        PutStatic,
        InvokeVirtual,
        InvokeStatic,
        InvokeSpecial,
        New,
        InvokeInterface,
    ]
};

/// `None` if there is nothing to resolve, or if the constant is of a kind that the verifier refuses.
fn operation_of(opcode: Opcode, tag: Tag) -> Option<Operation> {
    use Tag::*;
    Some(match (opcode, tag) {
        (Opcode::GETFIELD, Fieldref) => Operation::GetField,
        (Opcode::GETSTATIC, Fieldref) => Operation::GetStatic,
        (Opcode::PUTFIELD, Fieldref) => Operation::PutField,
        (Opcode::PUTSTATIC, Fieldref) => Operation::PutStatic,
        (Opcode::INVOKEVIRTUAL, Methodref) => Operation::InvokeVirtual,
        (Opcode::INVOKESTATIC, Methodref | InterfaceMethodref) => Operation::InvokeStatic,
        (Opcode::INVOKESPECIAL, Methodref | InterfaceMethodref) => Operation::InvokeSpecial,
        (Opcode::INVOKEINTERFACE, InterfaceMethodref) => Operation::InvokeInterface,
        (Opcode::NEW, Class) => Operation::New,
        (_, Class | MethodHandle | MethodType | Dynamic | InvokeDynamic) => Operation::Resolve,
        _ => return None,
    })
}

/// Sets [`Site::handled`] in one sweep over the sites, which must be sorted by offset.
fn mark_handled(code: &Code, pool: &Pool, sites: &mut [Site]) {
    let mut ranges = Vec::new();
    for handler in code.handlers().filter(|handler| pool.tag(handler.catch_type) == Tag::Class) {
        let errors = JavaError::handled_by(handler.class_name(pool));
        ranges.extend(errors.map(|error| (handler.start, handler.end, error)));
    }
    if ranges.is_empty() {
        return;
    }
    ranges.sort_unstable();
    let mut ranges = ranges.into_iter().peekable();
    let mut handled_until = [Offset(0); JavaError::COUNT];
    for site in sites {
        while let Some((_, end, error)) = ranges.next_if(|&(start, ..)| start <= site.offset) {
            handled_until[error as usize] = end.max(handled_until[error as usize]);
        }
        for (bit, &end) in handled_until.iter().enumerate() {
            site.handled.0 |= u16::from(site.offset < end) << bit;
        }
    }
}
