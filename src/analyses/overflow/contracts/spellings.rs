//! Finds the methods of many annotations in one pass over the inputs.
//!
//! This is a fast path for the usual spellings of a method. The reference path is
//! [`select`](crate::verify::select), which reads a whole class for each name, and which also explains
//! a name that fits no method or several.

use ahash::AHashMap;

use crate::loading::{Unpacker, World};
use crate::support::text::decode;
use crate::verify::Selection;

/// The method that each of `names` means, for those that are a usual spelling of exactly one method.
pub(in crate::analyses::overflow) fn find_all<'n>(
    world: &World,
    names: impl Iterator<Item = &'n str>,
) -> AHashMap<&'n str, Selection> {
    let mut found = AHashMap::from_iter(names.map(|name| (name, Vec::new())));
    let mut unpacker = Unpacker::default();
    let entries = if found.is_empty() { Vec::new() } else { world.input_classes() };
    for entry in entries {
        let file =
            world.read(entry, &mut unpacker).and_then(|bytes| world.parse(entry, bytes).ok());
        let Some(file) = file else { continue };
        let class = decode(file.name);
        let simple = class.rsplit('/').next().unwrap_or_default();
        let mut prefixes = vec![format!("{class}."), String::new()];
        if simple != class {
            prefixes.extend([format!("{}.", class.replace('/', ".")), format!("{simple}.")]);
        }
        for (position, method) in file.methods.iter().enumerate() {
            for prefix in &prefixes {
                let short = format!("{prefix}{}", decode(method.name));
                for spelling in [format!("{short}{}", decode(method.descriptor)), short] {
                    if let Some(selections) = found.get_mut(spelling.as_str()) {
                        selections.push(Selection { entry, method: position });
                    }
                }
            }
        }
    }
    let only =
        |(name, selections): (_, Vec<_>)| (selections.len() == 1).then(|| (name, selections[0]));
    found.into_iter().filter_map(only).collect()
}
