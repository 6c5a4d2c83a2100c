//! Helpers for the library's unit tests.

#[path = "../../tests/suite/support/generator.rs"]
pub(crate) mod generator;
#[path = "../../tests/suite/support/hierarchies.rs"]
#[expect(dead_code, reason = "only the tests with a JVM need to know how to run a case")]
pub(crate) mod hierarchies;

use std::sync::{Arc, LazyLock};

use quickcheck::{Gen, QuickCheck, Testable};

use super::with_method;
use super::{Options, Report, Selection};
use crate::abstraction::Search;
use crate::loading::{Input, JavaOptions, Platform, World};
use crate::support::testing::seed;
use crate::typing::rules::Body;
use crate::typing::types::Types;

pub(crate) fn world(model: &str) -> World {
    world_of(Input::Bytes("model.yaml".into(), model.as_bytes().into()), model)
}

/// The programs of `tests/java/programs`, compiled into `folder`.
pub(crate) fn java_programs(folder: &std::path::Path) -> World {
    let sources =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/java/programs")).unwrap();
    let mut javac = std::process::Command::new("javac");
    javac
        .args(["--release", "17", "-d"])
        .arg(folder)
        .args(sources.map(|file| file.unwrap().path()).filter(|path| path.is_file()));
    assert!(javac.status().expect("javac must be on the PATH").success());
    world_of(Input::Path(folder.into()), "the Java programs")
}

fn world_of(input: Input, model: &str) -> World {
    static PLATFORM: LazyLock<Arc<Platform>> = LazyLock::new(|| Arc::new(Platform::built_in()));
    let world = World::open(PLATFORM.clone(), &[input], &JavaOptions::default(), false);
    assert_eq!(world.errors(), [], "{model}");
    world
}

fn first_method(world: &World) -> Selection {
    Selection { entry: world.input_classes()[0], method: 0 }
}

/// The report on the first method of a model.
pub(crate) fn verify(model: &str, options: &Options) -> Report {
    let mut world = world(model);
    let selection = first_method(&world);
    super::verify(&mut world, options, Some(&[selection]))
}

/// Runs `job` on the first method of a model, unless that is malformed.
pub(crate) fn with_first_method<T: Send>(
    model: &str,
    job: impl Fn(Body, &mut Types, &mut Search) -> T + Sync,
) -> Option<T> {
    let mut world = world(model);
    let selection = first_method(&world);
    with_method(&mut world, &Options::default(), selection, job)
}

/// A generator that starts from the [`seed`] of the property tests.
pub(crate) fn random() -> Gen {
    Gen::from_size_and_seed(20, seed())
}

/// Asserts that `property` holds for `tests` random cases.
pub(crate) fn holds(tests: u64, property: impl Testable) {
    QuickCheck::new()
        .rng(random())
        .tests(tests)
        .max_tests(20 * tests)
        .min_tests_passed(tests)
        .quickcheck(property);
}
