//! The classes that a JVM loads, and then fails to link (JVMS 5.4).
//!
//! An instruction that initialises such a class throws, although its reference resolves. The verifier has
//! already answered for the inputs. A class of the class path is verified here, once the code needs it.

use ahash::{AHashMap, AHashSet};

use crate::classfile::JavaError;
use crate::loading::{EntryId, Scope, World};
use crate::verify::job::{Job, Task};
use crate::verify::{ClassReport, Finding, Jvm, Options, linking, schedule};

/// A class in the program of one scope.
pub(super) type ScopedClass = (EntryId, Scope);

/// Why a class does not link.
pub(super) struct LinkFailure {
    /// The finding for a class that uses it.
    pub(super) finding: Finding,
    /// `None` if a limit leaves the answer open.
    pub(super) throws: Option<JavaError>,
}

#[derive(Default)]
pub(super) struct UnlinkableClasses {
    failures: AHashMap<ScopedClass, LinkFailure>,
    /// The classes of the class path that have been verified.
    verified: AHashSet<ScopedClass>,
}

impl UnlinkableClasses {
    pub(super) fn of_inputs(world: &World, options: &Options, classes: &[ClassReport]) -> Self {
        let mut all = Self::default();
        for class in classes.iter().filter(|class| class.jvm != Jvm::Accepts) {
            all.add(class, world.program_scope(class.id), options);
        }
        all
    }

    pub(super) fn get(&self, class: ScopedClass) -> Option<&LinkFailure> {
        self.failures.get(&class)
    }

    /// Verifies those of the `wanted` classes that are new. Returns whether one of them does not link.
    pub(super) fn verify(
        &mut self,
        world: &World,
        options: &Options,
        wanted: impl Iterator<Item = ScopedClass>,
    ) -> bool {
        let new = wanted.filter(|&class| self.verified.insert(class));
        let mut jobs =
            Vec::from_iter(new.map(|(entry, scope)| Job { entry, scope, task: Task::Link }));
        if jobs.is_empty() {
            return false;
        }
        jobs.sort_by_key(|job| job.entry);
        let (mut results, _) = schedule::run(world, options, &jobs);
        linking::inherit_from_supertypes(world, options, &jobs, &mut results);
        let known = self.failures.len();
        for (job, result) in jobs.iter().zip(results) {
            if let Some(result) = result.filter(|result| result.report.jvm != Jvm::Accepts) {
                self.add(&result.report, job.scope, options);
            }
        }
        self.failures.len() > known
    }

    fn add(&mut self, class: &ClassReport, scope: Scope, options: &Options) {
        let subject = format!("a JVM links {}", class.name);
        let mut finding = linking::finding_for_dependent(&subject, class, options);
        let mut throws = None;
        if let Some(missing) = &finding.missing_class {
            finding.hotspot = Some(JavaError::NoClassDefFound.line(missing));
            finding.depends_on.push(class.name.clone());
            throws = Some(JavaError::NoClassDefFound);
        } else if class.jvm == Jvm::Refuses {
            finding.help = Some("give its jar or folder as an input, to see why".into());
            let named = finding.hotspot.as_deref().and_then(JavaError::of_line);
            throws = Some(named.unwrap_or(JavaError::Verify));
        }
        self.failures.insert((class.id, scope), LinkFailure { finding, throws });
    }
}
