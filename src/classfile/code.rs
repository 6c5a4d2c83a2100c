//! The parsed form of a `Code` attribute and of the tables inside it (JVMS 4.7.3, 4.7.12 to
//! 4.7.14).
//!
//! Tables stay as bytes, and their rows are decoded on demand. [`code_check`](super::code_check)
//! reads and checks them.

use std::borrow::Cow;

use super::attribute;
use super::attribute_kind::Kind;
use super::instruction::Instruction;
use super::opcodes::Effect;
use super::reader::{Reader, column_of};
use super::{OBJECT, Offset, Pool, PoolIndex, Quirk, Register, Version};

/// One row of the exception table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Handler {
    pub(crate) start: Offset,
    /// Exclusive.
    pub(crate) end: Offset,
    pub(crate) target: Offset,
    /// `NONE` catches everything.
    pub(crate) catch_type: PoolIndex,
}

impl Handler {
    #[inline]
    pub(super) fn from_row(row: &[u8; 8]) -> Self {
        Self {
            start: Offset(column_of(row, 0)),
            end: Offset(column_of(row, 1)),
            target: Offset(column_of(row, 2)),
            catch_type: PoolIndex(column_of(row, 3)),
        }
    }

    /// Whether its range ends where it starts.
    pub(super) fn is_empty(&self) -> bool {
        self.start == self.end
    }

    pub(crate) fn covers(&self, offset: Offset) -> bool {
        (self.start..self.end).contains(&offset)
    }

    /// Returns the class that this handler catches, or `Object` if it catches everything.
    pub(crate) fn class_name<'a>(&self, pool: &Pool<'a>) -> &'a [u8] {
        if self.catch_type == PoolIndex::NONE { OBJECT } else { pool.class_name(self.catch_type) }
    }
}

/// One row of a `LocalVariableTable` or a `LocalVariableTypeTable`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    pub(crate) start: Offset,
    pub(crate) length: u16,
    pub(crate) name: PoolIndex,
    pub(crate) descriptor: PoolIndex,
    pub(crate) register: Register,
}

impl Variable {
    #[inline]
    pub(super) fn from_row(row: &[u8; 10]) -> Self {
        Self {
            start: Offset(column_of(row, 0)),
            length: column_of(row, 1),
            name: PoolIndex(column_of(row, 2)),
            descriptor: PoolIndex(column_of(row, 3)),
            register: Register(column_of(row, 4)),
        }
    }

    pub(crate) fn end(&self) -> usize {
        self.start.index() + usize::from(self.length)
    }
}

/// The rows of all the variable tables of one kind. A method nearly always has only one such table,
/// whose rows are then borrowed.
pub(super) type VariableRows<'a> = Cow<'a, [[u8; 10]]>;

/// The offset at which each source line starts, with its line number, sorted by offset.
pub(crate) struct Lines(Vec<(Offset, u16)>);

impl Lines {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn starts_at(&self, offset: Offset) -> bool {
        self.0.binary_search_by_key(&offset, |&(start, _)| start).is_ok()
    }

    pub(crate) fn at(&self, offset: Offset) -> Option<u16> {
        self.0[..self.0.partition_point(|&(start, _)| start <= offset)]
            .last()
            .map(|&(_, line)| line)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Code<'a> {
    pub(crate) max_stack: u16,
    pub(crate) max_locals: u16,
    /// From 1 to 65,535 bytes.
    pub(crate) bytecode: &'a [u8],
    pub(super) handlers: &'a [[u8; 8]],
    /// The body of the StackMapTable. It is empty where there is none.
    pub(crate) stack_map: &'a [u8],
    pub(crate) has_second_stack_map: bool,
    pub(super) variables: VariableRows<'a>,
    /// A reader that is positioned at the count of the code's own attributes.
    pub(super) attributes: Reader<'a>,
}

impl Pool<'_> {
    /// Whether `max_stack`, `max_locals` and `code_length` take four bytes in total instead of
    /// eight.
    #[inline]
    pub(super) fn has_narrow_code_headers(&self) -> bool {
        matches!(self.version, Version { major: Version::OLDEST, minor: 0..3 })
            && self.release.has(Quirk::NarrowCodeHeader)
    }
}

impl<'a> Code<'a> {
    pub(crate) fn handlers(&self) -> impl ExactSizeIterator<Item = Handler> + use<'a> {
        self.handlers.iter().map(Handler::from_row)
    }

    /// Returns the targets of all jumps and handlers. The code must meet the static constraints.
    pub(crate) fn targets(&self) -> impl Iterator<Item = Offset> {
        let jumps =
            Instruction::all(self.bytecode).flat_map(|(at, instruction)| instruction.targets(at));
        jumps.chain(self.handlers().map(|handler| handler.target))
    }

    /// Returns the offset after each `jsr`.
    pub(crate) fn return_sites(&self) -> Vec<Offset> {
        let jsrs = Instruction::all(self.bytecode)
            .filter(|(_, instruction)| instruction.opcode.info().effect == Effect::Jsr);
        jsrs.map(|(_, jsr)| jsr.next).collect()
    }

    #[inline]
    pub(crate) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.variables.iter().map(Variable::from_row)
    }

    /// Returns the source name of a local at `offset`, if the class has debug information for it.
    pub(crate) fn variable_name(
        &self,
        pool: &Pool<'a>,
        register: Register,
        offset: Offset,
    ) -> Option<&'a [u8]> {
        self.variables()
            .find(|row| {
                row.register == register && (row.start.index()..row.end()).contains(&offset.index())
            })
            .map(|row| pool.utf8(row.name))
    }

    pub(crate) fn lines(&self, pool: &Pool<'a>) -> Lines {
        let mut lines: Vec<_> = attribute::bodies(self.attributes, pool, Kind::LineNumberTable)
            .flat_map(|mut body| body.table::<4>().unwrap_or_default())
            .map(|row| (Offset(column_of(row, 0)), column_of(row, 1)))
            .collect();
        lines.sort_by_key(|&(start, _)| start);
        Lines(lines)
    }
}
