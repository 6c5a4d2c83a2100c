//! Makes the exceptions that the machine itself throws, and records stack traces.

use super::heap::{CAUSE, MESSAGE, Reference, THROWABLE};
use super::interpreter::Machine;
use super::slot::Slot;
use super::stop::{Abrupt, Result};
use crate::classfile::INIT;
use crate::loading::resolution::{ClassId, MethodId, Shape, Supertypes};
use crate::support::limits;

const ARRAY_LIST: &[u8] = b"java/util/ArrayList";

impl<'a, S: Slot> Machine<'_, 'a, S> {
    /// An exception of `java.lang` that the machine itself throws.
    pub(super) fn exception(&mut self, name: &str, message: Option<&str>) -> Abrupt {
        self.new_exception(name, message).map_or_else(|abrupt| abrupt, Abrupt::Throw)
    }

    /// The object that the current instruction works on. Null throws `NullPointerException`.
    pub(super) fn dereference(&mut self, bits: u64) -> Result<Reference> {
        let outcome = self.non_null(bits);
        if let Err(Abrupt::Throw(exception)) = outcome
            && !self.linker[self.frame().method.class].is_generated()
        {
            let place = (self.frame().method, self.frame().pc);
            self.state.heap.null_operands.insert(exception, place);
            // From Java 14 on, this state makes the exception ask for its message.
            let state = (&b"java/lang/NullPointerException"[..], "extendedMessageState", "I");
            if let Ok(cell) = self.known_cell(exception, state) {
                *cell = 1;
            }
        }
        outcome
    }

    /// No constructor runs, since that could need more frames than the limit allows.
    fn new_exception(&mut self, name: &str, message: Option<&str>) -> Result<Reference> {
        let exception = self.instantiate_named(format!("java/lang/{name}").as_bytes())?;
        let message = message.map(|text| self.string(text)).transpose()?.map_or(0, Reference::bits);
        self.record_backtrace(exception)?;
        if !self.has_jdk() {
            self.state.heap[exception].cells[MESSAGE] = message;
            return Ok(exception);
        }
        *self.known_cell(exception, (THROWABLE, "detailMessage", "Ljava/lang/String;"))? = message;
        // An exception that is its own cause has none yet.
        *self.cause_cell(exception)? = exception.bits();
        // Without this list, `addSuppressed` would do nothing.
        let list = self.instantiate_named(ARRAY_LIST)?;
        let elements = self.array_with(b"[Ljava/lang/Object;", Vec::new())?.bits();
        *self.known_cell(list, (ARRAY_LIST, "elementData", "[Ljava/lang/Object;"))? = elements;
        let suppressed = (THROWABLE, "suppressedExceptions", "Ljava/util/List;");
        *self.known_cell(exception, suppressed)? = list.bits();
        Ok(exception)
    }

    pub(super) fn cause_cell(&mut self, exception: Reference) -> Result<&mut u64> {
        if self.has_jdk() {
            self.known_cell(exception, (THROWABLE, "cause", "Ljava/lang/Throwable;"))
        } else {
            Ok(&mut self.state.heap[exception].cells[CAUSE])
        }
    }

    pub(super) fn cause_of(&mut self, exception: Reference) -> Option<Reference> {
        Reference::of(*self.cause_cell(exception).ok()?).filter(|&cause| cause != exception)
    }

    /// Records the stack trace of an exception, without the frames that construct it.
    pub(super) fn record_backtrace(&mut self, exception: Reference) -> Result {
        let class = self.class_of(exception);
        let is_own = |&(method, _): &(MethodId, _)| {
            [INIT, b"fillInStackTrace"].contains(&self.linker.method(method).name)
                && self.linker.is_subtype(class, method.class)
        };
        let frames = self.backtrace().skip_while(is_own).take(limits::BACKTRACE_FRAMES);
        let frames = Vec::from_iter(frames);
        self.charge(self.state.frames.len() / 16)?;
        self.reserve(size_of_val(&frames[..]))?;
        if self.has_jdk() {
            *self.known_cell(exception, (THROWABLE, "depth", "I"))? = frames.len() as u64;
            // The JDK hands this field back when it wants the frames.
            let backtrace = (THROWABLE, "backtrace", "Ljava/lang/Object;");
            *self.known_cell(exception, backtrace)? = exception.bits();
        }
        self.state.heap.backtraces.insert(exception, frames);
        Ok(())
    }

    /// The module of a class of the platform, or of the elements of an array.
    pub(super) fn module_of(&self, class: ClassId) -> Option<&'a str> {
        match self.linker[class].shape {
            Shape::Array(Some(component)) => self.module_of(component),
            Shape::Array(None) => Some("java.base"),
            Shape::PlatformCode(file) => self.linker.world().module_of(file.name),
            _ => None,
        }
    }

    /// The `ClassCastException` for an object of `class` that is not a `target`.
    pub(super) fn failed_cast(&mut self, class: ClassId, target: ClassId) -> Abrupt {
        let [from, to] = [class, target].map(|class| self.java_name(class));
        let [from_home, to_home] = [class, target].map(|class| match self.module_of(class) {
            Some(module) => format!("module {module} of loader 'bootstrap'"),
            None => "unnamed module of loader 'app'".into(),
        });
        let homes = if !self.has_jdk() {
            String::new()
        } else if from_home == to_home {
            format!(" ({from} and {to} are in {to_home})")
        } else {
            format!(" ({from} is in {from_home}; {to} is in {to_home})")
        };
        let message = format!("class {from} cannot be cast to class {to}{homes}");
        self.exception("ClassCastException", Some(&message))
    }
}
