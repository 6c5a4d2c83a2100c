//! Describes every method of the inputs, and says which it cannot describe.

use std::io::{self, Write};

use ahash::AHashMap;

use super::model::spelled;
use super::text::HEADER;
use super::{build, steps};
use crate::abstraction::Search;
use crate::classfile::ClassFile;
use crate::loading::World;
use crate::typing::rules::{Body, Rules};
use crate::typing::types::{Dialect, Types};
use crate::verify::{self, ClassVisitor, Options, Selection};

/// How many classes are described before any is written.
const BATCH: usize = 512;

/// What a description has besides the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contents {
    Witness,
    /// What the typing rules make of each state, whether or not the method is safe.
    Steps,
}

/// Describes the `selected` methods, or else all.
pub(crate) fn describe(
    out: &mut impl Write,
    world: &mut World,
    options: &Options,
    selected: Option<&[Selection]>,
    contents: Contents,
) -> io::Result<()> {
    writeln!(out, "{HEADER}")?;
    let entries = match selected {
        Some(selected) => selected.iter().map(|selection| selection.entry).collect(),
        None => world.input_classes(),
    };
    for batch in entries.chunks(BATCH) {
        let job = |visitor: &mut ClassVisitor, file: &ClassFile| {
            describe_class(visitor, file, selected, contents)
        };
        let texts = AHashMap::from_iter(verify::with_classes(world, options, batch, job));
        for entry in batch {
            match texts.get(entry) {
                Some(text) => out.write_all(text.as_bytes())?,
                None => {
                    let name = spelled(world.listed_name(*entry));
                    writeln!(out, "skipped {name}: the class is malformed, or cannot be read")?;
                }
            }
        }
    }
    // Whoever reads this must not take a part of the inputs for the whole.
    if world.errors().is_empty() { writeln!(out, "done") } else { Ok(()) }
}

fn describe_class(
    visitor: &mut ClassVisitor,
    file: &ClassFile,
    selected: Option<&[Selection]>,
    contents: Contents,
) -> String {
    let entry = visitor.entry();
    let budget = visitor.budget();
    let is_wanted =
        |method| selected.is_none_or(|selected| selected.contains(&Selection { entry, method }));
    let methods = visitor.each_method(file, is_wanted, |body, types, search| {
        describe_method(body, types, search, budget, contents)
    });
    let text = |(position, described): (usize, Option<Result<String, String>>)| {
        described
            .unwrap_or_else(|| Err("its code breaks a static constraint".into()))
            .unwrap_or_else(|reason| {
                let method = &file.methods[position];
                format!(
                    "skipped {}: {reason}\n",
                    build::method_name(file.name, method.name, method.descriptor)
                )
            })
    };
    methods.into_iter().map(text).collect()
}

fn describe_method(
    body: Body,
    types: &mut Types,
    search: &mut Search,
    budget: u64,
    contents: Contents,
) -> Result<String, String> {
    let witness = steps::witness(body, types, search, budget);
    let description = match contents {
        Contents::Witness => {
            build::description(body, types, &witness.map_err(|reason| reason.to_string())?, &[])
        }
        Contents::Steps => {
            let mut rules = Rules::new(body, types, Dialect::ModelChecking, budget);
            // bcmc checks these once for the whole method, and the rules in Coq at each step.
            let constraints = rules.check_catch_types().and_then(|()| rules.check_special_owners());
            if constraints.is_err() || !rules.unknown.is_empty() {
                return Err("its code breaks a static constraint, or may do so".into());
            }
            // A witness has suprema, which no path may reach.
            let steps = steps::explore(&mut rules, &witness.unwrap_or_default());
            build::description(body, types, &[], &steps)
        }
    };
    Ok(description.to_string())
}
