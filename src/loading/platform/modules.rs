//! The modules of the platform, and which of them a JVM resolves for code on the class path.

use ahash::{AHashMap, AHashSet};
use fixedbitset::FixedBitSet;

use crate::classfile::ModuleInfo;

/// The position of a module in its [`Modules`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ModuleId(usize);

/// A package of the platform.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Package {
    pub(crate) module: ModuleId,
    /// Whether its module exports it to all others.
    pub(crate) is_exported: bool,
}

/// Empty for Java 8.
#[derive(Default)]
pub(crate) struct Modules {
    all: Vec<ModuleInfo>,
    packages: AHashMap<Box<[u8]>, Package>,
}

/// The modules that a JVM has resolved. It sees no class of the others.
#[derive(Clone)]
pub(crate) struct Resolved(FixedBitSet);

impl Resolved {
    pub(crate) fn contains(&self, module: ModuleId) -> bool {
        self.0.contains(module.0)
    }
}

impl Modules {
    pub(super) fn new(mut all: Vec<ModuleInfo>) -> Self {
        all.sort_by(|a, b| a.name.cmp(&b.name));
        let mut packages = AHashMap::new();
        for (position, info) in all.iter().enumerate() {
            let listed = info.packages.iter().flatten().chain(&info.opened_or_qualified_packages);
            let concealed = listed.map(|name| (name, false));
            for (name, is_exported) in concealed.chain(info.exports.iter().map(|name| (name, true)))
            {
                let package = Package { module: ModuleId(position), is_exported };
                packages.insert(name.as_bytes().into(), package);
            }
        }
        Self { all, packages }
    }

    pub(super) fn all(&self) -> &[ModuleInfo] {
        &self.all
    }

    pub(crate) fn name(&self, module: ModuleId) -> &str {
        &self.all[module.0].name
    }

    pub(crate) fn named(&self, name: &str) -> Option<ModuleId> {
        self.all.binary_search_by(|info| info.name.as_str().cmp(name)).ok().map(ModuleId)
    }

    /// `name` is written with slashes.
    pub(crate) fn package(&self, name: &[u8]) -> Option<Package> {
        self.packages.get(name).copied()
    }

    /// Whether `java --add-modules` takes this word.
    pub(crate) fn can_add(&self, word: &str) -> bool {
        matches!(word, "ALL-SYSTEM" | "ALL-DEFAULT" | "ALL-MODULE-PATH")
            || self.named(word).is_some()
    }

    /// The roots are the `added` modules and those that export an API (JEP 261). To them come the
    /// modules that they require, and the providers of the services that they use.
    pub(crate) fn resolve(&self, added: &[String]) -> Resolved {
        let adds_all = added.iter().any(|word| word == "ALL-SYSTEM");
        let is_root = |info: &ModuleInfo| {
            let has_api = !info.exports.is_empty() && !info.is_left_out_by_default;
            has_api || adds_all || added.contains(&info.name)
        };
        let mut resolved = FixedBitSet::with_capacity(self.all.len());
        let mut required = AHashSet::<&str>::new();
        let mut used = AHashSet::<&str>::new();
        loop {
            let before = resolved.count_ones(..);
            for (position, info) in self.all.iter().enumerate() {
                let is_needed = || {
                    required.contains(&*info.name)
                        || info.provides.iter().any(|service| used.contains(&**service))
                };
                if !resolved.contains(position) && (is_root(info) || is_needed()) {
                    resolved.insert(position);
                    required.extend(info.requires.iter().map(String::as_str));
                    used.extend(info.uses.iter().map(String::as_str));
                }
            }
            if resolved.count_ones(..) == before {
                return Resolved(resolved);
            }
        }
    }
}
