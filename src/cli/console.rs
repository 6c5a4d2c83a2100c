//! The printing that commands share: messages on standard error, and the verifier's report.

use std::fmt::Display;
use std::io::Write;

use super::failure::Failure;
use super::formats::{Format, Trace};
use super::streams::Stream;
use crate::loading::Warning;
use crate::support::text::printable;
use crate::verify::{Report, report};

/// Writes a line to standard error. If that fails, there is nowhere left to report it.
fn print_line(label: &str, message: impl Display) {
    let _ = writeln!(anstream::stderr(), "{label}: {message}");
}

pub(super) fn print_failure(failure: &Failure) {
    print_line("error", failure);
}

pub(super) fn print_error(message: impl Display) {
    print_line("error", printable(&message.to_string()));
}

/// Says why a command has no answer.
pub(super) fn print_undecided(message: impl Display) {
    print_line("undecided", message);
}

/// Prints a warning even under `--quiet`, because the answer depends on it.
pub(super) fn print_warning(message: impl Display) {
    print_line("warning", printable(&message.to_string()));
}

/// Prints whatever depends on `--quiet`.
#[derive(Clone, Copy)]
pub(super) struct Console {
    pub(super) quiet: bool,
}

impl Console {
    /// Prints a warning, except under `--quiet`.
    pub(super) fn warn(self, message: impl Display) {
        if !self.quiet {
            print_warning(message);
        }
    }

    pub(super) fn print_input_warnings(self, warnings: &[Warning]) {
        for warning in warnings {
            if !self.quiet || warning.qualifies_answers() {
                print_warning(warning);
            }
        }
    }

    /// Prints the warnings about the inputs, and the files that could not be read.
    pub(super) fn print_input_problems(self, report: &Report) {
        self.print_input_warnings(&report.warnings);
        report.errors.iter().for_each(print_error);
    }

    /// Prints the verifier's report to `stream`, and its problems with the inputs to standard error.
    pub(super) fn print_report(
        self,
        stream: Stream,
        report: &Report,
        format: Format,
        trace: Trace,
    ) -> Result<(), Failure> {
        match format {
            Format::Text => self.print_input_warnings(&report.warnings_beside_text()),
            Format::Json => self.print_input_warnings(&report.warnings),
        }
        report.errors.iter().for_each(print_error);
        stream.print_as(format, report, |out| {
            if report.classes.is_empty() {
                Ok(())
            } else if self.quiet {
                report::write_failures(out, report, trace.into())
            } else {
                report::write_text(out, report, trace.into())
            }
        })
    }
}
