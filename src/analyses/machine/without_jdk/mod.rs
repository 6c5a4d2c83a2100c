//! The few methods of the platform that the machines provide where there is no JDK whose code they could
//! run. `docs/run.md` lists them. Those that call other methods are in the [library](super::library).

mod objects;
mod text;

use super::calls::values_of;
use super::interpreter::Machine;
use super::output::Stream;
use super::slot::Slot;
use super::stop::{Result, Stop};
use crate::classfile::MemberName;
use crate::classfile::descriptor::Parameters;
use crate::loading::resolution::ClassId;
use crate::support::text::decode;

impl<S: Slot> Machine<'_, '_, S> {
    /// Calls a method that the platform class `holder` declares or inherits.
    pub(super) fn call_without_jdk(
        &mut self,
        holder: ClassId,
        name: MemberName,
        is_static: bool,
        arguments: Vec<S>,
    ) -> Result {
        let declarer = self.linker.platform_member(holder, name).map_or(holder, |(class, _)| class);
        if let Some(substitute) = self.substitute(declarer, name, is_static)? {
            let has_same_kind = Parameters::of(self.linker.method(substitute).descriptor).slots()
                == arguments.len();
            if has_same_kind {
                return self.enter(substitute, arguments);
            }
        }
        let class = self.linker[holder].name;
        let values = values_of(name.descriptor, is_static, &arguments);
        let signature = format!("{}{}", decode(name.name), decode(name.descriptor));
        let mut result = self.call_text_method(class, name, is_static, values)?;
        if result.is_none() && !is_static {
            result = self.call_instance_method(holder, &signature, values)?;
        }
        let result = result.ok_or_else(|| Stop::Unsupported(name.within(class)))?;
        self.deliver(Parameters::of(name.descriptor).result(), result)
    }

    /// The stream that a static field holds, if there is no JDK and it is `System.out` or `System.err`.
    pub(super) fn stream_without_jdk(&self, (owner, field): (&[u8], MemberName)) -> Option<Stream> {
        match (self.has_jdk(), owner, field.name, field.descriptor) {
            (false, b"java/lang/System", b"out", b"Ljava/io/PrintStream;") => Some(Stream::Out),
            (false, b"java/lang/System", b"err", b"Ljava/io/PrintStream;") => Some(Stream::Err),
            _ => None,
        }
    }
}
