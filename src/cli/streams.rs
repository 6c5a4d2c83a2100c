//! Writes the result of a command to standard output or standard error.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::Serialize;

use super::failure::Failure;
use super::formats::Format;
use crate::support::output;
use crate::verify::report;

pub(super) type Writer = BufWriter<Box<dyn Write>>;

#[derive(Clone, Copy)]
pub(super) enum Stream {
    Stdout,
    Stderr,
}

impl Stream {
    /// The stream for the report of a command that also writes `file`. It is standard output, unless
    /// the file goes there.
    pub(super) fn beside(file: &Path) -> Self {
        if output::is_standard_output(file) { Self::Stderr } else { Self::Stdout }
    }

    /// Prints text for people. Its colour codes are removed if colour is off.
    pub(super) fn print_text(
        self,
        write: impl FnOnce(&mut Writer) -> io::Result<()>,
    ) -> Result<(), Failure> {
        match self {
            Self::Stdout => {
                print_to(Box::new(Styled::new(anstream::stdout().lock(), io::stdout())), write)
            }
            Self::Stderr => print_to(Box::new(anstream::stderr().lock()), write),
        }
    }

    /// Prints exactly the bytes that are written.
    pub(super) fn print_raw(
        self,
        write: impl FnOnce(&mut Writer) -> io::Result<()>,
    ) -> Result<(), Failure> {
        match self {
            Self::Stdout => print_to(Box::new(io::stdout().lock()), write),
            Self::Stderr => print_to(Box::new(io::stderr().lock()), write),
        }
    }

    pub(super) fn print_json(self, value: &impl Serialize) -> Result<(), Failure> {
        self.print_raw(|out| report::write_json(out, value))
    }

    /// Prints `value` as JSON, or has `write_text` print it as text.
    pub(super) fn print_as(
        self,
        format: Format,
        value: &impl Serialize,
        write_text: impl FnOnce(&mut Writer) -> io::Result<()>,
    ) -> Result<(), Failure> {
        match format {
            Format::Text => self.print_text(write_text),
            Format::Json => self.print_json(value),
        }
    }
}

/// Looking for colour codes byte by byte is slow, and a long report has few. So a piece of text without
/// an escape goes straight to the `raw` stream. The reference path writes everything to `styled`.
struct Styled<S, R> {
    styled: S,
    raw: R,
    /// Whether the last piece had an escape, whose code may go on in the next piece.
    may_be_in_code: bool,
}

impl<S: Write, R: Write> Styled<S, R> {
    fn new(styled: S, raw: R) -> Self {
        Self { styled, raw, may_be_in_code: false }
    }
}

impl<S: Write, R: Write> Write for Styled<S, R> {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        const ESCAPE: u8 = 0x1b;
        let has_escape = memchr::memchr(ESCAPE, piece).is_some();
        if has_escape || self.may_be_in_code {
            self.styled.write_all(piece)?;
        } else {
            self.raw.write_all(piece)?;
        }
        self.may_be_in_code = has_escape || self.may_be_in_code && !piece.contains(&b'\n');
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.styled.flush()
    }
}

/// It is not a failure if the reader closes the pipe before the end, as `head` does.
fn print_to(
    stream: Box<dyn Write>,
    write: impl FnOnce(&mut Writer) -> io::Result<()>,
) -> Result<(), Failure> {
    let mut out = BufWriter::with_capacity(1 << 16, stream);
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Seek};

    use super::*;

    #[test]
    fn colour_is_removed_wherever_the_text_is_cut_into_pieces() {
        let text = b"a\n\x1b[1m\x1b[31merror\x1b[0m: b\nplain\nlines\n\x1b[1mc\x1b[0m\n";
        for size in 1..text.len() {
            let mut file = tempfile::tempfile().unwrap();
            let stripped = anstream::StripStream::new(file.try_clone().unwrap());
            let mut out = Styled::new(stripped, file.try_clone().unwrap());
            text.chunks(size).for_each(|piece| out.write_all(piece).unwrap());
            let mut written = String::new();
            file.rewind().unwrap();
            file.read_to_string(&mut written).unwrap();
            assert_eq!(written, report::without_colour(text), "{size}");
        }
    }
}
