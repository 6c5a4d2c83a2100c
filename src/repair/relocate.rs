//! Updates the attributes that contain bytecode offsets, after the code has moved (JVMS 4.7.12 to
//! 4.7.14, and 4.7.20).

use std::ops::Range;

use ahash::AHashSet;

use super::error::RepairError;
use super::layout::{Layout, Origin};
use crate::classfile::Offset;
use crate::classfile::edit::{RawAttribute, rows};
use crate::classfile::encode::Label;
use crate::classfile::pool_builder::{PoolBuilder, row, table};
use crate::classfile::type_annotations::{self, Target, TypeAnnotation};
use crate::support::meter::Meter;
use crate::support::text::decode;
use crate::typing::rules::Body;

pub(super) struct Relocator<'r> {
    body: Body<'r>,
    layout: &'r Layout,
    meter: &'r mut Meter,
    /// Whether the LineNumberTable has been written.
    has_lines: bool,
    /// The number of locals that the new local variable tables may refer to.
    pub(super) max_locals: u16,
    /// The names of the attributes that could not be read, and so may still contain old offsets.
    pub(super) unread: Vec<String>,
}

impl<'r> Relocator<'r> {
    pub(super) fn new(body: Body<'r>, layout: &'r Layout, meter: &'r mut Meter) -> Self {
        Self { body, layout, meter, has_lines: false, max_locals: 0, unread: Vec::new() }
    }

    /// The bytes of the relocated attribute with its header, or `None` if it has no rows left.
    pub(super) fn attribute(
        &mut self,
        old: RawAttribute,
        pool: &mut PoolBuilder,
    ) -> Result<Option<Vec<u8>>, RepairError> {
        let name = decode(old.name);
        let rows = match &*name {
            "LineNumberTable" => self.lines(),
            "LocalVariableTable" | "LocalVariableTypeTable" if let Some(rows) = rows(old.body) => {
                self.variables(rows)?
            }
            name if type_annotations::ATTRIBUTES.contains(&name)
                && let Some(annotations) = type_annotations::read(old.body) =>
            {
                self.annotations(annotations)?
            }
            _ => {
                self.unread.push(name.into());
                return Ok(Some(old.whole.into()));
            }
        };
        Ok((!rows.is_empty()).then(|| pool.attribute(&name, &table(&rows)?)).transpose()?)
    }

    /// The new and the old offset of each instruction that was copied from the old code.
    fn copied(&self) -> impl Iterator<Item = (Offset, Offset)> {
        self.layout.origins.iter().enumerate().filter_map(|(label, origin)| match *origin {
            Origin::Copied(at) => {
                Some((self.layout.code.offset(Label(label)), self.body.decoded[at].offset))
            }
            Origin::LeadsTo(_) => None,
        })
    }

    /// The new offsets of the instruction that was at `offset`.
    fn new_offsets(&mut self, offset: Offset) -> Result<Vec<Offset>, RepairError> {
        self.meter.spend(self.layout.origins.len() / 4)?;
        Ok(self.copied().filter(|&(_, old)| old == offset).map(|(new, _)| new).collect())
    }

    /// The start and the length of each range of the new code that comes from this range of the
    /// old.
    fn ranges(&mut self, start: u16, length: u16) -> Result<Vec<[u16; 2]>, RepairError> {
        if length == 0 {
            return Ok(self
                .new_offsets(Offset(start))?
                .into_iter()
                .map(|new| [new.0, 0])
                .collect());
        }
        self.meter.spend(self.layout.origins.len() / 4)?;
        let old = usize::from(start)..usize::from(start) + usize::from(length);
        let mut ranges = Vec::<Range<usize>>::new();
        for (label, &(Origin::Copied(at) | Origin::LeadsTo(at))) in
            self.layout.origins.iter().enumerate()
        {
            match ranges.last_mut() {
                _ if !old.contains(&self.body.decoded[at].offset.index()) => {}
                Some(last) if last.end == label => last.end += 1,
                _ => ranges.push(label..label + 1),
            }
        }
        self.meter.spend(64 * ranges.len())?;
        let offset = |label| self.layout.code.offset(Label(label)).0;
        Ok(ranges
            .iter()
            .map(|new| [offset(new.start), offset(new.end) - offset(new.start)])
            .collect())
    }

    /// The rows of a LineNumberTable. A method may have several such tables, and the first one gets
    /// all the rows.
    fn lines(&mut self) -> Vec<Vec<u8>> {
        if self.has_lines {
            return Vec::new();
        }
        self.has_lines = true;
        let lines = self.body.code.lines(&self.body.class.file.pool);
        let mut current = None;
        let rows = self.copied().filter_map(|(new, old)| {
            let line = lines.at(old)?;
            let is_new = current.replace(line) != Some(line);
            (is_new || lines.starts_at(old)).then(|| row(&[new.0, line]))
        });
        rows.collect()
    }

    fn variables(&mut self, old: Vec<[u16; 5]>) -> Result<Vec<Vec<u8>>, RepairError> {
        let mut rows = Vec::new();
        let mut listed = AHashSet::new();
        for [start, length, name, descriptor, register] in old {
            for [start, length] in self.ranges(start, length)? {
                // Two rows that differed only in dead code would now be duplicates.
                if listed.insert([start, length, name, register]) {
                    rows.push(row(&[start, length, name, descriptor, register]));
                    self.max_locals = self.max_locals.max(register.saturating_add(2));
                }
            }
        }
        Ok(rows)
    }

    fn annotations(&mut self, old: Vec<TypeAnnotation>) -> Result<Vec<Vec<u8>>, RepairError> {
        let mut annotations = Vec::new();
        for annotation in old {
            let targets = match annotation.target {
                Target::Instruction(offset) => {
                    self.new_offsets(offset)?.into_iter().map(Target::Instruction).collect()
                }
                Target::Handler(old) => {
                    self.meter.spend(self.layout.handlers.len() / 4)?;
                    let rows = self.layout.handlers.iter().zip(0..=u16::MAX);
                    rows.filter(|((row, _), _)| *row == usize::from(old))
                        .map(|(_, new)| Target::Handler(new))
                        .collect()
                }
                Target::Variable(ref old) => {
                    let mut new = Vec::new();
                    for &[start, length, register] in old {
                        let ranges = self.ranges(start, length)?.into_iter();
                        new.extend(ranges.map(|[start, length]| [start, length, register]));
                    }
                    Vec::from_iter((!new.is_empty()).then_some(Target::Variable(new)))
                }
            };
            for target in targets {
                let bytes = TypeAnnotation { target, ..annotation }.write()?;
                self.meter.spend(bytes.len())?;
                annotations.push(bytes);
            }
        }
        Ok(annotations)
    }
}
