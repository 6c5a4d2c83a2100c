//! Runs z3 on a script. A z3 that dies, hangs or prints anything but answers has decided nothing.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::support::limits;

/// The most bytes of one line of output that are read and quoted.
const MAX_LINE: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    /// The condition is proved.
    Unsat,
    Sat,
    /// z3 has reached its limit of work.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum SolverFailure {
    #[error("z3 is not on the PATH")]
    Absent,
    #[error("the conditions of a method are too large for z3")]
    TooLarge,
    #[error("z3 cannot be started: {0}")]
    NotStarted(String),
    #[error("z3 has died ({0})")]
    Died(String),
    #[error("z3 has stopped answering")]
    Hung,
    #[error("z3 has printed `{0}`, which is no answer to a question")]
    Rubbish(String),
    #[error("z3 has ended without answering every question")]
    Incomplete,
}

pub(super) struct Z3 {
    program: OsString,
    /// How long it may be silent.
    patience: Duration,
    is_installed: OnceLock<bool>,
    hangs: AtomicUsize,
}

impl Default for Z3 {
    fn default() -> Self {
        Self::at("z3".into(), Duration::from_millis(limits::Z3_SILENCE_MILLISECONDS))
    }
}

/// A running z3, which is killed when this is dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Z3 {
    pub(super) fn at(program: OsString, patience: Duration) -> Self {
        Self { program, patience, is_installed: OnceLock::new(), hangs: AtomicUsize::new(0) }
    }

    fn start(&self, arguments: &[&str]) -> std::io::Result<Process> {
        let mut command = Command::new(&self.program);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        command.spawn().map(Process)
    }

    /// A z3 that is there but broken counts as installed, so that its failure is reported.
    pub(super) fn is_installed(&self) -> bool {
        let is_absent = |error: std::io::Error| error.kind() == ErrorKind::NotFound;
        *self.is_installed.get_or_init(|| !self.start(&["-version"]).is_err_and(is_absent))
    }

    /// The answers to the `count` questions of a script.
    pub(super) fn ask(&self, script: &str, count: usize) -> Result<Vec<Answer>, SolverFailure> {
        if self.hangs.load(Ordering::Relaxed) >= limits::Z3_HANGS {
            return Err(SolverFailure::Hung);
        }
        let work = format!("rlimit={}", limits::Z3_WORK);
        let time = format!("-t:{}", limits::Z3_MILLISECONDS);
        // This ends z3 even if bcmc is killed first.
        let lifetime =
            format!("-T:{}", (count as u64 + 1) * limits::Z3_SILENCE_MILLISECONDS / 1000);
        let mut process =
            self.start(&["-in", &work, &time, &lifetime]).map_err(|error| match error.kind() {
                ErrorKind::NotFound => SolverFailure::Absent,
                _ => SolverFailure::NotStarted(error.to_string()),
            })?;
        let lines = converse(&mut process.0, script.into());
        let answers = self.read_answers(&mut process.0, &lines, count);
        if answers == Err(SolverFailure::Hung) {
            self.hangs.fetch_add(1, Ordering::Relaxed);
        }
        answers
    }

    fn read_answers(
        &self,
        child: &mut Child,
        lines: &Receiver<String>,
        count: usize,
    ) -> Result<Vec<Answer>, SolverFailure> {
        let mut answers = Vec::new();
        loop {
            let line = match lines.recv_timeout(self.patience) {
                Ok(line) => line,
                Err(RecvTimeoutError::Timeout) => return Err(SolverFailure::Hung),
                Err(RecvTimeoutError::Disconnected) => break,
            };
            answers.push(match (line.trim_end(), answers.len() < count) {
                ("unsat", true) => Answer::Unsat,
                ("sat", true) => Answer::Sat,
                ("unknown", true) => Answer::Unknown,
                (other, _) => return Err(SolverFailure::Rubbish(other.into())),
            });
        }
        let closed = Instant::now();
        loop {
            match child.try_wait() {
                Ok(Some(status)) if !status.success() => {
                    return Err(SolverFailure::Died(status.to_string()));
                }
                Ok(Some(_)) if answers.len() < count => return Err(SolverFailure::Incomplete),
                Ok(Some(_)) => return Ok(answers),
                Ok(None) if closed.elapsed() < self.patience => {
                    std::thread::sleep(Duration::from_millis(1))
                }
                Ok(None) => return Err(SolverFailure::Hung),
                Err(error) => return Err(SolverFailure::Died(error.to_string())),
            }
        }
    }
}

/// Writes the script to the child, and returns the lines of its output. The threads are not joined,
/// since a process that the child has started may keep the pipes open.
fn converse(child: &mut Child, script: String) -> Receiver<String> {
    let (sender, lines) = mpsc::sync_channel(64);
    if let Some((mut input, output)) = child.stdin.take().zip(child.stdout.take()) {
        std::thread::spawn(move || input.write_all(script.as_bytes()));
        std::thread::spawn(move || {
            let mut output = BufReader::new(output);
            let mut line = Vec::new();
            while (&mut output)
                .take(MAX_LINE)
                .read_until(b'\n', &mut line)
                .is_ok_and(|read| read > 0)
                && sender.send(String::from_utf8_lossy(&line).into_owned()).is_ok()
            {
                line.clear();
            }
        });
    }
    lines
}
