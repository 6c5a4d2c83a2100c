//! Repairs one class that a generator has just written. Such a class may lack its frames, and also its
//! `max_stack` and `max_locals`.

use super::driver::{Settings, repair};
use super::metadata::{self, Extent};
use crate::loading::World;
use crate::verify::{Options, Report, Status};

/// The only input of `world` is the class. Returns the report on the result, and the bytes if it passes.
/// Its supertypes need not link, since they may be waiting for their own repair.
pub(crate) fn repair_generated(world: &mut World, options: &Options) -> (Report, Option<Vec<u8>>) {
    let options = &Options { links_supertypes: false, ..options.for_repair() };
    let mut report = repair(world, options, Settings::default()).report;
    let [entry] = world.input_classes()[..] else { return (report, None) };
    if report.classes.iter().any(metadata::has_faults) {
        metadata::fix(world, options, Extent::Sizes, report);
        report = repair(world, options, Settings::default()).report;
    }
    let bytes = (report.status() == Status::Holds).then(|| world.copy_of(entry)).flatten();
    (report, bytes)
}
