//! `bcmc repair`

use std::path::PathBuf;

use clap::Args;

use super::environment::Environment;
use super::failure::Failure;
use super::formats::{Format, Trace};
use super::progress::with_progress_bar;
use super::streams::Stream;
use crate::classfile::{Release, Version};
use crate::repair;
use crate::repair::report::write_repairs;
use crate::verify::report;
use crate::verify::{Options, Status};

const EXAMPLES: &str = "\
Examples:
  bcmc repair app.jar -o fixed.jar --class-path 'lib/*'
  bcmc repair target/classes -o target/classes
  bcmc repair generated -o generated --fix-metadata
  bcmc repair old.jar -o new.jar --target-version 52";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A class file, folder, jar, war, jmod or YAML model
    input: PathBuf,
    /// The file or folder to write. It may be the input
    #[arg(short, long, value_name = "OUTPUT")]
    output: PathBuf,
    /// Raise older classes to this major class version, such as 52 for Java 8
    #[arg(long, value_name = "N", value_parser = parse_class_version)]
    target_version: Option<u16>,
    /// Also fix max_stack, max_locals, debug tables, empty handlers, `jsr` in new classes, and too low a version
    #[arg(long)]
    fix_metadata: bool,
    /// Do not let missing classes change the exit status
    #[arg(long)]
    allow_missing: bool,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// How much of each path to show in text
    #[arg(long, value_enum, default_value_t)]
    trace: Trace,
}

fn parse_class_version(text: &str) -> Result<u16, String> {
    let versions = Version::OLDEST..=Version::NEWEST;
    text.parse().ok().filter(|major| versions.contains(major)).ok_or_else(|| {
        let meant = versions.clone().find(|&major| Release::of_major(major).to_string() == text);
        let hint = meant.map(|major| format!("; Java {text} has {major}")).unwrap_or_default();
        format!("class versions run from {} to {}{hint}", versions.start(), versions.end())
    })
}

pub(super) fn run(arguments: &Arguments, environment: &Environment) -> Result<Status, Failure> {
    let &Arguments { ref input, ref output, allow_missing, format, trace, .. } = arguments;
    let settings = repair::Settings {
        target_version: arguments.target_version,
        fixes_metadata: arguments.fix_metadata,
    };
    let console = environment.console;
    repair::check_paths(input, output).map_err(Failure::of)?;
    let mut world = environment.open_one(input)?;
    let options = Options { allow_missing, ..environment.options().for_repair() };
    let mut repairs = with_progress_bar(&options, console, |options| {
        repair::repair(&mut world, options, settings)
    });
    repairs.save(&world, input, output).map_err(Failure::of)?;
    console.print_input_problems(&repairs.report);
    Stream::beside(output).print_as(format, &repairs, |out| {
        if repairs.report.classes.is_empty() {
            Ok(())
        } else if console.quiet {
            report::write_failures(out, &repairs.report, trace.into())
        } else {
            write_repairs(out, &repairs, trace.into())
        }
    })?;
    Ok(repairs.report.status())
}
