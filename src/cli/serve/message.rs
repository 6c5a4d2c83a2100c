//! A request or a reply: a list of fields, each with a key and a value.
//!
//! On the wire, the message, each key and each value come after their lengths, as 32-bit big-endian numbers.

use std::io::{self, BufRead, Read, Write};

use crate::support::limits;

const LENGTH_BYTES: usize = size_of::<u32>();

#[derive(Default)]
pub(super) struct Message(Vec<u8>);

fn with_length(bytes: &[u8], out: &mut Vec<u8>) {
    out.extend((bytes.len() as u32).to_be_bytes());
    out.extend(bytes);
}

/// Takes one key or one value from the start of `rest`.
fn take<'m>(rest: &mut &'m [u8]) -> Option<&'m [u8]> {
    let (length, after) = rest.split_first_chunk()?;
    let (taken, after) = after.split_at_checked(u32::from_be_bytes(*length) as usize)?;
    *rest = after;
    Some(taken)
}

impl Message {
    pub(super) fn with(key: &str, value: impl AsRef<[u8]>) -> Self {
        let mut message = Self::default();
        message.add(key, value);
        message
    }

    pub(super) fn add(&mut self, key: &str, value: impl AsRef<[u8]>) {
        with_length(key.as_bytes(), &mut self.0);
        with_length(value.as_ref(), &mut self.0);
    }

    pub(super) fn fields(&self) -> Result<Vec<(&str, &[u8])>, String> {
        let mut rest = &self.0[..];
        let mut fields = Vec::new();
        while !rest.is_empty() {
            let key = take(&mut rest).and_then(|key| str::from_utf8(key).ok());
            fields.push(key.zip(take(&mut rest)).ok_or("the request is malformed")?);
        }
        Ok(fields)
    }

    /// `None` at the end of the input.
    pub(super) fn read(input: &mut impl BufRead) -> io::Result<Option<Self>> {
        if input.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut length = [0; LENGTH_BYTES];
        input.read_exact(&mut length)?;
        let length = u32::from_be_bytes(length) as usize;
        if length > limits::MESSAGE_BYTES {
            return Err(io::Error::other("a request is too long"));
        }
        let mut body = Vec::with_capacity(length);
        if input.take(length as u64).read_to_end(&mut body)? < length {
            return Err(io::Error::other("a request is cut short"));
        }
        Ok(Some(Self(body)))
    }

    pub(super) fn write(&self, output: &mut impl Write) -> io::Result<()> {
        if self.0.len() > limits::MESSAGE_BYTES {
            return Self::with("error", "the report is too long").write(output);
        }
        let mut whole = Vec::with_capacity(LENGTH_BYTES + self.0.len());
        with_length(&self.0, &mut whole);
        output.write_all(&whole)?;
        output.flush()
    }
}
