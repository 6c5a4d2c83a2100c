//! The methods of `Object`, `Class`, `Enum` and the exceptions.

use crate::analyses::machine::heap::{CAUSE, CLASS, MESSAGE, Mirrored, Reference, THROWABLE};
use crate::analyses::machine::interpreter::{Machine, Values};
use crate::analyses::machine::slot::Slot;
use crate::analyses::machine::stop::{Result, Stop};
use crate::classfile::{MemberName, OBJECT};
use crate::loading::resolution::{ClassId, Member, Selected};
use crate::support::text::decode;

const ENUM: &[u8] = b"java/lang/Enum";
const NAME: usize = 0;
const ORDINAL: usize = 1;

/// Whether this exception class of the JDK holds only a message and a cause.
fn is_standard_exception(name: &[u8]) -> bool {
    /// Parts of the names of the exceptions that build their own messages.
    const CUSTOM_MESSAGE: [&str; 8] = [
        "NotPresent",
        "Format",
        "InvalidClass",
        "WriteAborted",
        "MissingResource",
        "IllformedLocale",
        "InvalidProperties",
        "IOError",
    ];
    matches!(crate::loading::package_of(name), b"java/lang" | b"java/util" | b"java/io")
        && (name == b"java/lang/NumberFormatException"
            || !CUSTOM_MESSAGE.iter().any(|part| decode(name).contains(part)))
}

impl<S: Slot> Machine<'_, '_, S> {
    /// Runs an instance method that the platform class `holder` declares or inherits, and returns the
    /// bits of its result. `None` if the method is not provided.
    pub(super) fn call_instance_method(
        &mut self,
        holder: ClassId,
        signature: &str,
        [this, arguments @ ..]: Values,
    ) -> Result<Option<u64>> {
        let class = self.linker[holder].name;
        let this = self.non_null(this)?;
        let is_throwable =
            self.linker.is_subtype_of_named(holder, THROWABLE) && is_standard_exception(class);
        let own = match (class, signature) {
            // As on a JVM without `-ea`.
            (CLASS, "desiredAssertionStatus()Z") => Some(0),
            (CLASS, "getName()Ljava/lang/String;") => Some(self.class_name(this.bits())?),
            (CLASS, "isInterface()Z") => Some(self.is_interface(this.bits())?.into()),
            (ENUM, _) => self.call_enum_method(this, signature, &arguments),
            _ if is_throwable => self.call_throwable_method(this, class, signature, &arguments)?,
            _ => None,
        };
        let inherits_from_object =
            is_throwable || [OBJECT, CLASS, ENUM, b"java/lang/Record"].contains(&class);
        if own.is_some() || !inherits_from_object {
            return Ok(own);
        }
        Ok(Some(match signature {
            "<init>()V" | "finalize()V" => 0,
            "getClass()Ljava/lang/Class;" => {
                self.mirror(Mirrored::Class(self.class_of(this)))?.bits()
            }
            "hashCode()I" => this.bits(),
            "equals(Ljava/lang/Object;)Z" => (this.bits() == arguments[0]).into(),
            "clone()Ljava/lang/Object;" => self.clone_object(this.bits())?,
            _ => return Ok(None),
        }))
    }

    /// The result of `toString` on an exception, or `None` if that would run code of the program.
    fn default_exception_text(&mut self, exception: Reference) -> Result<Option<String>> {
        let class = self.class_of(exception);
        let is_overridden = |name: &&str| {
            let name = MemberName { name: name.as_bytes(), descriptor: b"()Ljava/lang/String;" };
            matches!(self.linker.select(class, name, Member::Platform(class)), Selected::Loaded(_))
        };
        if ["toString", "getLocalizedMessage", "getMessage"].iter().any(is_overridden) {
            return Ok(None);
        }
        let name = self.java_name(class);
        Ok(Some(match self.state.heap[exception].cells[MESSAGE] {
            0 => name,
            message => format!("{name}: {}", self.text_of(message)?),
        }))
    }

    fn call_enum_method(
        &mut self,
        this: Reference,
        signature: &str,
        arguments: &[u64],
    ) -> Option<u64> {
        let cells = &mut self.state.heap[this].cells;
        match signature {
            "<init>(Ljava/lang/String;I)V" => {
                cells[NAME] = arguments[0];
                cells[ORDINAL] = arguments[1];
            }
            "name()Ljava/lang/String;" | "toString()Ljava/lang/String;" => {
                return Some(cells[NAME]);
            }
            "ordinal()I" => return Some(cells[ORDINAL]),
            _ => return None,
        }
        Some(0)
    }

    fn call_throwable_method(
        &mut self,
        this: Reference,
        class: &[u8],
        signature: &str,
        arguments: &[u64],
    ) -> Result<Option<u64>> {
        let first = arguments.first().and_then(|&bits| Reference::of(bits));
        let own = self.class_of(this);
        let fill = MemberName { name: b"fillInStackTrace", descriptor: b"()Ljava/lang/Throwable;" };
        if signature.starts_with("<init>")
            && let Selected::Loaded(method) = self.linker.select(own, fill, Member::Platform(own))
        {
            return Err(Stop::Unsupported(format!(
                "a call from the platform to {}",
                self.linker.qualified_name(method)
            ))
            .into());
        }
        let (message, cause) = match signature {
            "getMessage()Ljava/lang/String;" => {
                return Ok(Some(self.state.heap[this].cells[MESSAGE]));
            }
            "getCause()Ljava/lang/Throwable;" => {
                return Ok(Some(self.state.heap[this].cells[CAUSE]));
            }
            // No provided method can read the suppressed exceptions, so they are not stored.
            "addSuppressed(Ljava/lang/Throwable;)V" if first.is_some_and(|other| other != this) => {
                return Ok(Some(0));
            }
            "<init>()V" => (0, 0),
            "<init>(Ljava/lang/String;)V" => (arguments[0], 0),
            "<init>(Ljava/lang/Object;)V" if first.is_some_and(|detail| self.is_string(detail)) => {
                (arguments[0], 0)
            }
            "<init>(Ljava/lang/String;Ljava/lang/Throwable;)V" => (arguments[0], arguments[1]),
            "<init>(Ljava/lang/Throwable;)V" => {
                match first.filter(|_| class != b"java/lang/ExceptionInInitializerError") {
                    None => (0, arguments[0]),
                    Some(cause) => {
                        let Some(text) = self.default_exception_text(cause)? else {
                            return Ok(None);
                        };
                        (self.string(&text)?.bits(), arguments[0])
                    }
                }
            }
            _ => return Ok(None),
        };
        let cells = &mut self.state.heap[this].cells;
        cells[MESSAGE] = message;
        cells[CAUSE] = cause;
        self.record_backtrace(this)?;
        Ok(Some(0))
    }
}
