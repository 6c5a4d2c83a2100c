//! One thread's view of the classes: numbered names, and subclass questions.
//!
//! The shared [`World`] is asked about each name once. The answer is kept in a [`Node`], so the many
//! questions of a verifier take no lock.

mod failure;
mod protected;
mod supertypes;

use std::borrow::Cow;
use std::sync::Arc;

use smallvec::SmallVec;

use self::failure::Loading;
pub(crate) use self::failure::{LoadFailure, Violation};
use super::catalog::{Contents, EntryId};
use super::lookup::Scope;
use super::names::{ClassName, Names};
use super::prefetch::{Fetcher, PrefetchedClasses};
use super::summary::Summary;
use super::world::World;
use crate::classfile::{Flags, MemberName};
use crate::support::{limits, text};

/// The answer to a question about classes, or the missing class that it depends on.
pub(crate) type Answer = Result<bool, ClassName>;

/// What a name means. It is valid while its epoch is the hierarchy's.
#[derive(Clone, Default)]
pub(super) struct Node {
    epoch: u32,
    /// `None` for a missing class.
    pub(super) contents: Option<Contents>,
    pub(super) entry: Option<EntryId>,
    pub(super) superclass: Option<ClassName>,
    pub(super) interfaces: SmallVec<[ClassName; 4]>,
    loading: Loading,
}

pub(crate) struct Hierarchy<'w> {
    pub(super) world: &'w World,
    fetcher: Fetcher,
    names: Names,
    /// The classes that have been looked up, indexed by the numbers of their names.
    nodes: Vec<Node>,
    /// Raised whenever names may mean other classes, which makes every node stale at once.
    epoch: u32,
    scope: Scope,
    /// Whether the current class is a copy that its own name does not mean in the scope.
    is_shadowed: bool,
    /// The current class and its superclasses.
    lineage: Vec<ClassName>,
    /// The missing class at which that list stops, if there is one.
    unknown_ancestor: Option<ClassName>,
    /// The cost of filling the nodes: how many supertypes and final methods were looked at.
    pub(super) effort: usize,
}

impl<'w> Hierarchy<'w> {
    pub(crate) fn new(world: &'w World) -> Self {
        Self {
            world,
            fetcher: Fetcher::default(),
            names: Names::new(),
            nodes: Vec::new(),
            epoch: 1,
            scope: Scope::default(),
            is_shadowed: false,
            lineage: Vec::new(),
            unknown_ancestor: None,
            effort: 0,
        }
    }

    /// A view of the classes of `scope` that has no current class.
    pub(super) fn in_scope(world: &'w World, scope: Scope) -> Self {
        Self { scope, ..Self::new(world) }
    }

    /// Where the class that a name means lies, unless it is missing or the platform's.
    pub(crate) fn entry(&mut self, name: ClassName) -> Option<EntryId> {
        self.node(name).entry
    }

    pub(crate) fn effort(&self) -> usize {
        self.effort
    }

    /// Forgets every name except the well-known ones. Older [`ClassName`]s must not be used again.
    pub(crate) fn clear(&mut self) {
        self.names.clear();
        self.nodes.clear();
        self.lineage.clear();
        self.effort = 0;
    }

    pub(crate) fn prefetched(&mut self) -> &mut PrefetchedClasses {
        &mut self.fetcher.prefetched
    }

    #[inline]
    pub(crate) fn intern(&mut self, name: &[u8]) -> ClassName {
        self.names.intern(name)
    }

    pub(crate) fn bytes(&self, name: ClassName) -> &[u8] {
        self.names.bytes(name)
    }

    pub(crate) fn text(&self, name: ClassName) -> Cow<'_, str> {
        text::decode(self.bytes(name))
    }

    /// Makes the class at `entry` the current class. Its own name then means itself.
    pub(crate) fn enter(
        &mut self,
        scope: Scope,
        entry: EntryId,
        summary: Arc<Summary>,
    ) -> ClassName {
        let is_shadowed = !self.world.is_first(entry, &summary, scope);
        if scope != self.scope || self.is_shadowed || is_shadowed {
            self.epoch += 1;
        }
        self.scope = scope;
        self.is_shadowed = is_shadowed;
        let name = self.intern(summary.name());
        if !self.is_known(name) {
            self.define(name, Some(Contents::Class(summary)), Some(entry));
        }
        self.lineage.clear();
        let remember = |this: &mut Self, class| {
            this.lineage.push(class);
            Ok(false)
        };
        self.unknown_ancestor = self.find_ancestor(name, remember).err();
        name
    }

    /// Whether `class` is a proper superclass of the current class.
    #[inline]
    pub(crate) fn inherits_from(&self, class: ClassName) -> Answer {
        match self.lineage.iter().position(|&known| known == class) {
            Some(generations) => Ok(generations > 0),
            None => self.unknown_ancestor.map_or(Ok(false), Err),
        }
    }

    #[inline]
    fn is_known(&self, name: ClassName) -> bool {
        self.nodes.get(name.0 as usize).is_some_and(|node| node.epoch == self.epoch)
    }

    fn define(&mut self, name: ClassName, contents: Option<Contents>, entry: Option<EntryId>) {
        let (superclass, interfaces): (_, SmallVec<_>) = match &contents {
            Some(Contents::Class(summary)) => (
                summary.superclass().map(|superclass| self.intern(superclass)),
                summary.interfaces().map(|interface| self.intern(interface)).collect(),
            ),
            _ => Default::default(),
        };
        self.effort += 1 + interfaces.len();
        if self.nodes.len() <= name.0 as usize {
            self.nodes.resize_with(name.0 as usize + 1, Node::default);
        }
        self.nodes[name.0 as usize] = Node {
            epoch: self.epoch,
            contents,
            entry,
            superclass,
            interfaces,
            loading: Loading::default(),
        };
    }

    #[cold]
    fn look_up(&mut self, name: ClassName) {
        let (contents, entry) =
            self.world.resolve(self.names.bytes(name), self.scope, &mut self.fetcher).unzip();
        self.define(name, contents, entry.flatten());
    }

    #[inline]
    pub(super) fn node(&mut self, name: ClassName) -> &mut Node {
        if !self.is_known(name) {
            self.look_up(name);
        }
        &mut self.nodes[name.0 as usize]
    }

    #[inline]
    pub(super) fn summary(&mut self, name: ClassName) -> Result<&Arc<Summary>, ClassName> {
        match &self.node(name).contents {
            Some(Contents::Class(summary)) => Ok(summary),
            _ => Err(name),
        }
    }

    /// The summary of a class for which [`Hierarchy::summary`] has succeeded.
    pub(super) fn loaded_summary(&self, name: ClassName) -> &Summary {
        match &self.nodes[name.0 as usize].contents {
            Some(Contents::Class(summary)) => summary,
            _ => unreachable!("the class has been looked up"),
        }
    }

    /// Whether no class has this name. A class that is malformed or unreadable is not missing.
    pub(crate) fn is_missing(&mut self, name: ClassName) -> bool {
        self.node(name).contents.is_none()
    }

    #[inline]
    pub(crate) fn is_interface(&mut self, name: ClassName) -> Answer {
        Ok(self.summary(name)?.is_interface())
    }

    pub(crate) fn superclass(&mut self, name: ClassName) -> Option<ClassName> {
        self.node(name).superclass
    }

    /// What HotSpot calls a supertype that has been looked up.
    pub(crate) fn role_as_supertype(&self, name: ClassName) -> &'static str {
        match self.loaded_summary(name).flags {
            flags if flags.has(Flags::INTERFACE) => "superinterface",
            flags if flags.has(Flags::ABSTRACT) => "abstract superclass",
            _ => "superclass",
        }
    }

    pub(super) fn interfaces(&mut self, name: ClassName) -> SmallVec<[ClassName; 8]> {
        SmallVec::from_slice(&self.node(name).interfaces)
    }

    /// Walks up from `start` to the first class for which `stop` holds.
    ///
    /// A chain that loops or passes the limit counts as unknown.
    #[inline]
    pub(crate) fn find_ancestor(
        &mut self,
        start: ClassName,
        mut stop: impl FnMut(&mut Self, ClassName) -> Answer,
    ) -> Result<Option<ClassName>, ClassName> {
        let mut class = start;
        for _ in 0..=limits::HIERARCHY_DEPTH {
            if stop(self, class)? {
                return Ok(Some(class));
            }
            self.summary(class)?;
            let Some(superclass) = self.nodes[class.0 as usize].superclass else { return Ok(None) };
            class = superclass;
        }
        Err(start)
    }

    /// Whether `ancestor` is `class` or one of its superclasses. It need not exist to be one.
    #[inline]
    pub(crate) fn is_subclass(&mut self, class: ClassName, ancestor: ClassName) -> Answer {
        Ok(self.find_ancestor(class, |_, found| Ok(found == ancestor))?.is_some())
    }

    /// The nearest class that both extend.
    pub(crate) fn common_superclass(
        &mut self,
        a: ClassName,
        b: ClassName,
    ) -> Result<ClassName, ClassName> {
        let mut above_a = SmallVec::<[ClassName; 8]>::new();
        let rest_of_a = self.find_ancestor(a, |_, class| {
            above_a.push(class);
            Ok(false)
        });
        // The first class on b's chain that is on the known part of a's is the nearest.
        match self.find_ancestor(b, |_, class| Ok(above_a.contains(&class)))? {
            Some(common) => Ok(common),
            None => rest_of_a.map(|_| ClassName::OBJECT),
        }
    }

    /// Whether the JDK's own loaders define the class.
    pub(crate) fn is_in_platform(&mut self, class: ClassName) -> bool {
        self.summary(class).is_ok_and(|summary| summary.in_platform)
    }

    /// The flags of a member that a class declares itself. `None` also if the class is missing.
    pub(crate) fn flags_of_member(
        &mut self,
        class: ClassName,
        member: MemberName,
    ) -> Option<Flags> {
        self.summary(class).ok()?;
        self.member(class, member)
    }

    /// Like [`Hierarchy::flags_of_member`], for a class that has been looked up.
    fn member(&self, class: ClassName, member: MemberName) -> Option<Flags> {
        self.loaded_summary(class).members.find(member, || self.read_member_names(class))
    }

    fn read_member_names(&self, class: ClassName) {
        if let Some(entry) = self.nodes[class.0 as usize].entry {
            self.world.read_member_names(entry, self.loaded_summary(class));
        }
    }
}
