//! The reads and writes that `Unsafe` and `VarHandle` make. A write keeps the type of its place, so neither
//! can forge a reference.

use std::ops::Range;

use crate::analyses::machine::heap::Reference;
use crate::analyses::machine::interpreter::Machine;
use crate::analyses::machine::slot::{Slot, Tag, narrowed};
use crate::analyses::machine::stop::Result;
use crate::classfile::descriptor;

/// A field, an element, or a few bytes of an array of primitives.
#[derive(Clone)]
pub(super) struct Place<'a> {
    pub(super) object: Reference,
    pub(super) part: Part,
    /// The type of the value there.
    pub(super) descriptor: &'a [u8],
}

#[derive(Clone)]
pub(super) enum Part {
    Cell(usize),
    /// The elements of the array count as little-endian. `is_reversed` is for a big-endian value.
    Bytes {
        range: Range<usize>,
        is_reversed: bool,
    },
}

/// The size of a value in an array, on a JVM with compressed references.
pub(super) fn size_of_type(descriptor: &[u8]) -> usize {
    match descriptor {
        b"Z" | b"B" => 1,
        b"C" | b"S" => 2,
        b"J" | b"D" => 8,
        _ => 4,
    }
}

/// The bits that a cell of this type holds, given the low bytes of its value.
pub(super) fn as_type(bits: u64, descriptor: &[u8]) -> u64 {
    if Tag::of(descriptor).is_wide() { bits } else { narrowed(u64::from(bits as u32), descriptor) }
}

/// The positions of a value's bytes, from the least significant one.
fn positions(range: &Range<usize>, is_reversed: bool) -> impl Iterator<Item = usize> {
    range.clone().map(move |at| if is_reversed { range.start + range.end - 1 - at } else { at })
}

impl<'a, S: Slot> Machine<'_, 'a, S> {
    pub(super) fn component_type(&self, array: Reference) -> &'a [u8] {
        &self.linker[self.class_of(array)].name[1..]
    }

    pub(super) fn read_place(&self, place: &Place) -> u64 {
        let cells = &self.state.heap[place.object].cells;
        match place.part {
            Part::Cell(position) => cells[position],
            Part::Bytes { ref range, is_reversed } => {
                let size = size_of_type(self.component_type(place.object));
                let mut bytes = [0; 8];
                for (byte, at) in bytes.iter_mut().zip(positions(range, is_reversed)) {
                    *byte = cells[at / size].to_le_bytes()[at % size];
                }
                as_type(u64::from_le_bytes(bytes), place.descriptor)
            }
        }
    }

    pub(super) fn write_place(&mut self, place: &Place, bits: u64) -> Result {
        if let Some(name) = descriptor::class_name(place.descriptor)
            && let Some(class) = Reference::of(bits).map(|value| self.class_of(value))
            && !self.is_accepted_as(class, name)?
        {
            let target = self.linker.load(name)?;
            return Err(self.failed_cast(class, target));
        }
        match place.part {
            Part::Cell(position) => {
                self.state.heap[place.object].cells[position] = as_type(bits, place.descriptor);
            }
            Part::Bytes { ref range, is_reversed } => {
                let component = self.component_type(place.object);
                let size = size_of_type(component);
                for (byte, at) in bits.to_le_bytes().into_iter().zip(positions(range, is_reversed))
                {
                    let cell = &mut self.state.heap[place.object].cells[at / size];
                    let mut bytes = cell.to_le_bytes();
                    bytes[at % size] = byte;
                    *cell = as_type(u64::from_le_bytes(bytes), component);
                }
            }
        }
        Ok(())
    }

    /// Writes `new` if the place holds `expected`, and returns what it held.
    pub(super) fn exchange_if(&mut self, place: &Place, expected: u64, new: u64) -> Result<u64> {
        let old = self.read_place(place);
        if old == expected {
            self.write_place(place, new)?;
        }
        Ok(old)
    }
}
