//! The initialisation of classes (JVMS 5.5).

use super::interpreter::Machine;
use super::slot::{Slot, narrowed};
use super::state::{ClassState, Initialising};
use super::stop::Result;
use crate::classfile::PoolIndex;
use crate::loading::resolution::{ClassId, FieldId};

impl<S: Slot> Machine<'_, '_, S> {
    /// Returns whether a class is ready for use. If it is not, this begins its initialisation, and
    /// the current instruction must run again afterwards.
    pub(super) fn initialise(&mut self, class: ClassId) -> Result<bool> {
        let file = match (self.state.classes.get(&class), self.linker[class].file()) {
            (Some(ClassState::Erroneous), _) => {
                return Err(self.exception(
                    "NoClassDefFoundError",
                    Some(&format!("Could not initialize class {}", self.java_name(class))),
                ));
            }
            (None, Some(file)) => file,
            _ => return Ok(true),
        };
        self.admit(class)?;
        self.state.classes.insert(class, ClassState::Usable);
        for (position, field) in
            file.fields.iter().enumerate().filter(|(_, field)| field.value != PoolIndex::NONE)
        {
            let (_, bits) = self.constant(&file.pool, field.value)?;
            self.state
                .statics
                .insert(FieldId::new(class, position), narrowed(bits, field.descriptor));
        }
        let pending_supertypes = self.linker.initialised_before(class).into_iter().rev().collect();
        self.state.initialising.push(Initialising {
            class,
            depth: self.state.frames.len(),
            pending_supertypes,
            has_run: false,
        });
        Ok(false)
    }

    /// Whether the next step advances the initialisation of a class, and does not run an
    /// instruction.
    pub(super) fn is_initialising(&self) -> bool {
        self.state.initialising.last().is_some_and(|latest| latest.depth == self.state.frames.len())
    }

    pub(super) fn continue_initialisation(&mut self) -> Result {
        let latest = self.state.initialising.last_mut().expect("a class is being initialised");
        if let Some(supertype) = latest.pending_supertypes.pop() {
            return self.initialise(supertype).map(drop);
        }
        if !latest.has_run
            && let Some(initialiser) = self.linker.initialiser(latest.class)
        {
            latest.has_run = true;
            return self.enter(initialiser, Vec::new());
        }
        self.state.initialising.pop();
        Ok(())
    }
}
