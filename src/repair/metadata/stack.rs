//! Raises `max_stack` to the greatest height on any path.
//!
//! The typing rules stop at a stack that is too high. So a method is first given the largest
//! `max_stack`, and is then measured.

use std::collections::BTreeMap;

use crate::classfile::raw::RawClass;
use crate::classfile::{MetadataFault, Release};
use crate::loading::{EntryId, World};
use crate::repair::blocks::Blocks;
use crate::repair::contexts::Contexts;
use crate::repair::error::RepairError;
use crate::repair::outcome::{Fix, FixKind};
use crate::typing::rules::{Body, Rules};
use crate::typing::types::{Dialect, Types};
use crate::verify::{self, ClassReport, Options};

/// A `max_stack` for some methods of a class, by their name and descriptor.
type Heights = BTreeMap<String, u16>;

/// Replaces these classes in `world`, and returns what was done to those that have changed.
pub(super) fn enlarge(
    world: &mut World,
    options: &Options,
    classes: &[&ClassReport],
) -> Vec<(EntryId, Vec<Fix>)> {
    let mut originals = BTreeMap::new();
    for class in classes {
        let Some(original) = world.copy_of(class.id) else { continue };
        let overflows = (class.findings.iter())
            .filter(|finding| finding.metadata_fault == Some(MetadataFault::MaxStack));
        let largest = overflows.filter_map(|finding| Some((finding.method.clone()?, u16::MAX)));
        if let Some((bytes, _)) = raised(&original, world.release(class.id), &largest.collect()) {
            world.substitute(class.id, bytes);
            originals.insert(class.id, original);
        }
    }
    let entries = Vec::from_iter(originals.keys().copied());
    let mut measured =
        BTreeMap::from_iter(verify::with_classes(world, options, &entries, |visitor, file| {
            let is_enlarged = |position: usize| {
                file.methods[position].code.as_ref().is_some_and(|code| code.max_stack == u16::MAX)
            };
            let heights = visitor.each_method(file, is_enlarged, |body, types, _| {
                Some((body.method.name_and_descriptor(), height(body, types, options.budget)?))
            });
            Heights::from_iter(heights.into_iter().filter_map(|(_, height)| height.flatten()))
        }));
    let mut changed = Vec::new();
    for (id, original) in originals {
        let heights = measured.remove(&id).unwrap_or_default();
        match raised(&original, world.release(id), &heights) {
            Some((bytes, fixes)) => {
                world.substitute(id, bytes);
                changed.push((id, fixes));
            }
            None => world.substitute(id, original),
        }
    }
    changed
}

/// `None` if the stack grows without a bound, or if measuring it takes too much work. A method with
/// another fault keeps the largest size, so that the next report shows that fault.
fn height(body: Body, types: &mut Types, budget: u64) -> Option<u16> {
    let mut rules = Rules::new(body, types, Dialect::ModelChecking, budget);
    match Contexts::of(&mut rules, &Blocks::of(body.decoded)) {
        Ok(contexts) => contexts.max_stack.try_into().ok(),
        Err(RepairError::NotApplicable(_)) => Some(u16::MAX),
        Err(_) => None,
    }
}

/// The class with at least these heights. `None` if it has them already.
fn raised(class: &[u8], release: Release, heights: &Heights) -> Option<(Vec<u8>, Vec<Fix>)> {
    let mut class = RawClass::read(class, release)?;
    let mut fixes = Vec::new();
    for method in &mut class.methods {
        let name = method.name_and_descriptor(&class.pool);
        let declared = method.code.max_stack;
        if let Some(&needed) = heights.get(&name).filter(|&&needed| needed > declared) {
            method.code.max_stack = needed;
            let message = format!("max_stack raised from {declared} to {needed}");
            fixes.push(Fix::new(FixKind::MaxStack, message).in_method(name));
        }
    }
    if fixes.is_empty() { None } else { Some((class.write()?, fixes)) }
}
