//! A library often refers to another that it uses only if that is there. That condition cannot be seen. The
//! sign of it is that the whole package is missing, and that the class which needs it has no entry point.

use std::collections::BTreeSet;

use ahash::AHashSet;

use crate::loading::{EntryId, InputError, Platform, Warning, WarningKind, World, package_of};
use crate::support::text::{count, encode};
use crate::verify::{ClassReport, Options, Severity};

/// A warning names a library by this many parts of its package, as in `org/apache/log4j`.
const NAME_PARTS: usize = 3;

/// Makes notes of the findings about optional libraries, and returns a warning that names those.
pub(super) fn allow_missing_libraries(
    world: &World,
    options: &Options,
    classes: &mut [ClassReport],
) -> Option<Warning> {
    let own = AHashSet::<EntryId>::from_iter(options.entry_points.iter().map(|entry| entry.class));
    let of_libraries = classes.iter_mut().filter(|class| !own.contains(&class.id));
    let mut libraries = BTreeSet::new();
    for finding in of_libraries.flat_map(|class| &mut class.findings) {
        if finding.severity == Severity::Undecided
            && let Some(missing) = &finding.missing_class
            && is_optional(&encode(missing), world, options)
        {
            libraries.insert(library_name(missing));
            finding.severity = Severity::Note;
        }
    }
    let message = format!(
        "reached code needs {}, which bcmc takes to be optional: {}",
        count(libraries.len(), "missing package"),
        Vec::from_iter(libraries.iter().map(String::as_str)).join(", ")
    );
    let warning = InputError::new("--entry", "", message).into_warning(WarningKind::Reachability);
    (!libraries.is_empty()).then_some(warning)
}

fn is_optional(class: &[u8], world: &World, options: &Options) -> bool {
    !world.has_package_of(class)
        && !options.required_packages.contains(package_of(class))
        && !is_standard_api(class)
}

/// Whether some release of Java has the class, so that the code probably runs on the wrong one. The API of an
/// older release leaves out packages such as `sun/misc`, although its JVM has them.
fn is_standard_api(class: &[u8]) -> bool {
    let is_standard = class.starts_with(b"java/") || class.starts_with(b"javax/");
    is_standard && !Platform::releases_with(class, None).is_empty()
}

fn library_name(class: &str) -> String {
    let package = class.rsplit_once('/').map_or(class, |(package, _)| package);
    Vec::from_iter(package.split('/').take(NAME_PARTS)).join("/")
}
