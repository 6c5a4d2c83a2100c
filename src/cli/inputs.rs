//! Turns arguments into what the lower layers take: methods, the contents of files, and safe code.

use std::path::Path;

use super::console::{self, Console};
use super::failure::Failure;
use super::progress::with_progress_bar;
use crate::analyses::overflow::Accepted;
use crate::loading::{self, World};
use crate::support::text::printable;
use crate::support::{limits, output};
use crate::verify::report::{self, Detail};
use crate::verify::{self, Baseline, EntryPoint, Options, Report, Selection, Status};

/// The method that `--method` names, once for each input class of that name.
fn select(world: &World, method: &str) -> Result<Vec<Selection>, Failure> {
    verify::select(world, method).map_err(|message| no_such_method(world, message))
}

/// Like [`select`], for a command that works on all methods unless one is named.
pub(super) fn select_if_named(
    world: &World,
    method: Option<&str>,
) -> Result<Option<Vec<Selection>>, Failure> {
    method.map(|method| select(world, method)).transpose()
}

/// The method for a command that works on just one. It need not be named if there is no other.
pub(super) fn select_one(world: &World, method: Option<&str>) -> Result<Selection, Failure> {
    match method {
        Some(method) => Ok(select(world, method)?[0]),
        None => verify::select_only(world).map_err(|message| no_such_method(world, message)),
    }
}

/// What the values of `verify --entry` name. A value may be a glob for the names of several inputs.
pub(super) fn entry_points(world: &World, words: &[String]) -> Result<Vec<EntryPoint>, Failure> {
    let mut all = Vec::new();
    for word in words {
        let glob = globset::Glob::new(word).map(|glob| glob.compile_matcher());
        let fits_input = |input: &str| {
            let file_name = Path::new(input).file_name().unwrap_or_default();
            glob.as_ref().is_ok_and(|glob| glob.is_match(input) || glob.is_match(file_name))
        };
        let found = verify::entry_points(world, word, fits_input);
        all.extend(found.map_err(|message| no_such_method(world, message))?);
    }
    Ok(all)
}

/// Files that could not be read are the likelier cause, so they are reported first.
pub(super) fn no_such_method(world: &World, message: String) -> Failure {
    let mut errors: Vec<_> =
        world.errors().iter().map(|error| printable(&error.to_string()).into_owned()).collect();
    if !world.input_classes().is_empty() {
        errors.push(message);
    } else if let Some(input) = world.empty_inputs().next() {
        errors.push(format!("{}: holds no classes", printable(input)));
    }
    Failure::Message(errors.join("\nerror: "))
}

pub(super) fn method_has_no_code(method: Option<&str>) -> Failure {
    let method = method.unwrap_or_default();
    Failure::of(format_args!("`{method}` is abstract or native, and has no code"))
}

/// Fails if writing `output` would destroy `input`.
pub(super) fn forbid_overwriting(input: &Path, output: &Path) -> Result<(), Failure> {
    if output::is_same(input, output) {
        return Err(Failure::in_file(output, "the output would replace the input"));
    }
    Ok(())
}

/// Reads and parses a file of at most `limit` bytes. `kind` names it in the message about that limit.
pub(super) fn read_file<T>(
    path: &Path,
    limit: usize,
    kind: &str,
    parse: impl FnOnce(&[u8]) -> Result<T, String>,
) -> Result<T, Failure> {
    let mut file = Vec::new();
    let parsed = loading::read_file(path, limit, kind, &mut file).and_then(|()| parse(&file));
    parsed.map_err(|cause| Failure::in_file(path, cause))
}

/// Verifies the inputs of a command that analyses only safe code. Unless the status is `Holds`, the
/// reasons have been printed to standard error, and the command must end with that status.
pub(super) fn require_safe(
    world: &mut World,
    options: &Options,
    console: Console,
) -> Result<Status, Failure> {
    Ok(verify_first(world, options, console)?.status())
}

/// Like [`require_safe`], for a command that needs the verifier's report.
pub(super) fn verify_first(
    world: &mut World,
    options: &Options,
    console: Console,
) -> Result<Report, Failure> {
    let report =
        with_progress_bar(options, console, |options| verify::verify(world, options, None));
    console.print_input_problems(&report);
    if report.status() != Status::Holds {
        report::write_failures(&mut anstream::stderr().lock(), &report, Detail::Short)?;
        console::print_error("only code that is safe is analysed");
    }
    Ok(report)
}

pub(super) fn read_baseline(path: &Path) -> Result<Baseline, Failure> {
    read_file(path, limits::REPORT_BYTES, "a baseline", Baseline::read)
}

pub(super) fn read_accepted_assumptions(path: &Path) -> Result<Accepted, Failure> {
    let parse = |bytes: &[u8]| Accepted::read(bytes).map_err(|error| error.to_string());
    read_file(path, limits::MODEL_BYTES, "a file of accepted assumptions", parse)
}
