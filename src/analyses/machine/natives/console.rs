//! `System.out` and `System.err`, which are objects of the library's class `Console`.

use crate::analyses::machine::heap::Reference;
use crate::analyses::machine::interpreter::{Machine, Native};
use crate::analyses::machine::numbers::Number;
use crate::analyses::machine::output::Stream;
use crate::analyses::machine::slot::Slot;
use crate::analyses::machine::stop::Result;

const CONSOLE: &[u8] = b"bcmc/machine/Console";

pub(super) fn find<S: Slot>(class: &str, signature: &str) -> Option<Native<S>> {
    if class.as_bytes() != CONSOLE {
        return None;
    }
    Some(match signature {
        "out()Ljava/io/PrintStream;" => |machine, _| Ok(machine.console(Stream::Out)?.bits()),
        "err()Ljava/io/PrintStream;" => |machine, _| Ok(machine.console(Stream::Err)?.bits()),
        "print(Ljava/lang/String;)V" => |machine, [console, string, ..]| {
            let text = if string == 0 { "null".into() } else { machine.text_of(string)? };
            machine.print(console, text.as_bytes())
        },
        "println()V" => |machine, [console, ..]| machine.print(console, b"\n"),
        "write(I)V" => |machine, [console, byte, ..]| machine.print(console, &[byte as u8]),
        "write([BII)V" => |machine, [console, array, start, length, ..]| {
            let bytes = machine.bytes_within(array, i32::of(start), i32::of(length))?;
            machine.print(console, &bytes)
        },
        _ => return None,
    })
}

impl<S: Slot> Machine<'_, '_, S> {
    pub(in crate::analyses::machine) fn console(&mut self, stream: Stream) -> Result<Reference> {
        if let Some(known) = self.state.heap.consoles[stream as usize] {
            return Ok(known);
        }
        let console = self.instantiate_named(CONSOLE)?;
        Ok(*self.state.heap.consoles[stream as usize].insert(console))
    }

    fn print(&mut self, console: u64, bytes: &[u8]) -> Result<u64> {
        let console = self.non_null(console)?;
        let is_err = self.state.heap.consoles[Stream::Err as usize] == Some(console);
        // The output is kept until the driver takes it, and a search never does.
        self.reserve(bytes.len())?;
        if *self.known_cell(console, (CONSOLE, "isClosed", "Z"))? == 0 {
            self.output.add(if is_err { Stream::Err } else { Stream::Out }, bytes);
        }
        Ok(0)
    }

    fn bytes_within(&mut self, array: u64, start: i32, length: i32) -> Result<Vec<u8>> {
        let array = self.non_null(array)?;
        let cells = &self.state.heap[array].cells;
        let rest = usize::try_from(start).ok().and_then(|start| cells.get(start..));
        let part = rest.zip(usize::try_from(length).ok()).and_then(|(rest, end)| rest.get(..end));
        let bytes = part.map(|part| part.iter().map(|&byte| byte as u8).collect());
        bytes.ok_or_else(|| self.exception("IndexOutOfBoundsException", None))
    }
}
