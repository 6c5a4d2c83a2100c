//! The classes that the machines bring along, written as [models](crate::classfile::assembler).
//!
//! | Package | Contents |
//! |---|---|
//! | `bcmc/machine` | The console, and helpers for generated code. |
//! | `bcmc/jdk` | Substitutes for methods of a JDK that need the start-up of a real JVM. |
//! | `bcmc/nojdk` | Substitutes for a few methods of the platform, where there is no JDK. |
//!
//! The substitutes for `java/lang/System` are in `bcmc/jdk/java/lang/System`, and so on. They are all
//! static, so the substitute for an instance method has the receiver as its first parameter. The one for a
//! class initialiser is named `initialise`. Unlike a native method, a substitute can call other methods.

use std::sync::LazyLock;

use ahash::AHashMap;

use crate::classfile::assembler;

pub(super) const MACHINE: &str = "bcmc/machine/";
pub(super) const WITH_JDK: &str = "bcmc/jdk/";
pub(super) const WITHOUT_JDK: &str = "bcmc/nojdk/";

type Classes = LazyLock<AHashMap<Vec<u8>, Vec<u8>>>;

/// Each model is assembled when one of its classes is first needed.
static PACKAGES: [(&str, Classes); 3] = [
    (MACHINE, LazyLock::new(|| assemble(include_bytes!("machine.yaml")))),
    (WITH_JDK, LazyLock::new(|| assemble(include_bytes!("with_jdk.yaml")))),
    (WITHOUT_JDK, LazyLock::new(|| assemble(include_bytes!("without_jdk.yaml")))),
];

fn assemble(model: &[u8]) -> AHashMap<Vec<u8>, Vec<u8>> {
    let classes = assembler::assemble(model).expect("a test assembles the library");
    classes.into_iter().map(|class| (class.name.into_bytes(), class.bytes)).collect()
}

/// The class file of the library's class with this name.
pub(super) fn class_file(name: &[u8]) -> Option<&'static [u8]> {
    let (_, classes) = PACKAGES.iter().find(|(package, _)| name.starts_with(package.as_bytes()))?;
    classes.get(name).map(Vec::as_slice)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::testing::world;
    use crate::verify::{Options, Verdict, verify};

    /// The offensive machine trusts this code.
    #[test]
    fn the_library_is_type_safe() {
        let models = [
            include_str!("machine.yaml"),
            include_str!("with_jdk.yaml"),
            include_str!("without_jdk.yaml"),
        ];
        let classes = models.map(|model| model.split_once("\nclasses:").unwrap().1).concat();
        let mut world = world(&format!("version: 1\nclasses:{classes}"));
        let report = verify(&mut world, &Options::default(), None);
        assert!(report.classes.len() > 25);
        for class in report.classes {
            assert_eq!(class.verdict, Verdict::Safe, "{}: {:?}", class.name, class.findings);
            assert!(class_file(class.name.as_bytes()).is_some(), "{}", class.name);
        }
    }
}
