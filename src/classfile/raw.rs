//! A class that is split into its parts without the format checks, so that a repair can edit a class
//! that the parser refuses.
//!
//! It trusts the length of each attribute. Writing a class that has not been edited gives its old bytes.

use std::ops::Range;

use super::edit::{NewCode, RawAttribute, read_attribute};
use super::instruction::{Instruction, Operand};
use super::opcodes::Effect;
use super::parse::read_checked_pool;
use super::pool_builder::{row, table};
use super::reader::Reader;
use super::type_annotations::{self, Target, TypeAnnotation};
use super::{CLINIT, Flags, Handler, Pool, PoolIndex, Release, Tag};
use crate::support::text::decode;

pub(crate) struct RawClass<'a> {
    pub(crate) pool: Pool<'a>,
    /// The methods that have code.
    pub(crate) methods: Vec<RawMethod<'a>>,
    /// The class's own attributes, each with its header.
    pub(crate) attributes: Vec<Vec<u8>>,
    /// The range of the file that their table takes.
    attributes_span: Range<usize>,
}

pub(crate) struct RawMethod<'a> {
    flags: Flags,
    name: PoolIndex,
    descriptor: PoolIndex,
    pub(crate) code: NewCode<'a>,
    /// The range of the file that the `Code` attribute takes, after the index of its name.
    span: Range<usize>,
}

/// What becomes of an attribute.
pub(crate) enum Edit {
    Keep,
    Drop,
    NewBody(Vec<u8>),
}

impl<'a> RawClass<'a> {
    /// Returns `None` if the parts cannot be found.
    pub(crate) fn read(bytes: &'a [u8], release: Release) -> Option<Self> {
        let (pool, mut reader) = read_checked_pool(bytes, release)?;
        // The flags, the class and its superclass are followed by the interfaces.
        reader.skip(6).ok()?;
        reader.table::<2>().ok()?;
        for _field in 0..reader.u16().ok()? {
            reader.skip(6).ok()?;
            read_attributes(&mut reader, &pool)?;
        }
        let mut methods = Vec::new();
        for _method in 0..reader.u16().ok()? {
            methods.extend(RawMethod::read(&mut reader, &pool)?);
        }
        let start = reader.position();
        let attributes = read_attributes(&mut reader, &pool)?;
        Some(Self { pool, methods, attributes, attributes_span: start..reader.position() })
    }

    pub(crate) fn write(&self) -> Option<Vec<u8>> {
        let old = self.pool.bytes;
        let mut new = Vec::with_capacity(old.len());
        let mut copied_up_to = 0;
        for method in &self.methods {
            new.extend(&old[copied_up_to..method.span.start]);
            new.extend(with_length(&method.code.body().ok()?));
            copied_up_to = method.span.end;
        }
        new.extend(&old[copied_up_to..self.attributes_span.start]);
        new.extend(table(&self.attributes).ok()?);
        new.extend(&old[self.attributes_span.end..]);
        Some(new)
    }
}

impl<'a> RawMethod<'a> {
    /// Passes over a method. The inner result is `None` if it has no `Code` attribute that can be read.
    fn read(reader: &mut Reader<'a>, pool: &Pool<'a>) -> Option<Option<Self>> {
        let flags = Flags(reader.u16().ok()?);
        let name = reader.pool_index().ok()?;
        let descriptor = reader.pool_index().ok()?;
        if pool.tag(name) != Tag::Utf8 || pool.tag(descriptor) != Tag::Utf8 {
            return None;
        }
        let mut method = None;
        for _ in 0..reader.u16().ok()? {
            let start = reader.position() + size_of::<PoolIndex>();
            let attribute = read_attribute(reader, pool)?;
            if attribute.name == b"Code"
                && let Some(code) = read_code(attribute.body, pool)
            {
                let span = start..reader.position();
                method = Some(Self { flags, name, descriptor, code, span });
            }
        }
        Some(method)
    }

    pub(crate) fn name_and_descriptor(&self, pool: &Pool) -> String {
        [decode(pool.utf8(self.name)), decode(pool.utf8(self.descriptor))].concat()
    }

    /// The number of locals that the parameters and the instructions use.
    pub(crate) fn locals_used(&self, pool: &Pool) -> usize {
        let is_static = self.flags.has(Flags::STATIC) || pool.utf8(self.name) == CLINIT;
        let parameters = pool.check_method_descriptor(self.descriptor, self.name).unwrap_or(0);
        let end_of_local = |(_, instruction): (_, Instruction)| {
            let (Operand::Local(register) | Operand::Increment(register, _)) = instruction.operand
            else {
                return None;
            };
            Some(match instruction.opcode.info().effect {
                Effect::Load(kind) | Effect::Store(kind) => register.index() + kind.slots(),
                _ => register.index() + 1,
            })
        };
        let ends = Instruction::all(self.code.bytecode).filter_map(end_of_local);
        ends.fold(parameters + usize::from(!is_static), usize::max)
    }

    /// Drops the handlers that cover no instruction, and returns how many there were. Type annotations
    /// refer to handlers by their position, so those are updated.
    pub(crate) fn drop_empty_handlers(&mut self, pool: &Pool) -> usize {
        let old = std::mem::take(&mut self.code.handlers);
        let mut new_positions = Vec::new();
        for &handler in &old {
            if handler.is_empty() {
                new_positions.push(None);
            } else {
                new_positions.push(Some(self.code.handlers.len() as u16));
                self.code.handlers.push(handler);
            }
        }
        let dropped = old.len() - self.code.handlers.len();
        if dropped > 0 {
            edit_attributes(&mut self.code.attributes, pool, |attribute| {
                renumber_handlers(attribute, &new_positions).map_or(Edit::Keep, Edit::NewBody)
            });
        }
        dropped
    }
}

/// The new body of an attribute, if it has type annotations.
fn renumber_handlers(attribute: RawAttribute, new_positions: &[Option<u16>]) -> Option<Vec<u8>> {
    if !type_annotations::ATTRIBUTES.contains(&&*decode(attribute.name)) {
        return None;
    }
    let mut rows = Vec::new();
    for annotation in type_annotations::read(attribute.body)? {
        let target = match annotation.target {
            Target::Handler(old) => match new_positions.get(usize::from(old)) {
                Some(&Some(new)) => Target::Handler(new),
                _ => continue,
            },
            other => other,
        };
        rows.push(TypeAnnotation { target, ..annotation }.write().ok()?);
    }
    table(&rows).ok()
}

/// Applies `edit` to each attribute of a table that [`RawClass::read`] has made.
pub(crate) fn edit_attributes(
    attributes: &mut Vec<Vec<u8>>,
    pool: &Pool,
    mut edit: impl FnMut(RawAttribute) -> Edit,
) {
    attributes.retain_mut(|whole| {
        match read_attribute(&mut Reader::new(whole), pool).map_or(Edit::Keep, &mut edit) {
            Edit::Keep => true,
            Edit::Drop => false,
            Edit::NewBody(body) => {
                whole.truncate(size_of::<PoolIndex>());
                whole.extend(with_length(&body));
                true
            }
        }
    });
}

/// A copy of a class with another major version.
pub(crate) fn with_version(class: &[u8], major: u16) -> Option<Vec<u8>> {
    let mut copy = class.to_vec();
    copy.get_mut(4..8)?.copy_from_slice(&row(&[0, major]));
    Some(copy)
}

fn with_length(body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32).to_be_bytes(), body].concat()
}

fn read_attributes<'a>(reader: &mut Reader<'a>, pool: &Pool<'a>) -> Option<Vec<Vec<u8>>> {
    (0..reader.u16().ok()?).map(|_| Some(read_attribute(reader, pool)?.whole.to_vec())).collect()
}

fn read_code<'a>(body: &'a [u8], pool: &Pool<'a>) -> Option<NewCode<'a>> {
    if pool.has_narrow_code_headers() {
        return None;
    }
    let mut reader = Reader::new(body);
    let max_stack = reader.u16().ok()?;
    let max_locals = reader.u16().ok()?;
    let length = u16::try_from(reader.u32().ok()?).ok()?;
    let bytecode = reader.take(length.into()).ok()?;
    let handlers = reader.table().ok()?.iter().map(Handler::from_row).collect();
    let attributes = read_attributes(&mut reader, pool)?;
    let code = NewCode { max_stack, max_locals, bytecode, handlers, attributes };
    reader.rest().is_empty().then_some(code)
}
