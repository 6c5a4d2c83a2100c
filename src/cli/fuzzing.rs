//! What the fuzz targets call. It exists only in their build.
//!
//! A command takes far longer than its parser needs to refuse a text. So a target asks the
//! parser first, and runs the command only on what the parser accepts.

use clap::Parser;

use super::{Cli, run};
use crate::abstraction::Atom;
use crate::abstraction::property::Property;
use crate::analyses::overflow::Annotations;
use crate::analyses::temporal::plain::{PlainStructure, parse_label};
use crate::loading::JavaOptions;
use crate::typing::certificate::Certificate;
use crate::verify::Baseline;

/// Runs a command in this process, and returns its exit status. `None` if its flags are refused.
pub fn command(words: &[&str]) -> Option<u8> {
    Cli::try_parse_from(["bcmc"].iter().chain(words)).ok().map(run)
}

/// Whether it is a formula about methods.
pub fn is_formula(text: &str) -> bool {
    Property::parse(text, Atom::parse).is_ok()
}

/// Whether it is a formula about a plain Kripke structure.
pub fn is_plain_formula(text: &str) -> bool {
    Property::parse(text, parse_label).is_ok()
}

/// Whether it is a plain Kripke structure.
pub fn is_structure(file: &[u8]) -> bool {
    PlainStructure::read(file).is_ok()
}

/// Whether it is a file of annotations.
pub fn is_annotations(file: &[u8]) -> bool {
    Annotations::read(file).is_ok()
}

/// Whether it is a certificate.
pub fn is_certificate(file: &[u8]) -> bool {
    Certificate::read(file).is_ok()
}

/// Whether it is a baseline.
pub fn is_baseline(file: &[u8]) -> bool {
    Baseline::read(file).is_ok()
}

/// Whether it is a value for `--class-path`, which may name an argument file.
pub fn is_class_path(value: &str) -> bool {
    JavaOptions::default().add_class_path(value.as_ref()).is_ok()
}
