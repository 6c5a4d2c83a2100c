//! Finds what `--entry` names: a method, or all the classes of an input.

use std::path::Path;

use super::select::select;
use crate::loading::{EntryId, World};
use crate::support::output;
use crate::support::text::printable;

/// Where a program may start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EntryPoint {
    pub(super) class: EntryId,
    /// The position of a method in the class. `None` stands for all of them.
    pub(super) method: Option<usize>,
}

/// The entry points that `word` names. `fits_input` may accept more inputs by their names. The error
/// lists the candidates, one to a line.
pub(crate) fn entry_points(
    world: &World,
    word: &str,
    fits_input: impl Fn(&str) -> bool,
) -> Result<Vec<EntryPoint>, String> {
    let classes = world.input_classes();
    let inputs = classes.chunk_by(|&a, &b| world.place(a).0 == world.place(b).0);
    let is_named = |input: &str| {
        input == word || fits_input(input) || output::is_same(Path::new(input), Path::new(word))
    };
    let named = inputs.filter(|classes| is_named(&world.place(classes[0]).0)).flatten();
    let mut found = Vec::from_iter(named.map(|&class| EntryPoint { class, method: None }));
    if found.is_empty() && Path::new(word).exists() {
        return Err(format!("{} is not among the inputs, or holds no classes", printable(word)));
    }
    if found.is_empty() {
        let methods = select(world, word)?.into_iter();
        found.extend(methods.map(|one| EntryPoint { class: one.entry, method: Some(one.method) }));
        // With no entry point that runs, nothing would be reached, and so everything would pass.
        found.retain(|entry| world.is_loaded(entry.class));
        if found.is_empty() {
            return Err(format!(
                "a JVM does not load the class of `{}` from where it lies",
                printable(word)
            ));
        }
    }
    Ok(found)
}
