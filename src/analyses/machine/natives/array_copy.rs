//! `System.arraycopy`, with HotSpot's messages.

use crate::analyses::machine::heap::Reference;
use crate::analyses::machine::interpreter::{Machine, Values};
use crate::analyses::machine::numbers::Number;
use crate::analyses::machine::slot::Slot;
use crate::analyses::machine::stop::{Abrupt, Result};
use crate::classfile::descriptor;
use crate::loading::resolution::Supertypes;

impl<S: Slot> Machine<'_, '_, S> {
    pub(super) fn copy_array(&mut self, [from, from_at, to, to_at, length, ..]: Values) -> Result {
        let from = self.non_null(from)?;
        let to = self.non_null(to)?;
        self.check_array_kinds(from, to)?;
        let length = i32::of(length);
        let ends = [("source", from, i32::of(from_at)), ("destination", to, i32::of(to_at))];
        self.check_ranges(ends, length)?;
        let [from_at, to_at] = ends.map(|(_, _, start)| start as usize);
        let length = length as usize;
        self.charge(length / 16)?;
        let mut elements = self.state.heap[from].cells[from_at..][..length].to_vec();
        // The elements before one that does not fit are still copied.
        if !self.linker.is_subtype(self.class_of(from), self.class_of(to))
            && let Some(component) = self.linker.component(self.class_of(to))
        {
            self.charge(length)?;
            let fits = |element| self.linker.is_subtype(self.class_of(element), component);
            let fitting = elements.iter().take_while(|&&bits| Reference::of(bits).is_none_or(fits));
            elements.truncate(fitting.count());
        }
        self.state.heap[to].cells[to_at..][..elements.len()].copy_from_slice(&elements);
        if elements.len() == length {
            return Ok(());
        }
        let [from, to] = [from, to].map(|array| self.component_name(array));
        Err(self.copy_error(
            "ArrayStoreException",
            format!(
                "element type mismatch: can not cast one of the elements of {from}[] to the type of \
                 the destination array, {to}"
            ),
        ))
    }

    fn check_array_kinds(&mut self, from: Reference, to: Reference) -> Result {
        for (role, object) in [("source", from), ("destination", to)] {
            if !self.is_array(object) {
                let class = self.java_name(self.class_of(object));
                let message = format!("{role} type {class} is not an array");
                return Err(self.copy_error("ArrayStoreException", message));
            }
        }
        let classes = [from, to].map(|array| self.class_of(array));
        let hold_objects = classes.iter().all(|&class| self.linker.component(class).is_some());
        if classes[0] == classes[1] || hold_objects {
            return Ok(());
        }
        let [from, to] = [from, to].map(|array| self.kind_name(array));
        let message = format!("type mismatch: can not copy {from}[] into {to}[]");
        Err(self.copy_error("ArrayStoreException", message))
    }

    /// `ends` has the role, the array and the first index of the source and of the destination.
    fn check_ranges(&mut self, ends: [(&str, Reference, i32); 2], length: i32) -> Result {
        let size = |array| self.state.heap[array].cells.len() as i64;
        let outside = |role, array, index| {
            let kind = self.kind_name(array);
            format!("{role} index {index} out of bounds for {kind}[{}]", size(array))
        };
        let end = |start| i64::from(start) + i64::from(length);
        let message = if let Some(&(role, array, start)) = ends.iter().find(|end| end.2 < 0) {
            outside(role, array, start.into())
        } else if length < 0 {
            format!("length {length} is negative")
        } else if let Some(&(role, array, start)) =
            ends.iter().find(|&&(_, array, start)| end(start) > size(array))
        {
            format!("last {}", outside(role, array, end(start)))
        } else {
            return Ok(());
        };
        Err(self.copy_error("ArrayIndexOutOfBoundsException", message))
    }

    fn component_name(&self, array: Reference) -> String {
        descriptor::java_name(&self.linker[self.class_of(array)].name[1..])
    }

    fn kind_name(&self, array: Reference) -> String {
        match self.linker.component(self.class_of(array)) {
            Some(_) => "object array".into(),
            None => self.component_name(array),
        }
    }

    fn copy_error(&mut self, exception: &str, message: String) -> Abrupt {
        self.exception(exception, Some(&format!("arraycopy: {message}")))
    }
}
