//! What the program has printed. The machine only collects it, and its driver writes it.

use std::cell::RefCell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stream {
    Out,
    Err,
}

#[derive(Default)]
pub(super) struct Output {
    /// The bytes that have not been taken yet, in order. An observer may take them.
    pending: RefCell<Vec<(Stream, Vec<u8>)>>,
    /// Whether the program has read the clock, which is not the real one.
    pub(super) has_read_clock: bool,
    /// The time that the program has asked to sleep. It passes at once.
    pub(super) slept_nanoseconds: u64,
}

impl Output {
    pub(super) fn add(&mut self, stream: Stream, bytes: &[u8]) {
        let pending = self.pending.get_mut();
        match pending.last_mut() {
            Some((last, text)) if *last == stream => text.extend(bytes),
            _ => pending.push((stream, bytes.into())),
        }
    }

    pub(super) fn take(&self) -> Vec<(Stream, Vec<u8>)> {
        self.pending.take()
    }
}
