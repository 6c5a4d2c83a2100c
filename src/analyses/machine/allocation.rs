//! Allocates objects within the limit on memory, and gives the machine's own code their fields.

use super::heap::{HIDDEN_CELLS, Object, Reference};
use super::interpreter::Machine;
use super::slot::Slot;
use super::stop::{Result, Stop};
use crate::classfile::{Flags, MemberName};
use crate::loading::resolution::{ClassId, FieldId, Member, Supertypes};

/// An instance field that the machine itself uses: its class, its name and its descriptor.
pub(super) type KnownField = (&'static [u8], &'static str, &'static str);

impl<S: Slot> Machine<'_, '_, S> {
    /// Counts `bytes` against the limit on memory, and the work of clearing them against the limit
    /// on steps.
    pub(super) fn reserve(&mut self, bytes: usize) -> Result {
        self.state.heap.bytes = self.state.heap.bytes.saturating_add(bytes);
        if self.state.heap.bytes > self.limits.heap_bytes {
            return Err(Stop::Heap.into());
        }
        self.charge(bytes / 256)
    }

    /// An object whose cells are all zero.
    pub(super) fn allocate(&mut self, class: ClassId, cells: usize) -> Result<Reference> {
        self.reserve(size_of::<Object>() + cells.saturating_mul(size_of::<u64>()))?;
        let object = Object { class, cells: vec![0; cells], monitor_count: 0 };
        Ok(self.state.heap.add(object).ok_or(Stop::Heap)?)
    }

    pub(super) fn instantiate(&mut self, class: ClassId) -> Result<Reference> {
        self.allocate(class, HIDDEN_CELLS + self.linker[class].field_count())
    }

    pub(crate) fn class_of(&self, object: Reference) -> ClassId {
        self.state.heap[object].class
    }

    /// An object of the class `name`, on which no constructor has run.
    pub(super) fn instantiate_named(&mut self, name: &[u8]) -> Result<Reference> {
        let class = self.linker.load(name)?;
        self.instantiate(class)
    }

    /// An array of the class `name`.
    pub(super) fn array_with(&mut self, name: &[u8], elements: Vec<u64>) -> Result<Reference> {
        let class = self.linker.load(name)?;
        self.reserve(size_of_val(&elements[..]))?;
        let array = self.allocate(class, 0)?;
        self.state.heap[array].cells = elements;
        Ok(array)
    }

    /// The position of an instance field among the cells of an object.
    pub(super) fn position_of(&self, field: FieldId) -> usize {
        HIDDEN_CELLS + self.linker[field.class].inherited_fields + field.position()
    }

    /// The cell of a known field. The run stops if this platform or this object has no such field.
    pub(super) fn known_cell(&mut self, object: Reference, field: KnownField) -> Result<&mut u64> {
        let (owner_name, name, descriptor) = field;
        let name = MemberName { name: name.as_bytes(), descriptor: descriptor.as_bytes() };
        let owner = self.linker.load(owner_name)?;
        match self.linker.resolve_field(owner, name) {
            Member::Loaded(field)
                if self.linker.is_subtype(self.class_of(object), owner)
                    && !self.linker.field(field).flags.has(Flags::STATIC) =>
            {
                self.cell_of(object, field)
            }
            _ => Err(Stop::Unsupported(name.within(owner_name)).into()),
        }
    }

    /// Only an input that replaces a class of the platform can make this fail.
    pub(super) fn cell_of(&mut self, object: Reference, field: FieldId) -> Result<&mut u64> {
        let position = self.position_of(field);
        let cell = self.state.heap[object].cells.get_mut(position);
        cell.ok_or_else(|| Stop::Unsupported("a field that the object lacks".into()).into())
    }

    pub(super) fn non_null(&mut self, bits: u64) -> Result<Reference> {
        self.state.heap.reference(bits).ok_or_else(|| self.exception("NullPointerException", None))
    }
}
