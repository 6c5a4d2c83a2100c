//! A call site with its bootstrap method, and the ways in which linking it can fail.

use crate::classfile::descriptor::Parameters;
use crate::classfile::{ClassFile, MemberName, Pool, PoolIndex, Tag};
use crate::loading::resolution::Unloadable;
use crate::support::text::decode;

/// The name of the generated static method that a call site calls.
pub(super) const TARGET: &[u8] = b"$target";

pub(super) enum LinkError {
    /// The bootstrap method would refuse its arguments, for this reason.
    Invalid(&'static str),
    /// A JVM may link the call site, but no compiler generates it.
    Unsupported,
    Missing(Unloadable),
}

pub(super) type Linked<T = ()> = Result<T, LinkError>;

pub(super) fn require(holds: bool, otherwise: &'static str) -> Linked {
    if holds { Ok(()) } else { Err(LinkError::Invalid(otherwise)) }
}

/// A call site, or a dynamic constant among the arguments of one.
pub(super) struct CallSite<'s> {
    pub(super) file: &'s ClassFile<'s>,
    pub(super) pool: &'s Pool<'s>,
    /// For each bootstrap method of the class, its handle and then its arguments.
    bootstraps: &'s [Vec<PoolIndex>],
    pub(super) name: MemberName<'s>,
    handle: PoolIndex,
    pub(super) arguments: &'s [PoolIndex],
}

impl<'s> CallSite<'s> {
    pub(super) fn new(
        file: &'s ClassFile<'s>,
        index: PoolIndex,
        bootstraps: &'s [Vec<PoolIndex>],
    ) -> Self {
        let pool = &file.pool;
        let bootstrap = &bootstraps[pool.member(index).owner.index()];
        let name = MemberName::at(pool, index);
        Self { file, pool, bootstraps, name, handle: bootstrap[0], arguments: &bootstrap[1..] }
    }

    /// The class and the name of the bootstrap method.
    pub(super) fn factory(&self) -> (&'s [u8], &'s [u8]) {
        let method = self.pool.method_handle(self.handle).1;
        (self.pool.owner_name(method), MemberName::at(self.pool, method).name)
    }

    pub(super) fn describe(&self) -> String {
        let (class, name) = self.factory();
        format!("this invokedynamic of {}.{}", decode(class), decode(name))
    }

    pub(super) fn parameters(&self) -> Vec<&'s [u8]> {
        Parameters::of(self.name.descriptor).collect()
    }

    pub(super) fn result(&self) -> &'s [u8] {
        Parameters::of(self.name.descriptor).result()
    }

    /// The argument at `position`, which must have this tag.
    pub(super) fn argument(&self, position: usize, tag: Tag) -> Linked<PoolIndex> {
        let index = self.arguments.get(position).filter(|&&index| self.pool.tag(index) == tag);
        index
            .copied()
            .ok_or(LinkError::Invalid("a bootstrap argument is missing or has the wrong type"))
    }

    /// The text of an argument that is a string, a class or a method type.
    pub(super) fn text(&self, position: usize, tag: Tag) -> Linked<&'s [u8]> {
        Ok(self.pool.utf8(self.pool.referent(self.argument(position, tag)?)))
    }

    pub(super) fn integer(&self, position: usize) -> Linked<i32> {
        Ok(i32::from_be_bytes(self.pool.contents(self.argument(position, Tag::Integer)?)))
    }

    /// The kind, the class and the member of an argument that is a method handle.
    pub(super) fn handle(&self, position: usize) -> Linked<(u8, PoolIndex)> {
        Ok(self.pool.method_handle(self.argument(position, Tag::MethodHandle)?))
    }

    pub(super) fn dynamic(&self, position: usize) -> Linked<Self> {
        Ok(Self::new(self.file, self.argument(position, Tag::Dynamic)?, self.bootstraps))
    }
}
