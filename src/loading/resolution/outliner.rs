//! Makes the [`Outline`] of a class. Its code need not have been verified.

use fixedbitset::FixedBitSet;

use super::outline::{
    BootstrapId, Constant, ConstantId, Declarations, Errors, MemberRef, Operation, Outline, Site,
};
use super::symbols::{Signature, Symbol, Symbols};
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::Opcode;
use crate::classfile::{
    ClassFile, Code, Field, Handler, JavaError, Offset, Pool, PoolIndex, Stub, Tag, Version,
};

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
        latest_sites: vec![0; class.pool.count()],
    };
    let fields = class.fields.iter();
    let methods = class.methods.iter().map(|method| &**method);
    let declared =
        fields.clone().chain(methods.clone()).flat_map(|member| member.indices(&class.pool));
    outliner.intern_all(declared.chain(class.pool.reference_texts()));
    let mut declare = |member: &Field| {
        let [name, descriptor] = member.indices(&class.pool).map(|text| outliner.symbol(text));
        (Signature { name, descriptor }, member.flags)
    };
    let fields = Declarations::new(fields.map(&mut declare));
    let methods = Declarations::new(methods.map(&mut declare));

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
    /// By constant, the position of its latest site, if it has one.
    latest_sites: Vec<usize>,
}

impl Outliner<'_> {
    /// Makes the symbols of many strings together, which is faster than one by one.
    fn intern_all(&mut self, indices: impl Iterator<Item = PoolIndex>) {
        let mut wanted = FixedBitSet::with_capacity(self.pool.count());
        indices.for_each(|index| wanted.insert(index.index()));
        let mut texts = Vec::with_capacity(self.pool.count());
        texts.extend(wanted.ones().map(|index| self.pool.utf8(PoolIndex(index as u16))));
        for (index, symbol) in wanted.ones().zip(self.symbols.intern_all(&texts)) {
            self.texts[index] = Some(symbol);
        }
    }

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
        let pool = self.pool;
        let first = sites.len();
        let handlers = code.handlers().filter(|handler| pool.tag(handler.catch_type) == Tag::Class);
        let handlers = Vec::from_iter(handlers);
        let mut guards = Guards::new(&handlers, pool);
        let mut offset = Offset(0);
        while let Ok(instruction) = Instruction::at(code.bytecode, offset) {
            if let Operand::Constant(index, _) = instruction.operand
                && let Some(operation) = operation_of(instruction.opcode, pool.tag(index))
            {
                let site = Site::new(offset, self.add(index), operation, guards.at(offset));
                self.add_site(site, sites, first);
            }
            offset = instruction.next;
        }
        // A JVM resolves a catch type while it looks for a handler, where no other handler helps.
        for handler in handlers {
            let class = self.add(handler.catch_type);
            let site = Site::new(handler.target, class, Operation::Resolve, Errors::default());
            self.add_site(site, sites, first);
        }
    }

    /// Adds a site, unless it repeats one of the same method. Those are the ones from `first` on.
    #[inline]
    fn add_site(&mut self, site: Site, sites: &mut Vec<Site>, first: usize) {
        let latest = &mut self.latest_sites[site.constant.index()];
        if *latest >= first
            && let Some(known) = sites.get_mut(*latest)
            && (known.constant, known.operation, known.handled)
                == (site.constant, site.operation, site.handled)
            && known.count < u8::MAX
        {
            known.count += 1;
        } else {
            *latest = sites.len();
            sites.push(site);
        }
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

/// Tells which errors are handled at each offset, in one sweep over the code.
struct Guards {
    /// The ranges that have not begun, with the first one last.
    ahead: Vec<(Offset, Offset, JavaError)>,
    /// For each error, the furthest end of the ranges that have begun. `None` until one has.
    ends: Option<[Offset; JavaError::COUNT]>,
}

impl Guards {
    fn new(handlers: &[Handler], pool: &Pool) -> Self {
        let mut ahead = Vec::new();
        for handler in handlers {
            let errors = JavaError::handled_by(handler.class_name(pool));
            ahead.extend(errors.map(|error| (handler.start, handler.end, error)));
        }
        ahead.sort_unstable_by(|a, b| b.cmp(a));
        Self { ahead, ends: None }
    }

    /// `offset` must not be lower than in the call before.
    #[inline]
    fn at(&mut self, offset: Offset) -> Errors {
        while let Some((_, end, error)) = self.ahead.pop_if(|&mut (start, ..)| start <= offset) {
            let furthest = &mut self.ends.get_or_insert_default()[error as usize];
            *furthest = end.max(*furthest);
        }
        let bits = self
            .ends
            .iter()
            .flatten()
            .enumerate()
            .map(|(bit, &end)| u16::from(offset < end) << bit);
        Errors(bits.sum())
    }
}
