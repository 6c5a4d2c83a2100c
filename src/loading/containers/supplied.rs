//! Classes that another program hands over by name, as a Java class loader has them. They cannot be
//! listed, so each is looked for when it is needed.

use std::sync::{Arc, OnceLock};

use ahash::AHashMap;

use crate::loading::summary::Summary;

/// They may serve many runs, which must all have one platform.
#[derive(Clone, Debug, Default)]
pub(crate) struct SuppliedClasses(AHashMap<Box<[u8]>, SuppliedClass>);

#[derive(Clone, Debug)]
pub(crate) struct SuppliedClass {
    pub(crate) bytes: Arc<[u8]>,
    /// The first run that parses the class sets this, if the class has the name that it was supplied for.
    pub(in crate::loading) summary: OnceLock<Arc<Summary>>,
}

impl SuppliedClasses {
    /// What reports call the place of these classes.
    pub(super) const LABEL: &str = "the class loader";

    pub(crate) fn insert(&mut self, name: &[u8], bytes: Arc<[u8]>) {
        self.0.insert(name.into(), SuppliedClass { bytes, summary: OnceLock::new() });
    }

    pub(crate) fn get(&self, name: &[u8]) -> Option<&SuppliedClass> {
        self.0.get(name)
    }
}
