//! Writes the output in the form of the input: a class file for a class file, an archive for an
//! archive, and a folder for a folder or a model.

use std::path::Path;

use super::outcome::Repairs;
use crate::loading::{self, InputError, Substitutes, Unpacker, WarningKind, World};
use crate::support::output::{self, Contents, StagedFolder, is_same};
use crate::support::text::decode;

/// Checks, before any work is done, that `output` can hold the kind of thing that `input` is.
pub(crate) fn check_paths(input: &Path, output: &Path) -> Result<(), String> {
    let shown = output.display();
    let makes_folder = input.is_dir() || loading::is_model_path(input);
    if output::is_stream(output) {
        // A folder cannot be written to a pipe. A model can, if it turns out to have only one
        // class.
        if input.is_dir() && !output::is_null_device(output) {
            return Err(format!(
                "{shown}: is a device or a pipe, and the output for {} is a folder",
                input.display()
            ));
        }
        return Ok(());
    }
    let existing = std::path::absolute(output)
        .ok()
        .and_then(|path| path.ancestors().find_map(|part| part.canonicalize().ok()));
    let is_inside = existing
        .zip(input.canonicalize().ok())
        .is_some_and(|(output, input)| output.starts_with(input));
    match output.metadata().map(|metadata| metadata.file_type()) {
        Ok(kind) if makes_folder && !kind.is_dir() => {
            Err(format!("{shown}: is a file, and the output for {} is a folder", input.display()))
        }
        Ok(kind) if !makes_folder && !kind.is_file() => Err(format!(
            "{shown}: is not a regular file, and the output for {} is one",
            input.display()
        )),
        _ if input.is_dir() && is_inside && !is_same(input, output) => Err(format!(
            "{shown}: is inside the input; name the input itself, or a folder outside it"
        )),
        _ => Ok(()),
    }
}

impl Repairs {
    /// Writes the result, and adds the warnings about it to the report. Nothing is written if the input
    /// cannot even be listed. A single unreadable entry is copied.
    pub(crate) fn save(
        &mut self,
        world: &World,
        input: &Path,
        output: &Path,
    ) -> Result<(), String> {
        if self.report.errors.iter().all(|error| error.entry.is_some()) {
            for problem in write(world, input, output)? {
                self.report.warnings.push(problem.into_warning(WarningKind::StaleSignature));
            }
        }
        Ok(())
    }
}

/// Copies `input` to `output`, with the repaired classes in place of the old ones. Returns a
/// warning for each signature that this breaks.
fn write(world: &World, input: &Path, output: &Path) -> Result<Vec<InputError>, String> {
    if !input.is_dir() && loading::is_model_path(input) {
        return write_model(world, input, output).map(|()| Vec::new());
    }
    if input.is_dir() && output::is_null_device(output) {
        return Ok(Vec::new());
    }
    let mut substitutes = world.substitutes();
    if input.is_dir() {
        write_folder(&mut substitutes, input, output)?;
    } else {
        let bytes =
            substitutes.in_input(input).map_err(|cause| format!("{}: {cause}", input.display()))?;
        check_all_placed(&substitutes, input)?;
        if bytes.is_some() || !is_same(input, output) {
            output::write_file(output, contents(bytes.as_deref(), input))?;
        }
    }
    let warning = |inner: &str| {
        let message = "its signature no longer holds, and a JVM will refuse the repaired classes; \
                       sign it again, or remove the signature";
        InputError {
            input: output.to_string_lossy().into(),
            entry: (!inner.is_empty()).then(|| inner.to_owned()),
            message: message.into(),
        }
    };
    Ok(substitutes.broken_signatures().map(warning).collect())
}

fn contents<'a>(bytes: Option<&'a [u8]>, original: &'a Path) -> Contents<'a> {
    bytes.map_or(Contents::CopyOf(original), |bytes| Contents::Revised(bytes, original))
}

/// Fails if some repaired class has not been written to the output.
fn check_all_placed(substitutes: &Substitutes, input: &Path) -> Result<(), String> {
    substitutes.first_unplaced().map_or(Ok(()), |path| {
        Err(format!(
            "{}: {path} is in a model or a runtime image, which cannot hold a repaired class",
            input.display()
        ))
    })
}

fn write_model(world: &World, input: &Path, output: &Path) -> Result<(), String> {
    let entries = world.input_classes();
    let mut unpacker = Unpacker::default();
    let classes = entries.iter().filter_map(|&entry| {
        Some((
            decode(world.listed_name(entry)).into_owned(),
            world.read(entry, &mut unpacker)?.to_vec(),
        ))
    });
    output::write_classes(output, &classes.collect::<Vec<_>>(), input).map(drop)
}

fn write_folder(substitutes: &mut Substitutes, input: &Path, output: &Path) -> Result<(), String> {
    let in_place = is_same(input, output);
    let found: Vec<_> =
        walkdir::WalkDir::new(input).follow_links(true).sort_by_file_name().into_iter().collect();
    let mut folder = StagedFolder::new(output);
    for found in found {
        let (path, kind) = match found {
            Ok(found) => (found.path().to_owned(), Some(found.file_type())),
            Err(error) => (error.path().unwrap_or(input).to_owned(), None),
        };
        let inner = path.strip_prefix(input).unwrap_or(&path);
        match kind {
            Some(kind) if kind.is_dir() => folder.add_folder(inner),
            Some(kind) if kind.is_file() => {
                let bytes = substitutes
                    .in_file(&path, inner)
                    .map_err(|cause| format!("{}: {cause}", path.display()))?;
                if !in_place || bytes.is_some() {
                    folder.add(inner, contents(bytes.as_deref(), &path))?;
                }
            }
            _ if in_place => {}
            _ => {
                return Err(format!(
                    "{}: cannot be copied: it is neither a readable folder nor a regular file",
                    path.display()
                ));
            }
        }
    }
    check_all_placed(substitutes, input)?;
    folder.commit()
}
