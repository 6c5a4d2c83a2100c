//! Finds the methods that `--entry` and `--why` name.

use super::program::{Entry, Program};
use crate::loading::World;
use crate::loading::resolution::{Linker, MethodId};
use crate::verify;

/// Why the analysis has no method to start from, or none to explain.
pub(crate) enum EntryError {
    /// The name fits no method, or several. The text lists the candidates.
    NoSuchMethod(String),
    /// A JVM would load another class in place of the class of the method with this name.
    Shadowed(String),
    /// The method with this name is abstract or native.
    NoCode(String),
    /// No entry point is named, and the inputs have no main method.
    NoMain,
}

/// The entry points that `words` name, or every main method if there are no words.
pub(super) fn entry_points(
    world: &World,
    program: &mut Program,
    words: &[String],
) -> Result<Vec<Entry>, EntryError> {
    if words.is_empty() {
        let mains = program.mains();
        return if mains.is_empty() { Err(EntryError::NoMain) } else { Ok(mains) };
    }
    let entry = |word: &String| match word.as_str() {
        "public" => Ok(Entry::Public),
        name => find_method(world, &mut program.linker, name).map(Entry::Method),
    };
    words.iter().map(entry).collect()
}

/// The method that `name` means. If several classes have its class's name, only the one that a JVM
/// would load belongs to the program.
pub(super) fn find_method(
    world: &World,
    linker: &mut Linker,
    name: &str,
) -> Result<MethodId, EntryError> {
    let selections = verify::select(world, name).map_err(EntryError::NoSuchMethod)?;
    let loaded = selections.iter().find_map(|one| linker.method_at(one.entry, one.method));
    let id = loaded.ok_or_else(|| EntryError::Shadowed(name.into()))?;
    if linker.method(id).code.is_none() {
        return Err(EntryError::NoCode(name.into()));
    }
    Ok(id)
}
