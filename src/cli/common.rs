//! The options and the steps that commands share.

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum};

use super::{Failure, tell};
use crate::classpath::{Input, Platform, World, expand_class_path};
use crate::limits;
use crate::report::Detail;
use crate::text::printable;
use crate::verify::{self, Report, Selection};

#[derive(Args)]
#[command(next_help_heading = "Options for every command")]
pub(super) struct Environment {
    /// Jars and folders with the classes that the inputs refer to; `lib/*` and `@argfile` work
    #[arg(long, visible_alias = "cp", alias = "classpath", value_name = "PATH", global = true)]
    class_path: Vec<OsString>,
    /// The JDK whose classes are the platform [default: JAVA_HOME, else a built-in index]
    #[arg(long, value_name = "HOME", global = true)]
    pub(super) jdk: Option<PathBuf>,
    /// Units of work allowed for each search of a method; one is about a step or a stored byte
    #[arg(long, value_name = "UNITS", default_value_t = limits::BUDGET, global = true)]
    pub(super) budget: u64,
    /// Threads to use [default: one for each core]
    #[arg(short, long, value_name = "N", global = true)]
    jobs: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub(super) enum Trace {
    /// Fold long straight stretches
    #[default]
    Short,
    /// Every step, with the locals
    Full,
}

impl From<Trace> for Detail {
    fn from(trace: Trace) -> Self {
        match trace {
            Trace::Short => Self::Short,
            Trace::Full => Self::Full,
        }
    }
}

impl Environment {
    pub(super) fn start_threads(&self) -> Result<(), Failure> {
        const MOST_THREADS: usize = 1024;
        let Some(jobs) = self.jobs else { return Ok(()) };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.get().min(MOST_THREADS));
        pool.build_global()
            .map_err(|cause| Failure::of(format_args!("cannot start {jobs} threads: {cause}")))
    }

    fn platform(&self) -> Result<Platform, Failure> {
        if let Some(home) = &self.jdk {
            return Platform::of_jdk(home).map_err(Failure::of);
        }
        let Some(home) = std::env::var_os("JAVA_HOME").filter(|home| !home.is_empty()) else {
            return Ok(Platform::built_in());
        };
        Ok(Platform::of_jdk(home.as_ref()).unwrap_or_else(|error| {
            tell("warning", &printable(&format!("JAVA_HOME is not used: {error}")));
            Platform::built_in()
        }))
    }

    pub(super) fn open(&self, inputs: &[PathBuf], isolate: bool) -> Result<World, Failure> {
        let mut class_path = Vec::new();
        for value in &self.class_path {
            class_path.extend(
                expand_class_path(value).map_err(Failure::of)?.into_iter().map(Input::Path),
            );
        }
        let inputs: Vec<_> = inputs.iter().cloned().map(Input::Path).collect();
        Ok(World::open(Arc::new(self.platform()?), &inputs, &class_path, isolate))
    }
}

/// The method that `--method` names. A file that could not be read is the likelier cause of a miss.
pub(super) fn select(world: &World, method: &str) -> Result<Vec<Selection>, Failure> {
    verify::select(world, method).map_err(|miss| {
        let mut errors: Vec<_> =
            world.errors().iter().map(|error| printable(&error.to_string()).into_owned()).collect();
        match world.empty_inputs.first() {
            _ if !world.input_classes().is_empty() => errors.push(miss),
            Some(input) => errors.push(format!("{}: holds no classes", printable(input))),
            None => {}
        }
        Failure::Message(errors.join("\nerror: "))
    })
}

/// Refuses an output that is not a revision of the input, and would take its place.
pub(super) fn keep_input(input: &Path, output: &Path) -> Result<(), Failure> {
    match crate::output::is_same(input, output) {
        true => Err(Failure::of(format_args!(
            "{}: the output would replace the input",
            output.display()
        ))),
        false => Ok(()),
    }
}

pub(super) fn without_code(method: &str) -> Failure {
    Failure::of(format_args!("`{method}` is abstract or native, and has no code"))
}

/// Tells of the files that could not be read.
pub(super) fn tell_unread(report: &Report) {
    for (kind, errors) in [("warning", &report.warnings), ("error", &report.errors)] {
        errors.iter().for_each(|error| tell(kind, &printable(&error.to_string())));
    }
}

/// Runs `write` on standard output. A reader that has seen enough, such as `head`, is no failure.
pub(super) fn print(
    format: Format,
    write: impl FnOnce(&mut BufWriter<Box<dyn Write>>) -> io::Result<()>,
) -> Result<(), Failure> {
    let stream: Box<dyn Write> = match format {
        Format::Text => Box::new(anstream::stdout().lock()),
        Format::Json => Box::new(io::stdout().lock()),
    };
    let mut out = BufWriter::with_capacity(1 << 16, stream);
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
