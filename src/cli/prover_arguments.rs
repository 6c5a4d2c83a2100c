//! The arguments that `prove` and `certify --overflow` share.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::console::Console;
use super::failure::Failure;
use super::inputs;
use crate::analyses::overflow::claims::ProverInput;
use crate::analyses::overflow::{Annotations, Coverage, Outcome, Solver};
use crate::support::limits;
use crate::support::text::count;

#[derive(Args)]
pub(super) struct ProverArguments {
    /// Invariants and contracts, in YAML [default: NAME.annotations.yaml beside the input]
    #[arg(long, value_name = "FILE")]
    annotations: Option<PathBuf>,
    /// The solver for the conditions that interval analysis cannot prove
    #[arg(long, value_enum, default_value_t)]
    solver: SolverChoice,
    /// Assume the documented contracts of overridable JDK methods, such as List.size, and list them
    #[arg(long)]
    assume_platform: bool,
    /// Also check narrowing casts, such as (byte) n, and shifts
    #[arg(long)]
    narrowing: bool,
}

impl ProverArguments {
    pub(super) fn resolve<'a>(&self, input: &'a Path) -> ProverSettings<'a> {
        let annotations = self.annotations.clone().or_else(|| annotations_beside(input));
        ProverSettings {
            input,
            annotations,
            solver: self.solver.into(),
            coverage: Coverage::with_narrowing_if(self.narrowing),
            assumes_platform: self.assume_platform,
        }
    }
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum SolverChoice {
    /// z3 if it is on the PATH; in a large input, only for methods with annotations
    #[default]
    Auto,
    /// z3, for every condition that the intervals leave open
    Z3,
    /// The built-in checker alone
    None,
}

impl From<SolverChoice> for Solver {
    fn from(choice: SolverChoice) -> Self {
        match choice {
            SolverChoice::Auto => Self::Auto,
            SolverChoice::Z3 => Self::Z3,
            SolverChoice::None => Self::None,
        }
    }
}

/// The file `NAME.annotations.yaml` beside `input`, if it exists.
fn annotations_beside(input: &Path) -> Option<PathBuf> {
    // A path such as `.` has no name until it is made absolute.
    let input =
        if input.file_name().is_some() { input.into() } else { input.canonicalize().ok()? };
    let stem = if input.is_dir() { input.file_name()? } else { input.file_stem()? };
    let mut name = stem.to_owned();
    name.push(".annotations.yaml");
    let path = input.with_file_name(name);
    path.is_file().then_some(path)
}

/// The prover's arguments for one input.
pub(super) struct ProverSettings<'a> {
    input: &'a Path,
    annotations: Option<PathBuf>,
    solver: Solver,
    coverage: Coverage,
    assumes_platform: bool,
}

impl ProverSettings<'_> {
    /// Fails if writing `output` would destroy the input or its annotations.
    pub(super) fn forbid_overwriting(&self, output: &Path) -> Result<(), Failure> {
        inputs::forbid_overwriting(self.input, output)?;
        match &self.annotations {
            Some(annotations) => inputs::forbid_overwriting(annotations, output),
            None => Ok(()),
        }
    }

    /// Checks that the solver is installed, and reads the annotations.
    pub(super) fn load(&self) -> Result<ProverInput, Failure> {
        if self.solver == Solver::Z3 && !self.solver.is_available() {
            return Err(Failure::of("--solver z3 needs z3 on the PATH"));
        }
        let parse = |bytes: &[u8]| Annotations::read(bytes).map_err(|error| error.to_string());
        let annotations = match &self.annotations {
            Some(path) => {
                inputs::read_file(path, limits::MODEL_BYTES, "a file of annotations", parse)?
            }
            None => Annotations::default(),
        };
        let Self { solver, coverage, assumes_platform, .. } = *self;
        Ok(ProverInput { annotations, solver, coverage, assumes_platform })
    }

    /// The failure for a mistake that the prover has found in the annotations.
    pub(super) fn bad_annotations(&self, cause: String) -> Failure {
        Failure::in_file(&self.annotations.clone().unwrap_or_default(), cause)
    }

    /// Warns if z3 might have proved more, had it been asked.
    pub(super) fn warn_of_unsent_conditions(&self, outcome: &Outcome, console: Console) {
        if outcome.summary.not_sent == 0 || self.solver == Solver::None {
            return;
        }
        let advice = if self.solver.is_available() {
            "`--solver z3` gives it all of them, and takes longer"
        } else {
            "z3 is not on the PATH"
        };
        let conditions = count(outcome.summary.not_sent, "open condition");
        console.warn(format_args!("z3 was not asked about {conditions}: {advice}"));
    }
}
