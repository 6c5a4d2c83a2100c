//! A fast path for classes in memory. A JVM links the supertypes of a class first, and verifying those again
//! in each request would often take longer than the class itself.
//!
//! The reference path is a run with [`Options::links_supertypes`].

use std::collections::BTreeSet;
use std::sync::Arc;

use ahash::{AHashMap, AHashSet};

use crate::loading::{Input, JavaOptions, Platform, SuppliedClasses, World};
use crate::support::limits;
use crate::support::text::encode;
use crate::verify::{self, Jvm, Options, Policy, Report};

/// What came of linking one supplied class.
struct Attempt {
    links: bool,
    /// The classes that were looked for, and those of them that were not found.
    needed: AHashSet<Box<[u8]>>,
    missed: BTreeSet<Box<[u8]>>,
}

#[derive(Default)]
pub(super) struct LinkedClasses {
    attempts: AHashMap<Box<[u8]>, Attempt>,
    name_count: usize,
}

impl LinkedClasses {
    /// Verifies all the inputs of a world whose class path is `supplied` alone. `None` if the fast path declines.
    pub(super) fn verify(
        &mut self,
        world: &mut World,
        options: &Options,
        platform: &Arc<Platform>,
        supplied: &Arc<SuppliedClasses>,
    ) -> Option<Report> {
        if options.policy == Policy::Runtime {
            return None;
        }
        let report =
            verify::verify(world, &Options { links_supertypes: false, ..options.clone() }, None);
        self.confirm(&report, world, platform, supplied).then_some(report)
    }

    /// Whether linking the supertypes would leave `report` as it is.
    fn confirm(
        &mut self,
        report: &Report,
        world: &World,
        platform: &Arc<Platform>,
        supplied: &Arc<SuppliedClasses>,
    ) -> bool {
        if report.classes.iter().any(|class| class.jvm != Jvm::Accepts) {
            return false;
        }
        if self.name_count > limits::LINKED_NAMES {
            *self = Self::default();
        }
        let inputs = Vec::from_iter(report.classes.iter().map(|class| encode(&class.name)));
        let mut supertypes = report.classes.iter().flat_map(|class| world.supertypes_of(class.id));
        supertypes.all(|name| {
            // The class is then an input or the platform's.
            let Some(class) = supplied.get(name) else { return true };
            if self.attempts.get(name).is_none_or(|attempt| attempt.is_outdated(supplied)) {
                let attempt = Attempt::new(&class.bytes, platform, supplied);
                self.name_count += 1 + attempt.needed.len();
                self.attempts.insert(name.into(), attempt);
            }
            let attempt = &self.attempts[name];
            // An input takes the place of the loader's class of that name, and may differ from it.
            attempt.links && inputs.iter().all(|input| !attempt.needed.contains(&**input))
        })
    }
}

impl Attempt {
    fn new(bytes: &Arc<[u8]>, platform: &Arc<Platform>, supplied: &Arc<SuppliedClasses>) -> Self {
        let java = JavaOptions {
            class_path: vec![Input::Supplied(supplied.clone())],
            ..JavaOptions::default()
        };
        let world =
            &mut World::open(platform.clone(), &[Input::of_class(bytes.clone())], &java, false);
        let report = verify::verify(world, &Options::default(), None);
        Self {
            links: matches!(&report.classes[..], [class] if class.jvm == Jvm::Accepts),
            needed: AHashSet::from_iter(world.probed_names()),
            missed: world.missed_names(),
        }
    }

    fn is_outdated(&self, supplied: &SuppliedClasses) -> bool {
        self.missed.iter().any(|name| supplied.get(name).is_some())
    }
}
