//! `invokedynamic`, for the bootstrap methods that compilers use.
//!
//! No bootstrap method runs. For each call site, the machine generates a class with a static method that
//! does what the call site would do. That code casts every value that it passes on, so it is type-safe
//! whatever the bootstrap arguments are.

mod call_site;
mod concatenation;
mod conversions;
mod lambdas;
mod records;
mod switches;

use self::call_site::{CallSite, LinkError, TARGET};
use super::class_builder::ClassBuilder;
use super::interpreter::Machine;
use super::slot::Slot;
use super::step::Continuation;
use super::stop::{Result, Stop};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{MemberName, PoolIndex};
use crate::loading::resolution::{ClassId, MethodId};

impl<S: Slot> Machine<'_, '_, S> {
    pub(super) fn invoke_dynamic(&mut self, index: PoolIndex) -> Result<Continuation> {
        let name = MemberName::at(self.pool(), index);
        let base = self.check_arguments(Op::INVOKESTATIC, b"", name)?;
        let constant = (self.frame().method.class, index);
        let target = match self.links.call_sites.get(&constant) {
            Some(&known) => known,
            None => self.link_call_site(index)?,
        };
        self.links.call_sites.insert(constant, target);
        if self.initialise(target.class)? {
            let arguments = self.frame_mut().stack.split_off(base);
            self.enter(target, arguments)?;
        }
        Ok(Continuation::Stay)
    }

    fn link_call_site(&mut self, index: PoolIndex) -> Result<MethodId> {
        let host = self.frame().method.class;
        let file = self.linker.file(host);
        let bootstraps = file.bootstrap_methods();
        let size = bootstraps.iter().map(Vec::len).sum::<usize>() + file.inner_classes.len();
        self.charge(size)?;
        let site = CallSite::new(file, index, &bootstraps);
        let prefix = [file.name, format!("$$Lambda${index}").as_bytes()].concat();
        let mut class = ClassBuilder::new(self.linker.unused_name(&prefix));
        let outcome = match site.factory() {
            (
                b"java/lang/invoke/StringConcatFactory",
                b"makeConcat" | b"makeConcatWithConstants",
            ) => concatenation::generate(&site, &mut class),
            (b"java/lang/invoke/LambdaMetafactory", b"metafactory" | b"altMetafactory") => {
                lambdas::generate(&site, &mut class, self.linker)
            }
            (b"java/lang/runtime/ObjectMethods", b"bootstrap") => {
                records::generate(&site, &mut class)
            }
            (b"java/lang/runtime/SwitchBootstraps", b"typeSwitch" | b"enumSwitch") => {
                switches::generate(&site, &mut class)
            }
            _ => Err(LinkError::Unsupported),
        };
        self.charge(class.size())?;
        match outcome {
            Ok(()) => {}
            Err(LinkError::Unsupported) => return Err(Stop::Unsupported(site.describe()).into()),
            Err(LinkError::Missing(class)) => return Err(class.into()),
            Err(LinkError::Invalid(why)) => {
                return Err(self.exception("BootstrapMethodError", Some(why)));
            }
        }
        let class = self.define(class)?;
        let target = MemberName { name: TARGET, descriptor: site.name.descriptor };
        let target = class.and_then(|class| self.linker.declared_method(class, target));
        Ok(target.ok_or_else(|| Stop::Unsupported(site.describe()))?)
    }

    /// Adds a generated class. `None` if it is too large or malformed.
    pub(super) fn define(&mut self, class: ClassBuilder) -> Result<Option<ClassId>> {
        let Some(bytes) = class.finish() else { return Ok(None) };
        // The parsed class is a few times as large as its file.
        self.reserve(4 * bytes.len())?;
        Ok(self.linker.define_generated(&bytes)?)
    }
}
