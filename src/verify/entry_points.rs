//! Finds what `--entry` names: a method, a class, or all the classes of an input.

use std::path::Path;

use ahash::AHashMap;

use super::select::select;
use crate::loading::{EntryId, World};
use crate::support::output;
use crate::support::text::{encode, list_first_few, printable};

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
        found = in_one_class(world, word)?;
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

/// The entry points of many words, which are not globs. A build may name thousands of classes, so a word
/// with a slash is first looked up among the classes.
pub(crate) fn all_entry_points(world: &World, words: &[String]) -> Result<Vec<EntryPoint>, String> {
    if words.is_empty() {
        return Ok(Vec::new());
    }
    let loaded = world.input_classes().into_iter().filter(|&class| world.is_loaded(class));
    let by_name =
        AHashMap::<&[u8], _>::from_iter(loaded.map(|class| (world.listed_name(class), class)));
    let mut all = Vec::new();
    for word in words {
        match by_name.get(&*encode(word)).filter(|_| word.contains('/')) {
            Some(&class) => all.push(EntryPoint { class, method: None }),
            None => all.extend(entry_points(world, word, |_| false)?),
        }
    }
    Ok(all)
}

/// The class or the method that `word` names.
fn in_one_class(world: &World, word: &str) -> Result<Vec<EntryPoint>, String> {
    let classes = world.input_classes();
    let name = word.replace('.', "/");
    let name = encode(&name);
    let named = classes.iter().filter(|&&class| *world.listed_name(class) == *name);
    let whole = Vec::from_iter(named.map(|&class| EntryPoint { class, method: None }));
    if !whole.is_empty() {
        return Ok(whole);
    }
    let methods = select(world, word).map_err(|message| {
        if !word.contains('*') && !word.ends_with(".jar") {
            return message;
        }
        let mut inputs = Vec::from_iter(classes.iter().map(|&class| world.place(class).0));
        inputs.dedup();
        printable(&format!(
            "`{word}` fits none of the inputs, which are {}",
            list_first_few(inputs)
        ))
        .into()
    })?;
    Ok(methods
        .iter()
        .map(|one| EntryPoint { class: one.entry, method: Some(one.method) })
        .collect())
}
