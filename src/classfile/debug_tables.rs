//! Drops the debug information that a JVM refuses, and keeps the rest (JVMS 4.7.10 to 4.7.14).
//!
//! The rows are judged by the parser's own checks.

use ahash::AHashSet;

use super::attribute_kind::Kind;
use super::code::Variable;
use super::code_check::{CodeSize, identity_of};
use super::edit::{RawAttribute, read_attribute};
use super::raw::{Edit, RawClass, RawMethod, edit_attributes};
use super::reader::{Reader, column_of};
use super::{Pool, Tag, Version, descriptor};

/// A part of an attribute that has been dropped.
#[derive(Debug)]
pub(crate) struct Dropped {
    /// The name of the attribute.
    pub(crate) attribute: String,
    /// How many of its rows, or `None` if the whole attribute was malformed or repeated.
    pub(crate) rows: Option<usize>,
}

impl Dropped {
    fn new(kind: Kind, rows: Option<usize>) -> Self {
        Self { attribute: format!("{kind:?}"), rows }
    }
}

impl RawClass<'_> {
    /// Drops each `SourceFile` that is malformed, and each source attribute that repeats an earlier one.
    pub(crate) fn drop_broken_source_attributes(&mut self) -> Vec<Dropped> {
        let pool = &self.pool;
        let mut kept = Vec::new();
        let mut dropped = Vec::new();
        edit_attributes(&mut self.attributes, pool, |attribute| {
            let kind = Kind::named(attribute.name);
            if !kind.is_about_source() {
                return Edit::Keep;
            }
            let is_well_formed = kind != Kind::SourceFile || is_one_string(attribute.body, pool);
            if is_well_formed && !kept.contains(&kind) {
                kept.push(kind);
                return Edit::Keep;
            }
            dropped.push(Dropped::new(kind, None));
            Edit::Drop
        });
        dropped
    }
}

fn is_one_string(body: &[u8], pool: &Pool) -> bool {
    let mut reader = Reader::new(body);
    reader.pool_index().is_ok_and(|index| pool.tag(index) == Tag::Utf8) && reader.rest().is_empty()
}

impl RawMethod<'_> {
    pub(crate) fn drop_broken_debug_rows(&mut self, pool: &Pool) -> Vec<Dropped> {
        let size = CodeSize { length: self.code.bytecode.len(), max_locals: self.code.max_locals };
        let is_legal =
            |row: &_, kind| size.check_variable(pool, Variable::from_row(row), kind, 0).is_ok();
        let identity = |row: &_| identity_of(Variable::from_row(row));
        let allows_duplicates = !pool.version.has(Version::JAVA_5);

        let mut dropped = self.retain_rows::<4>(pool, Kind::LineNumberTable, |row| {
            size.has_offset(column_of(row, 0))
        });
        let mut variables = AHashSet::new();
        dropped.extend(self.retain_rows(pool, Kind::LocalVariableTable, |row| {
            is_legal(row, Kind::LocalVariableTable)
                && (variables.insert(identity(row)) || allows_duplicates)
        }));
        // Each generic type belongs to a variable, unless the method lists no variables at all.
        let has_variables = !variables.is_empty();
        dropped.extend(self.retain_rows(pool, Kind::LocalVariableTypeTable, |row| {
            is_legal(row, Kind::LocalVariableTypeTable)
                && (variables.remove(&identity(row)) || !has_variables)
        }));
        dropped
    }

    /// The number of locals that the `LocalVariableTable` describes.
    pub(crate) fn locals_named(&self, pool: &Pool) -> usize {
        let end_of_variable = |row| {
            let Variable { register, descriptor, .. } = Variable::from_row(row);
            let is_string = pool.tag(descriptor) == Tag::Utf8;
            is_string.then(|| register.index() + descriptor::slots(pool.utf8(descriptor)))
        };
        let tables = self.code.attributes.iter().filter_map(|whole| {
            let attribute = read_attribute(&mut Reader::new(whole), pool)?;
            rows_of(attribute).filter(|_| Kind::named(attribute.name) == Kind::LocalVariableTable)
        });
        tables.flatten().filter_map(end_of_variable).max().unwrap_or(0)
    }

    /// Drops the rows that `keep` refuses from each table of this kind, and the tables that cannot be read.
    fn retain_rows<const N: usize>(
        &mut self,
        pool: &Pool,
        kind: Kind,
        mut keep: impl FnMut(&[u8; N]) -> bool,
    ) -> Vec<Dropped> {
        let mut dropped = Vec::new();
        let is_read_by_jvm = pool.version.has(kind.rules().since);
        edit_attributes(&mut self.code.attributes, pool, |attribute| {
            if !is_read_by_jvm || Kind::named(attribute.name) != kind {
                return Edit::Keep;
            }
            let Some(old) = rows_of::<N>(attribute) else {
                dropped.push(Dropped::new(kind, None));
                return Edit::Drop;
            };
            let new = Vec::from_iter(old.iter().copied().filter(&mut keep));
            if new.len() == old.len() {
                return Edit::Keep;
            }
            dropped.push(Dropped::new(kind, Some(old.len() - new.len())));
            Edit::NewBody([&(new.len() as u16).to_be_bytes(), new.as_flattened()].concat())
        });
        dropped
    }
}

/// The rows of a table, if its count fits its length.
fn rows_of<const N: usize>(attribute: RawAttribute<'_>) -> Option<&[[u8; N]]> {
    let mut reader = Reader::new(attribute.body);
    reader.table().ok().filter(|_| reader.rest().is_empty())
}
