//! The values that one run of the search gets.

use crate::analyses::machine::arguments::{Argument, FieldValue};

#[derive(Clone, PartialEq)]
pub(super) struct Candidate {
    /// The receiver if there is one, and then the arguments.
    pub(super) values: Vec<Argument>,
    pub(super) has_receiver: bool,
}

/// Finds the object that is made after `skipped` others, and counts down `skipped` on the way. The order is
/// the machine's: an object comes before those in its fields.
fn find_object<'v>(value: &'v mut Argument, skipped: &mut usize) -> Option<&'v mut Argument> {
    if matches!(value, Argument::New(_) | Argument::Stub(_) | Argument::With(..)) {
        match skipped.checked_sub(1) {
            Some(rest) => *skipped = rest,
            None => return Some(value),
        }
    }
    match value {
        Argument::With(_, fields) => {
            fields.iter_mut().find_map(|field| find_object(&mut field.value, skipped))
        }
        Argument::Array(items) => items.iter_mut().find_map(|item| find_object(item, skipped)),
        _ => None,
    }
}

impl Candidate {
    pub(super) fn receiver(&self) -> Option<&Argument> {
        self.values.first().filter(|_| self.has_receiver)
    }

    pub(super) fn arguments(&self) -> &[Argument] {
        &self.values[usize::from(self.has_receiver)..]
    }

    pub(super) fn into_parts(self) -> (Option<Argument>, Vec<Argument>) {
        (self.receiver().cloned(), self.arguments().to_vec())
    }

    /// The fields that are set in the object with this number.
    pub(super) fn fields_of(&mut self, mut object: usize) -> Option<&mut Vec<FieldValue>> {
        let value = self.values.iter_mut().find_map(|value| find_object(value, &mut object))?;
        if !matches!(value, Argument::With(..)) {
            *value = Argument::With(value.clone().into(), Vec::new());
        }
        if let Argument::With(_, fields) = value { Some(fields) } else { None }
    }

    /// Leaves out each field without which the candidate still `works`.
    pub(super) fn without_needless_fields(&self, mut works: impl FnMut(&Self) -> bool) -> Self {
        let mut shortest = self.clone();
        let mut object = 0;
        while let Some(count) = shortest.clone().fields_of(object).map(|fields| fields.len()) {
            for position in (0..count).rev() {
                let mut shorter = shortest.clone();
                shorter.fields_of(object).map(|fields| fields.remove(position));
                if works(&shorter) {
                    shortest = shorter;
                }
            }
            object += 1;
        }
        shortest
    }
}
