//! Writes results as text, JSON, SARIF and JUnit XML.
//!
//! Text carries colour as escape codes, which the stream that it is written to may strip. Whatever
//! comes from a class file passes through [`printable`](crate::support::text::printable) first.

pub(crate) mod diagnostic;
mod junit;
mod missing;
mod overflow;
mod references;
mod sarif;
mod stats;
mod text;
pub(crate) mod trace;
mod typing;

use std::io::{self, Write};

pub(crate) use junit::write_junit;
pub(crate) use overflow::{write_assumptions, write_overflow_totals};
pub(crate) use sarif::sarif;
pub(crate) use stats::write_stats;
pub(crate) use text::{
    plain_text, with_problems, without_colour, write_failures, write_findings, write_text,
};
pub(crate) use trace::Detail;
pub(crate) use typing::write_typing;

pub(crate) fn write_json(out: &mut impl Write, value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    writeln!(out)
}
