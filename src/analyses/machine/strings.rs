//! Makes and reads `String` objects.
//!
//! With a JDK a string has the JDK's own layout: an array of bytes, and a `coder` that says whether they
//! are Latin-1 or UTF-16. Without one, the heap keeps its code units.

use super::allocation::KnownField;
use super::heap::{Reference, STRING};
use super::interpreter::Machine;
use super::slot::{Slot, narrowed};
use super::stop::Result;
use crate::support::text;

const VALUE: KnownField = (STRING, "value", "[B");
const CODER: KnownField = (STRING, "coder", "B");
const LATIN_1: u64 = 0;
const UTF_16: u64 = 1;

/// As in Java's encoders, half of a surrogate pair becomes `?`.
pub(super) fn to_text(units: &[u16]) -> String {
    char::decode_utf16(units.iter().copied()).map(|c| c.unwrap_or('?')).collect()
}

impl<S: Slot> Machine<'_, '_, S> {
    pub(super) fn is_string(&self, object: Reference) -> bool {
        self.linker[self.class_of(object)].name == STRING
    }

    pub(super) fn string(&mut self, text: &str) -> Result<Reference> {
        self.string_of_units(&Vec::from_iter(text.encode_utf16()))
    }

    pub(super) fn string_of_units(&mut self, units: &[u16]) -> Result<Reference> {
        let string = self.instantiate_named(STRING)?;
        if !self.has_jdk() {
            self.reserve(size_of_val(units))?;
            self.state.heap.texts.insert(string, units.into());
            return Ok(string);
        }
        let is_latin_1 = units.iter().all(|&unit| unit <= 0xff);
        let width = if is_latin_1 { 1 } else { 2 };
        let bytes = units.iter().flat_map(|unit| unit.to_le_bytes().into_iter().take(width));
        let cells = bytes.map(|byte| narrowed(byte.into(), b"B")).collect();
        let value = self.array_with(b"[B", cells)?;
        *self.known_cell(string, VALUE)? = value.bits();
        *self.known_cell(string, CODER)? = if is_latin_1 { LATIN_1 } else { UTF_16 };
        Ok(string)
    }

    /// The UTF-16 code units of a string. Null throws `NullPointerException`.
    pub(super) fn units_of(&mut self, string: u64) -> Result<Vec<u16>> {
        let string = self.non_null(string)?;
        let units: Vec<u16> = if self.has_jdk() {
            let coder = *self.known_cell(string, CODER)?;
            let value = *self.known_cell(string, VALUE)?;
            let value = self.non_null(value)?;
            let bytes = &self.state.heap[value].cells;
            let pair = |&[low, high]: &[u64; 2]| u16::from_le_bytes([low as u8, high as u8]);
            match coder {
                LATIN_1 => bytes.iter().map(|&byte| u16::from(byte as u8)).collect(),
                _ => bytes.as_chunks().0.iter().map(pair).collect(),
            }
        } else {
            self.state.heap.texts.get(&string).cloned().unwrap_or_default()
        };
        self.charge(units.len() / 16).map(|()| units)
    }

    pub(super) fn text_of(&mut self, string: u64) -> Result<String> {
        self.units_of(string).map(|units| to_text(&units))
    }

    /// Equal literals are one object (JVMS 5.1).
    pub(super) fn literal(&mut self, bytes: &[u8]) -> Result<Reference> {
        self.charge(bytes.len() / 16)?;
        let units: Vec<u16> = text::code_units(bytes).collect();
        if let Some(&known) = self.state.heap.literals.get(&units) {
            return Ok(known);
        }
        let string = self.string_of_units(&units)?;
        Ok(*self.state.heap.literals.entry(units).or_insert(string))
    }

    /// `String.intern`
    pub(super) fn intern(&mut self, string: u64) -> Result<u64> {
        let units = self.units_of(string)?;
        let string = self.non_null(string)?;
        if !self.state.heap.literals.contains_key(&units) {
            self.reserve(size_of_val(&units[..]))?;
        }
        Ok(self.state.heap.literals.entry(units).or_insert(string).bits())
    }
}
