//! Writes what the program prints, as it is printed.
//!
//! The text is UTF-8. Characters that could control a terminal are escaped, since the program may come
//! from anywhere.

use std::io::{self, Write};

use super::output::{Output, Stream};

pub(super) struct Printer<'p> {
    pub(super) out: &'p mut dyn Write,
    err: &'p mut dyn Write,
    /// For each stream, the first bytes of a character whose other bytes have not been printed yet.
    unfinished: [Vec<u8>; 2],
    is_within_line: bool,
}

fn escaped(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for c in String::from_utf8_lossy(bytes).chars() {
        if c.is_control() && !matches!(c, '\n' | '\t' | '\r' | '\0') {
            text.extend(c.escape_unicode());
        } else {
            text.push(c);
        }
    }
    text
}

impl<'p> Printer<'p> {
    pub(super) fn new(out: &'p mut dyn Write, err: &'p mut dyn Write) -> Self {
        Self { out, err, unfinished: Default::default(), is_within_line: false }
    }

    /// Writes the whole characters that have been printed since the last call.
    pub(super) fn write_pending(&mut self, output: &Output) -> io::Result<()> {
        for (stream, printed) in output.take() {
            let mut bytes = std::mem::take(&mut self.unfinished[stream as usize]);
            bytes.extend(printed);
            let tail = bytes.utf8_chunks().last().map_or(0, |chunk| chunk.invalid().len());
            self.unfinished[stream as usize] = bytes.split_off(bytes.len() - tail);
            self.write(stream, &bytes)?;
        }
        Ok(())
    }

    /// Writes all that is left, at the end of a run.
    pub(super) fn write_rest(&mut self, output: &Output) -> io::Result<()> {
        self.write_pending(output)?;
        let [out, err] = std::mem::take(&mut self.unfinished);
        self.write(Stream::Out, &out)?;
        self.write(Stream::Err, &err)
    }

    /// Standard output, for a line of bcmc's own.
    pub(super) fn on_new_line(&mut self) -> io::Result<&mut dyn Write> {
        if std::mem::take(&mut self.is_within_line) {
            writeln!(self.out)?;
        }
        Ok(self.out)
    }

    fn write(&mut self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        let Some(&last) = bytes.last() else { return Ok(()) };
        let text = escaped(bytes);
        if stream == Stream::Err {
            return self.err.write_all(text.as_bytes());
        }
        self.is_within_line = last != b'\n';
        self.out.write_all(text.as_bytes())?;
        self.out.flush()
    }
}
