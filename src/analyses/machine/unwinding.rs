//! Throws exceptions and finds their handlers (JVMS 2.10).

use super::checks::Expected;
use super::heap::{Reference, THROWABLE};
use super::interpreter::Machine;
use super::slot::{Slot, Tag};
use super::state::ClassState;
use super::stop::{Abrupt, Result, Stop};
use crate::classfile::Handler;
use crate::loading::resolution::Shape;

impl<S: Slot> Machine<'_, '_, S> {
    pub(super) fn throw(&mut self) -> Result {
        let exception = self.pop(Expected::Instance(THROWABLE))?;
        Err(Abrupt::Throw(self.dereference(exception)?))
    }

    /// Pops frames until a handler catches the exception, and enters that handler. If there is
    /// none, the exception is returned as the error.
    pub(super) fn unwind(&mut self, mut exception: Reference) -> Result {
        loop {
            if self.is_initialising() {
                exception = self.fail_initialisation(exception)?;
                continue;
            }
            let pc = self.state.frames.last().ok_or(Abrupt::Throw(exception))?.pc;
            self.charge(1 + self.code().handlers().len() / 4)?;
            let catches = |handler: &Handler| {
                handler.covers(pc)
                    && self.linker.is_subtype_of_named(
                        self.class_of(exception),
                        handler.class_name(self.pool()),
                    )
            };
            let Some(handler) = self.code().handlers().find(catches) else {
                self.pop_frame();
                continue;
            };
            // If a constructor threw, its object is partly initialised and must not be used.
            self.end_construction(Tag::Unusable);
            let frame = self.frame_mut();
            frame.stack.clear();
            frame.pc = handler.target;
            return self.push(Tag::Object, exception.bits());
        }
    }

    /// Marks the class that is being initialised as erroneous, and returns the exception that the
    /// instruction which needed the class throws.
    fn fail_initialisation(&mut self, exception: Reference) -> Result<Reference> {
        let failed = self.state.initialising.pop().expect("a class is being initialised");
        self.state.classes.insert(failed.class, ClassState::Erroneous);
        // On a JVM this does not happen, so the class needs something that the machine lacks.
        if let Shape::PlatformCode(_) = self.linker[failed.class].shape
            && self.overflow != Some(exception)
        {
            let class = self.java_name(failed.class);
            let thrown = self.java_name(self.class_of(exception));
            let what = format!("the class {class}, whose initialisation throws {thrown}");
            return Err(Stop::Unsupported(what).into());
        }
        if self.linker.is_subtype_of_named(self.class_of(exception), b"java/lang/Error") {
            return Ok(exception);
        }
        match self.exception("ExceptionInInitializerError", None) {
            Abrupt::Throw(error) => {
                *self.cause_cell(error)? = exception.bits();
                Ok(error)
            }
            stop => Err(stop),
        }
    }
}
