//! `--include` and `--exclude`

use clap::Args;
use globset::{GlobBuilder, GlobMatcher};

use super::console::Console;
use super::failure::Failure;
use crate::loading::{EntryId, World};
use crate::support::text::decode;

#[derive(Args)]
pub(super) struct Filter {
    /// Verify only the classes that match, such as 'com/acme/**' or '*Impl'; may be repeated
    #[arg(long, value_name = "GLOB", value_parser = Pattern::parse, conflicts_with = "method")]
    include: Vec<Pattern>,
    /// Do not verify the classes that match; may be repeated
    #[arg(long, value_name = "GLOB", value_parser = Pattern::parse, conflicts_with = "method")]
    exclude: Vec<Pattern>,
}

#[derive(Clone)]
struct Pattern {
    text: String,
    /// Matches the name of a class.
    name_glob: GlobMatcher,
    /// Matches the path of a class within its input.
    path_glob: GlobMatcher,
}

impl Pattern {
    fn parse(text: &str) -> Result<Self, String> {
        let compile = |glob: &str| {
            // As in a .gitignore, a pattern without a slash matches at any depth.
            let glob = if glob.contains('/') { glob.into() } else { format!("**/{glob}") };
            let built = GlobBuilder::new(&glob).literal_separator(true).build();
            built.map(|glob| glob.compile_matcher()).map_err(|error| error.kind().to_string())
        };
        let name = text.strip_suffix(".class").unwrap_or(text).replace('.', "/");
        Ok(Self { text: text.into(), name_glob: compile(&name)?, path_glob: compile(text)? })
    }

    fn matches(&self, world: &World, entry: EntryId) -> bool {
        self.name_glob.is_match(&*decode(world.listed_name(entry)))
            || self.path_glob.is_match(&*world.place(entry).1)
    }
}

impl Filter {
    pub(super) fn excluding(globs: &[String]) -> Result<Self, String> {
        let parse = |glob: &String| {
            Pattern::parse(glob).map_err(|cause| format!("`{glob}` is no glob: {cause}"))
        };
        Ok(Self {
            include: Vec::new(),
            exclude: globs.iter().map(parse).collect::<Result<_, _>>()?,
        })
    }

    /// Like [`Filter::select`], with a warning for each `--include` that matches nothing.
    pub(super) fn classes(&self, world: &World, console: Console) -> Result<Vec<EntryId>, Failure> {
        for pattern in &self.include {
            let classes = world.input_classes();
            if !classes.is_empty() && !classes.iter().any(|&entry| pattern.matches(world, entry)) {
                console.warn(format_args!("no class matches --include '{}'", pattern.text));
            }
        }
        self.select(world).map_err(Failure::of)
    }

    /// The classes to verify, in order. It is an error if the patterns leave none, since the run would
    /// then pass without checking anything.
    pub(super) fn select(&self, world: &World) -> Result<Vec<EntryId>, String> {
        let mut classes = world.input_classes();
        if classes.is_empty() {
            return Ok(classes);
        }
        let any_matches = |patterns: &[Pattern], entry| {
            patterns.iter().any(|pattern| pattern.matches(world, entry))
        };
        classes.retain(|&entry| {
            (self.include.is_empty() || any_matches(&self.include, entry))
                && !any_matches(&self.exclude, entry)
        });
        if classes.is_empty() {
            Err("--include and --exclude leave no class to verify".into())
        } else {
            Ok(classes)
        }
    }
}
