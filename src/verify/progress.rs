//! How far a pass over classes has come, for another thread to watch.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Debug, Default)]
pub(crate) struct Progress {
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Progress {
    /// A command may make several passes, and each adds its classes.
    pub(super) fn expect(&self, classes: usize) {
        self.total.fetch_add(classes, Relaxed);
    }

    pub(super) fn advance(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    /// The classes that are done, and all that are known of.
    pub(crate) fn read(&self) -> (usize, usize) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }
}
