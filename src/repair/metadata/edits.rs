//! The fixes that need no types: the version, `max_locals`, empty handlers and debug tables.

use crate::classfile::debug_tables::Dropped;
use crate::classfile::raw::{RawClass, RawMethod, with_version};
use crate::classfile::{MetadataFault, Pool, Release, peek_major};
use crate::repair::outcome::{Fix, FixKind};
use crate::support::text::count;

/// Which faults to fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::repair) enum Extent {
    /// Only `max_stack` and `max_locals`, which a generator may have left out.
    Sizes,
    All,
}

/// The new bytes of a class with these `faults`, and what was done. `None` if nothing can be done.
pub(super) fn apply(
    old: &[u8],
    release: Release,
    faults: &[MetadataFault],
    extent: Extent,
) -> Option<(Vec<u8>, Vec<Fix>)> {
    let needed_version = faults.iter().filter_map(|fault| match fault {
        MetadataFault::Version(major) if extent == Extent::All => Some(*major),
        _ => None,
    });
    if let Some(major) = needed_version.max() {
        return raise_version(old, major);
    }
    let mut class = RawClass::read(old, release)?;
    let mut fixes = Vec::new();
    for method in &mut class.methods {
        fixes.extend(fix_method(method, &class.pool, extent));
    }
    if extent == Extent::All {
        fixes.extend(class.drop_broken_source_attributes().iter().map(describe_dropped));
    }
    if fixes.is_empty() { None } else { Some((class.write()?, fixes)) }
}

fn raise_version(old: &[u8], major: u16) -> Option<(Vec<u8>, Vec<Fix>)> {
    let old_major = peek_major(old).filter(|&old_major| old_major < major)?;
    let release = Release::of_major(major);
    let message = format!("version raised from {old_major} to {major}, so it needs Java {release}");
    Some((with_version(old, major)?, vec![Fix::new(FixKind::Version, message)]))
}

fn fix_method(method: &mut RawMethod, pool: &Pool, extent: Extent) -> Vec<Fix> {
    let mut fixes = Vec::new();
    // A broken row may name any local, and a huge frame could overflow the thread's stack. So such rows
    // are dropped where that is allowed.
    let needed = match extent {
        Extent::Sizes => method.locals_used(pool).max(method.locals_named(pool)),
        Extent::All => method.locals_used(pool),
    };
    let declared = method.code.max_locals;
    if let Ok(needed) = u16::try_from(needed)
        && needed > declared
    {
        method.code.max_locals = needed;
        let message = format!("max_locals raised from {declared} to {needed}");
        fixes.push(Fix::new(FixKind::MaxLocals, message));
    }
    if extent == Extent::All {
        let handlers = method.drop_empty_handlers(pool);
        if handlers > 0 {
            let message = format!("{} dropped", count(handlers, "empty handler"));
            fixes.push(Fix::new(FixKind::EmptyHandler, message));
        }
        fixes.extend(method.drop_broken_debug_rows(pool).iter().map(describe_dropped));
    }
    fixes.into_iter().map(|fix| fix.in_method(method.name_and_descriptor(pool))).collect()
}

fn describe_dropped(Dropped { attribute, rows }: &Dropped) -> Fix {
    let message = match rows {
        Some(rows) => format!("{} dropped from the {attribute}", count(*rows, "broken row")),
        None => format!("a broken {attribute} dropped"),
    };
    Fix::new(FixKind::DebugTable, message)
}
