//! Reads a `Code` attribute and makes the format checks on it and on the tables inside it
//! (JVMS 4.7.3, 4.7.12 to 4.7.14). The instructions and the frames are checked later, by the
//! verifier.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::attribute::{self, Attribute};
use super::attribute_kind::{Kind, Place};
use super::code::{Code, Handler, Variable, VariableRows};
use super::error::{FormatError, Result, format_error, require};
use super::reader::{Reader, column_of};
use super::{MetadataFault, Pool, PoolIndex, Tag, Version, descriptor};
use crate::support::text::decode;

impl<'a> Code<'a> {
    pub(super) fn read(
        header: Attribute,
        reader: &mut Reader<'a>,
        pool: &Pool<'a>,
        parameter_slots: usize,
    ) -> Result<Self> {
        let at = reader.position();
        let (max_stack, max_locals, length) = if pool.has_narrow_code_headers() {
            (reader.u8()?.into(), reader.u8()?.into(), reader.u16()?.into())
        } else {
            (reader.u16()?, reader.u16()?, reader.u32()?)
        };
        check_parameters(parameter_slots, max_locals, at)
            .map_err(|error| error.in_metadata(MetadataFault::MaxLocals))?;
        require!(
            (1..=u32::from(u16::MAX)).contains(&length),
            CodeAttribute,
            at,
            "the code has {length} bytes, and must have from 1 to 65,535",
            "Invalid method Code length {length} in class file %s"
        );
        let bytecode = reader.take(length as usize)?;
        let handlers_at = reader.position();
        let handlers = reader.table()?;
        let mut code = Self {
            max_stack,
            max_locals,
            bytecode,
            handlers,
            stack_map: &[],
            has_second_stack_map: false,
            variables: Cow::Borrowed(&[]),
            attributes: *reader,
        };
        code.check_handlers(pool, handlers_at)?;

        let mut stack_maps = 0;
        let mut type_rows = VariableRows::Borrowed(&[]);
        attribute::read_all(reader, pool, Place::Code, |attribute, reader| match attribute.kind {
            Kind::LineNumberTable => code.check_lines(attribute, reader).map_err(in_debug_table),
            Kind::StackMapTable => {
                stack_maps += 1;
                code.stack_map = reader.take(attribute.length)?;
                Ok(())
            }
            Kind::LocalVariableTable => {
                read_variable_table(attribute, reader, &mut code.variables).map_err(in_debug_table)
            }
            // Only the LocalVariableTypeTable is left.
            _ => read_variable_table(attribute, reader, &mut type_rows).map_err(in_debug_table),
        })?;
        code.has_second_stack_map = stack_maps > 1;
        require!(
            header.ends_at(reader),
            CodeAttribute,
            header.at,
            "the Code attribute's length does not fit its contents",
            "Code segment has wrong length in class file %s"
        );
        if code.variables.len() + type_rows.len() > 0 {
            code.check_variables(pool, &type_rows).map_err(in_debug_table)?;
        }
        Ok(code)
    }

    fn check_handlers(&self, pool: &Pool, at: usize) -> Result<()> {
        let length = self.bytecode.len();
        for handler @ Handler { start, end, target, catch_type } in self.handlers() {
            if start >= end || end.index() > length {
                return Err(bad_range_error(handler, length, at));
            }
            require!(
                target.index() < length,
                ExceptionTable,
                at,
                "a handler starts at offset {target}, past the end of the code",
                "Illegal exception table handler in class file %s"
            );
            require!(
                catch_type == PoolIndex::NONE || pool.tag(catch_type) == Tag::Class,
                ExceptionTable,
                at,
                "a handler catches #{catch_type}, which is not a Class",
                "Catch type in exception table has bad constant type in class file %s"
            );
        }
        Ok(())
    }

    fn check_lines(
        &self,
        Attribute { at, length, .. }: Attribute,
        reader: &mut Reader,
    ) -> Result<()> {
        require!(
            length == 2 + 4 * usize::from(reader.peek_u16()?),
            Attribute,
            at,
            "a LineNumberTable's length does not fit its count",
            "LineNumberTable attribute has wrong length in class file %s"
        );
        let last = reader.table::<4>()?.iter().map(|row| column_of(row, 0)).max().unwrap_or(0);
        require!(
            self.size().has_offset(last),
            Attribute,
            at,
            "a LineNumberTable names offset {last}, past the end of the code",
            "Invalid pc in LineNumberTable in class file %s"
        );
        Ok(())
    }

    fn check_variables(&self, pool: &Pool<'a>, type_rows: &[[u8; 10]]) -> Result<()> {
        let at = self.attributes.position();
        let mut registers = 0u64;
        self.variables().try_for_each(|variable| {
            registers |= 1 << (variable.register.0 % 64);
            self.size().check_variable(pool, variable, Kind::LocalVariableTable, at)
        })?;
        // Fast path: duplicate rows have the same register, and usually all registers differ. The
        // reference path is the search for equal identities below.
        let registers_differ = registers.count_ones() as usize == self.variables.len();
        if !pool.version.has(Version::JAVA_5) || (registers_differ && type_rows.is_empty()) {
            return Ok(());
        }
        let name_of = |identity: u64| decode(pool.utf8(PoolIndex(identity as u16)));
        let duplicate_error = |kind: Kind, identity: u64| {
            let name = name_of(identity);
            format_error!(
                LocalVariableTable,
                at,
                "the {kind:?} lists `{name}` twice",
                "Duplicated {kind:?} attribute entry for '{name}' in class file %s"
            )
        };
        let mut identities: SmallVec<[u64; 32]> = self.variables().map(identity_of).collect();
        identities.sort_unstable();
        if let Some(pair) = identities.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(duplicate_error(Kind::LocalVariableTable, pair[0]));
        }
        if type_rows.is_empty() {
            return Ok(());
        }
        let mut has_type = SmallVec::<[bool; 32]>::from_elem(false, identities.len());
        for variable in type_rows.iter().map(Variable::from_row) {
            self.size().check_variable(pool, variable, Kind::LocalVariableTypeTable, at)?;
            if identities.is_empty() {
                continue;
            }
            let Ok(row) = identities.binary_search(&identity_of(variable)) else {
                let name = name_of(identity_of(variable));
                return Err(format_error!(
                    LocalVariableTable,
                    at,
                    "the LocalVariableTypeTable lists `{name}`, and the LocalVariableTable does not",
                    "LVTT entry for '{name}' in class file %s does not match any LVT entry"
                ));
            };
            if has_type[row] {
                return Err(duplicate_error(Kind::LocalVariableTypeTable, identity_of(variable)));
            }
            has_type[row] = true;
        }
        Ok(())
    }

    #[inline]
    fn size(&self) -> CodeSize {
        CodeSize { length: self.bytecode.len(), max_locals: self.max_locals }
    }
}

/// The bounds on what the debug tables of a method may name.
#[derive(Clone, Copy)]
pub(super) struct CodeSize {
    pub(super) length: usize,
    pub(super) max_locals: u16,
}

impl CodeSize {
    #[inline]
    pub(super) fn has_offset(self, offset: u16) -> bool {
        usize::from(offset) < self.length
    }

    #[inline(always)]
    pub(super) fn check_variable(
        self,
        pool: &Pool,
        variable: Variable,
        kind: Kind,
        at: usize,
    ) -> Result<()> {
        let Variable { start, length, name, descriptor, register } = variable;
        require!(
            self.has_offset(start.0),
            LocalVariableTable,
            at,
            "a variable in the {kind:?} starts at offset {start}, past the end of the code",
            "Invalid start_pc {start} in {kind:?} in class file %s"
        );
        require!(
            variable.end() <= self.length,
            LocalVariableTable,
            at,
            "a variable in the {kind:?} lives past the end of the code",
            "Invalid length {length} in {kind:?} in class file %s"
        );
        let require_utf8 = |role: &str, index: PoolIndex| {
            require!(
                pool.tag(index) == Tag::Utf8,
                LocalVariableTable,
                at,
                "a variable in the {kind:?} refers to #{index}, which is not a Utf8",
                "{role} index {index} in {kind:?} has bad constant type in class file %s"
            );
            Ok(())
        };
        require_utf8("Name", name)?;
        require_utf8("Signature", descriptor)?;
        pool.check_field_name(name)?;
        let mut slots = 1;
        if kind == Kind::LocalVariableTable {
            pool.check_field_descriptor(descriptor, name)?;
            slots = descriptor::slots(pool.utf8(descriptor));
        }
        require!(
            register.index() + slots <= usize::from(self.max_locals),
            LocalVariableTable,
            at,
            "the {kind:?} names local {register}, which does not fit into max_locals",
            "Invalid index {register} in {kind:?} in class file %s"
        );
        Ok(())
    }
}

#[inline(always)]
fn check_parameters(slots: usize, max_locals: u16, at: usize) -> Result<()> {
    require!(
        slots <= usize::from(max_locals),
        CodeAttribute,
        at,
        "the parameters take {slots} slots, but max_locals is {max_locals}",
        "Arguments can't fit into locals in class file %s"
    );
    Ok(())
}

#[cold]
fn bad_range_error(handler: Handler, length: usize, at: usize) -> FormatError {
    let Handler { start, end, .. } = handler;
    let error = format_error!(
        ExceptionTable,
        at,
        "a handler covers the offsets from {start} to {end}, which is no stretch of the {length} bytes of code",
        "Illegal exception table range in class file %s"
    );
    error.in_metadata(handler.is_empty().then_some(MetadataFault::EmptyHandler))
}

#[cold]
pub(super) fn in_debug_table(error: FormatError) -> FormatError {
    error.in_metadata(MetadataFault::DebugTable)
}

/// Appends the rows of one table to `all_rows`.
#[inline(always)]
fn read_variable_table<'a>(
    Attribute { kind, at, length }: Attribute,
    reader: &mut Reader<'a>,
    all_rows: &mut VariableRows<'a>,
) -> Result<()> {
    require!(
        length == 2 + 10 * usize::from(reader.peek_u16()?),
        LocalVariableTable,
        at,
        "a {kind:?}'s length does not fit its count",
        "{kind:?} has wrong length in class file %s"
    );
    let rows = reader.table()?;
    if all_rows.is_empty() {
        *all_rows = Cow::Borrowed(rows);
    } else {
        all_rows.to_mut().extend(rows);
    }
    Ok(())
}

/// Packs the columns that identify a variable into one number, with the name in the low 16 bits.
pub(super) fn identity_of(variable: Variable) -> u64 {
    let parts = [variable.register.0, variable.start.0, variable.length, variable.name.0];
    parts.into_iter().fold(0, |identity, part| identity << 16 | u64::from(part))
}

#[cfg(test)]
mod tests {
    use crate::classfile::assembler::assemble;
    use crate::classfile::{ClassFile, Release};
    use crate::support::testing::random_lists;

    #[test]
    fn the_register_fast_path_misses_no_duplicate_variable() {
        // Registers 0 and 64 share a bit.
        let variables = ["0 a", "0 b", "1 a", "2 a", "63 a", "64 a", "64 b", "65 a"];
        for rows in random_lists(&variables, 5).take(300) {
            let locals: String = rows.iter().map(|row| format!(".local {row} I\\n")).collect();
            let method =
                format!(r#"{{name: m, descriptor: ()V, max_locals: 99, code: "{locals}return"}}"#);
            let model = format!("version: 1\nclasses: [{{name: A, methods: [{method}]}}]");
            let classes = assemble(model.as_bytes()).unwrap();
            let error = ClassFile::parse(&classes[0].bytes, Release::NEWEST).err();
            let has_duplicate = (0..rows.len()).any(|row| rows[..row].contains(&rows[row]));
            let expected = has_duplicate.then_some(true);
            assert_eq!(error.map(|error| error.message.ends_with("twice")), expected, "{rows:?}");
        }
    }
}
