//! Runs a method from start to end: creates its arguments, calls it, and steps until it returns.

use super::arguments::Argument;
use super::interpreter::{Machine, Observer};
use super::slot::{Slot, Tag};
use super::stop::{Abrupt, Result};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{Flags, INIT};
use crate::loading::resolution::{ClassId, MethodId};

impl<'m, 'a, S: Slot> Machine<'m, 'a, S> {
    /// Runs a method, on a new object unless it is static, and returns the bits of its result.
    #[cfg(test)]
    pub(crate) fn start(
        &mut self,
        id: MethodId,
        arguments: &[Argument],
        observer: Observer<'_, 'm, 'a, S>,
    ) -> Result<u64> {
        self.start_on(id, None, arguments, observer)
    }

    /// Runs a method, and returns the bits of its result. An instance method runs on `receiver`, or else on
    /// a new object.
    pub(super) fn start_on(
        &mut self,
        id: MethodId,
        receiver: Option<&Argument>,
        arguments: &[Argument],
        observer: Observer<'_, 'm, 'a, S>,
    ) -> Result<u64> {
        let method = self.linker.method(id);
        let mut locals = Vec::new();
        if method.name == INIT {
            locals.push(S::new(Tag::UninitialisedThis, self.instantiate(id.class)?.bits()));
        } else if let Some(receiver) = receiver {
            let own_type = descriptor::of_class(self.linker[id.class].name);
            let bits = self.argument_bits(receiver, &own_type, observer)?;
            locals.push(S::new(Tag::Object, self.non_null(bits)?.bits()));
        } else if !method.flags.has(Flags::STATIC) {
            locals.push(S::new(Tag::Object, self.construct(id.class, id.class, observer)?.bits()));
        }
        for (argument, descriptor) in arguments.iter().zip(Parameters::of(method.descriptor)) {
            locals.extend(S::of_value(
                Tag::of(descriptor),
                self.argument_bits(argument, descriptor, observer)?,
            ));
        }
        self.call(id, locals, observer)
    }

    /// Calls a method from outside, and returns the bits of its result.
    pub(super) fn call(
        &mut self,
        method: MethodId,
        arguments: Vec<S>,
        observer: Observer<'_, 'm, 'a, S>,
    ) -> Result<u64> {
        self.initialise_now(method.class, observer)?;
        self.enter(method, arguments)?;
        self.run(observer).map(|()| self.state.result)
    }

    /// Initialises a class from outside.
    pub(super) fn initialise_now(
        &mut self,
        class: ClassId,
        observer: Observer<'_, 'm, 'a, S>,
    ) -> Result {
        self.initialise(class)?;
        self.run(observer)
    }

    fn run(&mut self, observer: Observer<'_, 'm, 'a, S>) -> Result {
        while !self.state.frames.is_empty() || !self.state.initialising.is_empty() {
            if !self.is_initialising() && self.is_of_program(self.frame().method) {
                observer(self)?;
            }
            self.step()?;
        }
        Ok(())
    }

    /// Takes one step. An exception that no frame catches is returned as the error.
    fn step(&mut self) -> Result {
        self.charge(1)?;
        let outcome =
            if self.is_initialising() { self.continue_initialisation() } else { self.execute() };
        match outcome {
            Err(Abrupt::Throw(exception)) => self.unwind(exception),
            outcome => outcome,
        }
    }
}
