//! `bcmc assemble`

use std::io::Write;
use std::path::{Component, Path, PathBuf};

use clap::Args;

use super::Failure;
use super::common::{self, Format};
use crate::text::printable;
use crate::verify::Status;
use crate::{assembler, classpath, output};

#[derive(Args)]
pub(super) struct Arguments {
    /// The YAML model
    model: PathBuf,
    /// The folder to write the classes to, each under its package
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

/// Whether a class's name is a path that stays inside a folder, and means the same on any system.
fn stays_inside(name: &str) -> bool {
    let is_plain = |part: &str| {
        !part.contains(['\\', '\0'])
            && matches!(
                Path::new(part).components().collect::<Vec<_>>()[..],
                [Component::Normal(_)]
            )
    };
    name.split('/').all(is_plain)
}

pub(super) fn run(Arguments { model, output }: &Arguments) -> Result<Status, Failure> {
    let failure =
        |cause: &dyn std::fmt::Display| Failure::of(format_args!("{}: {cause}", model.display()));
    let text = classpath::read_model(model).map_err(|cause| failure(&cause))?;
    let classes = assembler::assemble(&text).map_err(|cause| failure(&cause))?;
    if classes.is_empty() {
        return Err(failure(&"holds no classes"));
    }
    if let Some(class) = classes.iter().find(|class| !stays_inside(&class.name)) {
        return Err(failure(&format_args!(
            "the class name `{}` is no path within the output folder",
            class.name
        )));
    }
    let mut written = Vec::new();
    for class in &classes {
        let path = output.join(format!("{}.class", class.name));
        output::write_file(&path, &class.bytes).map_err(|cause| {
            Failure::of(format_args!("{}: cannot be written: {cause}", path.display()))
        })?;
        written.push(path);
    }
    common::print(Format::Text, |out| {
        written.iter().try_for_each(|path| writeln!(out, "{}", printable(&path.to_string_lossy())))
    })?;
    Ok(Status::Holds)
}
