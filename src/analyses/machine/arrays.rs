//! The instructions on arrays.

use super::checks::Expected;
use super::heap::Reference;
use super::interpreter::Machine;
use super::slot::{Slot, Tag, narrowed};
use super::stop::Result;
use crate::classfile::descriptor;
use crate::loading::resolution::{ClassId, Shape, Supertypes};

/// For each array load or store, in the order of the opcodes, the characters with which the
/// descriptor of the array's component may begin.
const COMPONENTS: [&[u8]; 8] = [b"I", b"J", b"F", b"D", b"L[", b"BZ", b"C", b"S"];

impl<S: Slot> Machine<'_, '_, S> {
    /// Pops an index and an array, and checks for null and for the array's bounds.
    fn pop_array_and_index(&mut self, components: &'static [u8]) -> Result<(Reference, usize)> {
        let index = self.pop_number::<i32>()?;
        let array = self.pop(Expected::Array(components))?;
        let array = self.dereference(array)?;
        let length = self.state.heap[array].cells.len();
        Ok((array, self.check_index(index, length)?))
    }

    pub(super) fn check_index(&mut self, index: i32, length: usize) -> Result<usize> {
        usize::try_from(index).ok().filter(|&index| index < length).ok_or_else(|| {
            let message = format!("Index {index} out of bounds for length {length}");
            self.exception("ArrayIndexOutOfBoundsException", Some(&message))
        })
    }

    pub(super) fn load_element(&mut self, kind: u8) -> Result {
        let components = COMPONENTS[usize::from(kind)];
        let (array, index) = self.pop_array_and_index(components)?;
        self.push(Tag::of(components), self.state.heap[array].cells[index])
    }

    pub(super) fn store_element(&mut self, kind: u8) -> Result {
        let components = COMPONENTS[usize::from(kind)];
        let value = self.pop(Expected::Tag(Tag::of(components)))?;
        let (array, index) = self.pop_array_and_index(components)?;
        let class = &self.linker[self.class_of(array)];
        if let Shape::Array(Some(component)) = class.shape
            && let Some(stored) = Reference::of(value)
            && !self.linker.is_subtype(self.class_of(stored), component)
        {
            return Err(
                self.exception("ArrayStoreException", Some(&self.java_name(self.class_of(stored))))
            );
        }
        self.state.heap[array].cells[index] = narrowed(value, &class.name[1..]);
        Ok(())
    }

    pub(super) fn array_length(&mut self) -> Result {
        let array = self.pop(Expected::Array(b"")).and_then(|bits| self.dereference(bits))?;
        self.push_number(self.state.heap[array].cells.len() as i32)
    }

    pub(super) fn new_primitive_array(&mut self, element: i16) -> Result {
        self.new_arrays(&descriptor::primitive_array(element).expect("a static constraint"), 1)
    }

    pub(super) fn new_object_array(&mut self, component: &[u8]) -> Result {
        self.new_arrays(&descriptor::array_of(component), 1)
    }

    pub(super) fn new_arrays(&mut self, name: &[u8], dimensions: u8) -> Result {
        let mut lengths =
            (0..dimensions).map(|_| self.pop_number::<i32>()).collect::<Result<Vec<_>>>()?;
        lengths.reverse();
        let array = self.allocate_arrays(name, &lengths)?;
        self.push(Tag::Object, array.bits())
    }

    /// Allocates an array of the class `name`, with a length for each of its first dimensions.
    pub(super) fn allocate_arrays(&mut self, name: &[u8], lengths: &[i32]) -> Result<Reference> {
        if let Some(negative) = lengths.iter().find(|&&length| length < 0) {
            return Err(self.exception("NegativeArraySizeException", Some(&negative.to_string())));
        }
        let class = self.linker.load(name)?;
        self.allocate_nested(class, lengths)
    }

    /// Allocates an array and, if there are further `lengths`, the arrays inside it.
    fn allocate_nested(&mut self, class: ClassId, lengths: &[i32]) -> Result<Reference> {
        let array = self.allocate(class, lengths[0] as usize)?;
        if let (&Shape::Array(Some(component)), inner @ [_, ..]) =
            (&self.linker[class].shape, &lengths[1..])
        {
            for index in 0..lengths[0] as usize {
                self.state.heap[array].cells[index] =
                    self.allocate_nested(component, inner)?.bits();
            }
        }
        Ok(array)
    }
}
