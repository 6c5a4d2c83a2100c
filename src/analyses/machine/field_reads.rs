//! Which fields of its arguments a run reads. The [search](super::search) gives values only to those.

use ahash::{AHashMap, AHashSet};

use super::heap::Reference;
use crate::loading::resolution::FieldId;

/// A field of an object that was made for an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FieldRead {
    /// How many such objects were made before this one.
    pub(super) object: usize,
    pub(super) field: FieldId,
}

#[derive(Default)]
pub(super) struct FieldReads {
    objects: AHashMap<Reference, usize>,
    seen: AHashSet<FieldRead>,
    /// Each read, in the order of the first time.
    pub(super) in_order: Vec<FieldRead>,
}

impl FieldReads {
    pub(super) fn watch(&mut self, object: Reference) {
        let number = self.objects.len();
        self.objects.insert(object, number);
    }

    pub(super) fn record(&mut self, object: Reference, field: FieldId) {
        if let Some(&object) = self.objects.get(&object)
            && self.seen.insert(FieldRead { object, field })
        {
            self.in_order.push(FieldRead { object, field });
        }
    }
}
