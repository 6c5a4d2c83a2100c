//! The type annotations of a method's code (JVMS 4.7.20), as far as they point into that code.

use super::Offset;
use super::pool_builder::{TooLarge, row, table};
use super::reader::Reader;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// A start, a length and a register for each stretch in which the variable lives.
    Variable(Vec<[u16; 3]>),
    /// A row of the exception table.
    Handler(u16),
    Instruction(Offset),
}

#[derive(Clone, Debug)]
pub(crate) struct TypeAnnotation<'a> {
    pub(crate) target_type: u8,
    pub(crate) target: Target,
    /// All that follows the target's place in the code.
    pub(crate) rest: &'a [u8],
}

/// The annotations in an attribute's body. A JVM does not check it, so it may be anything.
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
    // The number of a type argument, where there is one, and the path within the type.
    reader.skip(usize::from(target_type >= 0x47)).ok()?;
    let steps = reader.u8().ok()?;
    reader.skip(2 * usize::from(steps)).ok()?;
    skip_annotation(reader)?;
    Some(TypeAnnotation { target_type, target, rest: &rest[..rest.len() - reader.rest().len()] })
}

/// JVMS 4.7.16. Values nest to any depth, so the open lists are kept on the heap.
fn skip_annotation(reader: &mut Reader) -> Option<()> {
    // How many values are left of a list, and whether each has a name.
    let annotation = |reader: &mut Reader| {
        reader.skip(2).and_then(|()| reader.u16()).ok().map(|count| (count, true))
    };
    let mut open = vec![annotation(reader)?];
    while let Some((left, are_named)) = open.pop() {
        let Some(left) = left.checked_sub(1) else { continue };
        open.push((left, are_named));
        reader.skip(2 * usize::from(are_named)).ok()?;
        match reader.u8().ok()? {
            b'@' => open.push(annotation(reader)?),
            b'[' => open.push((reader.u16().ok()?, false)),
            b'e' => reader.skip(4).ok()?,
            tag if b"BCDFIJSZsc".contains(&tag) => reader.skip(2).ok()?,
            _ => return None,
        }
    }
    Some(())
}

impl TypeAnnotation<'_> {
    pub(crate) fn write(&self) -> Result<Vec<u8>, TooLarge> {
        let target = match &self.target {
            Target::Variable(stretches) => {
                table(&Vec::from_iter(stretches.iter().map(|cells| row(cells))))?
            }
            Target::Handler(number) | Target::Instruction(Offset(number)) => row(&[*number]),
        };
        Ok([&[self.target_type], &target[..], self.rest].concat())
    }
}
