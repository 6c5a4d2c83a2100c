//! The options that every command has, and the [`Environment`] that they are resolved to.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ColorChoice};

use super::console::Console;
use super::failure::Failure;
use crate::analyses::machine::confirm::RunWords;
use crate::loading::{Export, Input, JavaOptions, Platform, World};
use crate::support::limits;
use crate::verify::Options;

#[derive(Args)]
#[command(next_help_heading = "Options for every command")]
pub(super) struct GlobalArguments {
    /// Jars and folders with the classes that the inputs refer to; `lib/*` and `@argfile` work
    #[arg(long, visible_alias = "cp", alias = "classpath", value_name = "PATH", global = true)]
    class_path: Vec<OsString>,
    /// Let the classes use a package that the platform does not export, as `java` would
    #[arg(long, value_name = "MODULE/PACKAGE", global = true)]
    add_exports: Vec<Export>,
    /// Add modules of the platform that `java` leaves out by default, such as jdk.incubator.vector
    #[arg(long, value_name = "MODULES", value_delimiter = ',', global = true)]
    add_modules: Vec<String>,
    /// The JDK that provides the platform classes [default: JAVA_HOME, else a built-in index]
    #[arg(long, value_name = "HOME", global = true)]
    jdk: Option<PathBuf>,
    /// Use the API and the class version of this Java release, from 8 to 25; it needs no JDK
    #[arg(long, value_name = "N", global = true)]
    release: Option<u16>,
    /// The work allowed for each search of a method; a unit is about one step or one stored byte
    #[arg(long, value_name = "UNITS", default_value_t = limits::BUDGET, global = true)]
    budget: u64,
    /// Threads to use [default: one for each core]
    #[arg(short, long, value_name = "N", global = true)]
    jobs: Option<NonZeroUsize>,
    /// Print only failures, and warnings about what was skipped or assumed
    #[arg(short, long, global = true)]
    quiet: bool,
    /// When to use colour; `auto` uses it on a terminal, unless NO_COLOR is set
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto", global = true)]
    color: ColorChoice,
}

impl GlobalArguments {
    /// Sets up colour and threads for the whole process, and returns the rest for the command.
    pub(super) fn resolve(self) -> Result<Environment, Failure> {
        let Self { class_path, add_exports, add_modules, jdk, release, budget, jobs, quiet, color } =
            self;
        match color {
            ColorChoice::Auto => {}
            ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
            ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
        }
        if let Some(jobs) = jobs {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.get().min(limits::THREADS));
            pool.build_global().map_err(|cause| {
                Failure::of(format_args!("cannot start {jobs} threads: {cause}"))
            })?;
        }
        let console = Console { quiet };
        Ok(Environment { class_path, add_exports, add_modules, jdk, release, budget, console })
    }
}

/// The classes around the inputs, the budget, and how much to print. The class path and the JDK are
/// opened only by the commands that need them.
pub(super) struct Environment {
    class_path: Vec<OsString>,
    add_exports: Vec<Export>,
    add_modules: Vec<String>,
    pub(super) jdk: Option<PathBuf>,
    release: Option<u16>,
    pub(super) budget: u64,
    pub(super) console: Console,
}

impl Environment {
    /// The options that every command starts from.
    pub(super) fn options(&self) -> Options {
        Options { budget: self.budget, ..Options::default() }
    }

    fn platform(&self) -> Result<Platform, Failure> {
        let jdk = self.jdk.as_deref().map(Platform::of_jdk).transpose().map_err(Failure::of)?;
        match (jdk, self.release) {
            (Some(jdk), Some(release)) if jdk.release.0 != release => {
                self.console.warn(format_args!(
                    "--jdk is not used: it is Java {}, and --release asks for {release}",
                    jdk.release
                ));
                return Platform::of_release(release).map_err(Failure::of);
            }
            (Some(jdk), _) => return Ok(jdk),
            (None, Some(release)) => return Platform::of_release(release).map_err(Failure::of),
            (None, None) => {}
        }
        let Some(home) = std::env::var_os("JAVA_HOME").filter(|home| !home.is_empty()) else {
            return Ok(Platform::built_in());
        };
        Ok(Platform::of_jdk(home.as_ref()).unwrap_or_else(|error| {
            self.console.warn(format_args!("JAVA_HOME is not used: {error}"));
            Platform::built_in()
        }))
    }

    /// Opens the input of a command that takes only one.
    pub(super) fn open_one(&self, input: &Path) -> Result<World, Failure> {
        self.open(&[input.into()], false)
    }

    /// With `isolate`, the inputs do not see each other's classes.
    pub(super) fn open(&self, inputs: &[PathBuf], isolate: bool) -> Result<World, Failure> {
        let mut java = JavaOptions {
            exports: self.add_exports.clone(),
            modules: self.add_modules.clone(),
            ..JavaOptions::default()
        };
        for value in &self.class_path {
            java.add_class_path(value).map_err(Failure::of)?;
        }
        let inputs: Vec<_> = inputs.iter().cloned().map(Input::Path).collect();
        Ok(World::open(Arc::new(self.platform()?), &inputs, &java, isolate))
    }

    /// The `bcmc run` command that runs a method of `input` in this environment, for a POSIX shell.
    /// The other `inputs` go on its class path.
    pub(super) fn run_command(
        &self,
        input: &str,
        inputs: &[PathBuf],
        method: &str,
        arguments: &[String],
    ) -> String {
        self.run_command_for(RunWords { input, method, receiver: None, arguments }, inputs)
    }

    /// Like [`Environment::run_command`], for a run that may have a receiver.
    pub(super) fn run_command_for(&self, run: RunWords, inputs: &[PathBuf]) -> String {
        let RunWords { input, method, receiver, arguments } = run;
        let mut words = Vec::from(["bcmc", "run", input, "--method", method].map(shell_quoted));
        let mut add_flag =
            |flag: &str, value: &str| words.extend([flag.into(), shell_quoted(value)]);
        for other in inputs.iter().map(|other| other.to_string_lossy()) {
            if other != input {
                add_flag("--class-path", &other);
            }
        }
        for part in &self.class_path {
            add_flag("--class-path", &part.to_string_lossy());
        }
        for Export { module, package } in &self.add_exports {
            add_flag("--add-exports", &format!("{module}/{package}"));
        }
        for module in &self.add_modules {
            add_flag("--add-modules", module);
        }
        if let Some(home) = &self.jdk {
            add_flag("--jdk", &home.to_string_lossy());
        }
        if let Some(release) = self.release {
            add_flag("--release", &release.to_string());
        }
        if let Some(receiver) = receiver {
            add_flag("--this", receiver);
        }
        if !arguments.is_empty() {
            words.push("--".into());
            words.extend(arguments.iter().map(|argument| shell_quoted(argument)));
        }
        words.join(" ")
    }
}

fn shell_quoted(word: &str) -> String {
    let is_literal = |c: char| c.is_ascii_alphanumeric() || "/._-:,+".contains(c);
    if !word.is_empty() && word.chars().all(is_literal) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
