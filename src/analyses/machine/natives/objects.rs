//! The natives of `Object`, `String`, `Throwable`, references and `java.lang.reflect.Array`.

use crate::analyses::machine::heap::{Mirrored, Reference};
use crate::analyses::machine::interpreter::{Machine, Native};
use crate::analyses::machine::numbers::Number;
use crate::analyses::machine::slot::Slot;
use crate::analyses::machine::stop::Result;
use crate::classfile::{Offset, descriptor};
use crate::loading::resolution::{MethodId, Shape};
use crate::support::text::encode;

const ELEMENT: &[u8] = b"java/lang/StackTraceElement";

pub(super) fn find<S: Slot>(class: &str, signature: &str) -> Option<Native<S>> {
    Some(match (class, signature) {
        ("java/lang/Object", "getClass()Ljava/lang/Class;") => |machine, [this, ..]| {
            let this = machine.non_null(this)?;
            machine.mirror_or_null(Some(machine.class_of(this)))
        },
        ("java/lang/Object", "hashCode()I")
        | ("java/lang/System", "identityHashCode(Ljava/lang/Object;)I") => {
            |_, [object, ..]| Ok(object)
        }
        ("java/lang/Object", "clone()Ljava/lang/Object;") => {
            |machine, [this, ..]| machine.clone_object(this)
        }
        ("java/lang/System", "arraycopy(Ljava/lang/Object;ILjava/lang/Object;II)V") => {
            |machine, values| machine.copy_array(values).map(|()| 0)
        }
        ("java/lang/String", "intern()Ljava/lang/String;") => {
            |machine, [this, ..]| machine.intern(this)
        }
        ("java/lang/NullPointerException", "getExtendedNPEMessage()Ljava/lang/String;") => {
            |machine, [this, ..]| machine.null_message(this)
        }
        ("java/lang/Throwable", "fillInStackTrace(I)Ljava/lang/Throwable;") => {
            |machine, [this, ..]| {
                let exception = machine.non_null(this)?;
                machine.record_backtrace(exception).map(|()| this)
            }
        }
        (
            "java/lang/StackTraceElement",
            "initStackTraceElements([Ljava/lang/StackTraceElement;Ljava/lang/Throwable;)V"
            | "initStackTraceElements([Ljava/lang/StackTraceElement;Ljava/lang/Object;I)V",
        ) => |machine, [elements, exception, ..]| machine.fill_stack_trace(elements, exception),
        ("java/lang/reflect/Array", "newArray(Ljava/lang/Class;I)Ljava/lang/Object;") => {
            |machine, [component, length, ..]| machine.reflect_new_array(component, &[length])
        }
        ("java/lang/reflect/Array", "multiNewArray(Ljava/lang/Class;[I)Ljava/lang/Object;") => {
            |machine, [element, lengths, ..]| {
                let lengths = machine.non_null(lengths)?;
                let lengths = machine.state.heap[lengths].cells.iter().copied();
                let lengths = Vec::from_iter(lengths.take(descriptor::MAX_DIMENSIONS + 1));
                machine.reflect_new_array(element, &lengths)
            }
        }
        ("java/lang/reflect/Array", "getLength(Ljava/lang/Object;)I") => |machine, [array, ..]| {
            let array = machine.non_null(array)?;
            if machine.is_array(array) {
                Ok(machine.state.heap[array].cells.len() as u64)
            } else {
                Err(machine.exception("IllegalArgumentException", Some("Argument is not an array")))
            }
        },
        _ => return None,
    })
}

impl<S: Slot> Machine<'_, '_, S> {
    pub(super) fn is_array(&self, object: Reference) -> bool {
        matches!(self.linker[self.class_of(object)].shape, Shape::Array(_))
    }

    /// `Object.clone`
    pub(in crate::analyses::machine) fn clone_object(&mut self, this: u64) -> Result<u64> {
        let this = self.non_null(this)?;
        let class = self.class_of(this);
        if !self.linker.is_subtype_of_named(class, b"java/lang/Cloneable") {
            return Err(self.exception("CloneNotSupportedException", Some(&self.java_name(class))));
        }
        let copy = self.allocate(class, self.state.heap[this].cells.len())?;
        self.state.heap[copy].cells = self.state.heap[this].cells.clone();
        Ok(copy.bits())
    }

    fn reflect_new_array(&mut self, element: u64, lengths: &[u64]) -> Result<u64> {
        let element = self.mirrored(element)?;
        let name = [b"[".repeat(lengths.len()), self.descriptor_of(element)].concat();
        self.charge(name.len() / 16)?;
        if element == Mirrored::Primitive(b"V")
            || lengths.is_empty()
            || descriptor::dimensions(&name) > descriptor::MAX_DIMENSIONS
        {
            return Err(self.exception("IllegalArgumentException", None));
        }
        let lengths = Vec::from_iter(lengths.iter().map(|&length| i32::of(length)));
        self.allocate_arrays(&name, &lengths).map(Reference::bits)
    }

    /// Describes the recorded frames of an exception in an array of blank `StackTraceElement`s.
    fn fill_stack_trace(&mut self, elements: u64, exception: u64) -> Result<u64> {
        let elements = self.non_null(elements)?;
        let exception = self.non_null(exception)?;
        let frames = self.state.heap.backtraces.get(&exception).cloned().unwrap_or_default();
        self.charge(frames.len())?;
        for (position, frame) in frames.into_iter().enumerate() {
            let Some(&element) = self.state.heap[elements].cells.get(position) else { break };
            let element = self.non_null(element)?;
            self.describe_frame(element, frame)?;
        }
        Ok(0)
    }

    fn describe_frame(&mut self, element: Reference, at: (MethodId, Offset)) -> Result {
        let class = at.0.class;
        let file = self.linker.file(class);
        let class_name = self.java_name(class);
        let class_name = encode(&class_name);
        let texts = [
            ("declaringClass", Some(&*class_name)),
            ("methodName", Some(self.linker.method(at.0).name)),
            ("fileName", file.source_file),
            ("moduleName", self.module_of(class).map(str::as_bytes)),
        ];
        for (field, text) in texts {
            let string = text.map(|text| self.literal(text)).transpose()?;
            *self.known_cell(element, (ELEMENT, field, "Ljava/lang/String;"))? =
                string.map_or(0, Reference::bits);
        }
        let code = self.linker.method(at.0).code.as_ref();
        let lines = code.map(|code| code.lines(&file.pool));
        self.charge(lines.as_ref().map_or(0, |lines| lines.len()))?;
        let line = lines.and_then(|lines| lines.at(at.1));
        *self.known_cell(element, (ELEMENT, "lineNumber", "I"))? =
            line.map_or(-1, i32::from).bits();
        Ok(())
    }
}
