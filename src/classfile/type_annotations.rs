//! Reads and writes the type annotations of a method's code (JVMS 4.7.20).
//!
//! Only the part that points into the code is decoded, so that a repair can update it.

use super::Offset;
use super::annotations::walk_annotation;
use super::pool_builder::{TooLarge, row, table};
use super::reader::Reader;

/// The names of the attributes that hold them.
pub(crate) const ATTRIBUTES: [&str; 2] =
    ["RuntimeVisibleTypeAnnotations", "RuntimeInvisibleTypeAnnotations"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// The start, the length and the register of each range in which the variable is live.
    Variable(Vec<[u16; 3]>),
    /// A row of the exception table.
    Handler(u16),
    Instruction(Offset),
}

#[derive(Clone, Debug)]
pub(crate) struct TypeAnnotation<'a> {
    pub(crate) target_type: u8,
    pub(crate) target: Target,
    /// The bytes that follow the target's position in the code.
    pub(crate) rest: &'a [u8],
}

/// Reads the annotations in an attribute's body. A JVM does not check that body, so it may be
/// malformed, and the result is then `None`.
pub(crate) fn read(body: &[u8]) -> Option<Vec<TypeAnnotation<'_>>> {
    let mut reader = Reader::new(body);
    let annotations = (0..reader.u16().ok()?).map(|_| read_one(&mut reader)).collect::<Option<_>>();
    annotations.filter(|_| reader.rest().is_empty())
}

fn read_one<'a>(reader: &mut Reader<'a>) -> Option<TypeAnnotation<'a>> {
    let target_type = reader.u8().ok()?;
    let target = match target_type {
        0x40 | 0x41 => Target::Variable(reader.rows()?),
        0x42 => Target::Handler(reader.u16().ok()?),
        0x43..=0x4b => Target::Instruction(Offset(reader.u16().ok()?)),
        _ => return None,
    };
    let rest = reader.rest();
    // Skip the index of the type argument, if there is one, and then the type path.
    reader.skip(usize::from(target_type >= 0x47)).ok()?;
    let steps = reader.u8().ok()?;
    reader.skip(2 * usize::from(steps)).ok()?;
    walk_annotation(reader, &mut |_, _| {})?;
    Some(TypeAnnotation { target_type, target, rest: &rest[..rest.len() - reader.rest().len()] })
}

impl TypeAnnotation<'_> {
    pub(crate) fn write(&self) -> Result<Vec<u8>, TooLarge> {
        let target = match &self.target {
            Target::Variable(ranges) => {
                table(&Vec::from_iter(ranges.iter().map(|cells| row(cells))))?
            }
            Target::Handler(number) | Target::Instruction(Offset(number)) => row(&[*number]),
        };
        Ok([&[self.target_type], &target[..], self.rest].concat())
    }
}
