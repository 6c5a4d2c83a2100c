//! Classes that another program hands over by name, as a Java class loader has them. They cannot be
//! listed, so each is looked for when it is needed.

use std::sync::Arc;

use ahash::AHashMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct SuppliedClasses(AHashMap<Box<[u8]>, Arc<[u8]>>);

impl SuppliedClasses {
    /// What reports call the place of these classes.
    pub(super) const LABEL: &str = "the class loader";

    pub(crate) fn insert(&mut self, name: &[u8], bytes: Arc<[u8]>) {
        self.0.insert(name.into(), bytes);
    }

    pub(in crate::loading) fn get(&self, name: &[u8]) -> Option<Arc<[u8]>> {
        self.0.get(name).cloned()
    }
}
