//! A parsed class. [`parse`](super::parse) builds it from bytes.

use super::reader::column_of;
use super::{Field, Flags, Method, Pool, PoolIndex, Release, Version};

/// A class that has passed the format checks. Names are modified UTF-8, as in the file.
#[derive(Debug)]
pub(crate) struct ClassFile<'a> {
    pub(crate) version: Version,
    pub(crate) pool: Pool<'a>,
    pub(crate) flags: Flags,
    pub(crate) name: &'a [u8],
    /// `None` only for `java/lang/Object`.
    pub(crate) superclass: Option<&'a [u8]>,
    pub(crate) interfaces: Vec<&'a [u8]>,
    pub(crate) fields: Vec<Field<'a>>,
    pub(crate) methods: Vec<Method<'a>>,
    pub(crate) source_file: Option<&'a [u8]>,
    /// `Some` for a sealed class.
    pub(crate) permitted_subclasses: Option<Vec<&'a [u8]>>,
    /// The class whose nest this one claims to belong to.
    pub(crate) nest_host: Option<&'a [u8]>,
    pub(crate) nest_members: Vec<&'a [u8]>,
    /// The body of its `BootstrapMethods` attribute.
    pub(super) bootstraps: &'a [u8],
    /// The position of its own table of attributes in the file.
    pub(super) attributes_at: usize,
    /// The rows of its `InnerClasses` attribute.
    pub(crate) inner_classes: &'a [[u8; 8]],
    /// The class that its `EnclosingMethod` attribute names, or `NONE`.
    pub(crate) enclosing_class: PoolIndex,
}

/// What the `InnerClasses` attribute of a nested class says about that class itself.
pub(crate) struct Nesting<'a> {
    /// `None` for a local or an anonymous class.
    pub(crate) outer: Option<&'a [u8]>,
    /// `None` for an anonymous class.
    pub(crate) simple_name: Option<&'a [u8]>,
    pub(crate) flags: Flags,
}

impl<'a> ClassFile<'a> {
    /// `None` for a top-level class.
    pub(crate) fn nesting(&self) -> Option<Nesting<'a>> {
        let index = |row, column| Some(PoolIndex(column_of(row, column))).filter(|at| at.0 != 0);
        let is_own = |row| index(row, 0).is_some_and(|at| self.pool.class_name(at) == self.name);
        let row = self.inner_classes.iter().find(|&row| is_own(row))?;
        Some(Nesting {
            outer: index(row, 1).map(|at| self.pool.class_name(at)),
            simple_name: index(row, 2).map(|at| self.pool.utf8(at)),
            flags: Flags(column_of(row, 3)),
        })
    }

    /// The Java release whose HotSpot's rules apply to this class. It is never older than the
    /// class.
    pub(crate) fn release(&self) -> Release {
        self.pool.release
    }

    /// Returns, for each bootstrap method, its method handle followed by its arguments.
    pub(crate) fn bootstrap_methods(&self) -> Vec<Vec<PoolIndex>> {
        let mut words = self
            .bootstraps
            .as_chunks()
            .0
            .iter()
            .map(|&word| PoolIndex(u16::from_be_bytes(word)))
            .skip(1);
        let next_method = || {
            let handle = words.next()?;
            let count = words.next()?.index();
            Some([handle].into_iter().chain(words.by_ref().take(count)).collect())
        };
        std::iter::from_fn(next_method).collect()
    }

    /// The approximate memory that the parsed class takes, not counting the bytes of the file.
    pub(crate) fn parsed_size(&self) -> usize {
        size_of_val(&self.pool.entries[..])
            + size_of_val(&self.fields[..])
            + size_of_val(&self.methods[..])
    }
}
