//! Verifies classes, and reports the results.
//!
//! Each class gets two answers: its [`Verdict`], which says whether it is type-safe on every path,
//! and its [`Jvm`] answer, which says whether HotSpot links it.
//!
//! To follow a run, start in [`driver`]. It makes a job for each class, and [`schedule`] spreads the
//! jobs over the threads. [`class`] reads one class, and checks its format and its supertypes.
//! [`method`] sends each method through the model checker and through HotSpot's verifier, and
//! [`reporter`] turns their results into findings. When all classes are done, [`linking`] passes the
//! JVM's answer for each supertype on to its subtypes. Under the policy `runtime`, [`linkage`] then
//! resolves every reference. [`report`] prints the result.

mod answers;
mod baseline;
mod causes;
mod certified;
mod certify;
mod class;
mod class_level;
mod class_version;
mod driver;
mod entry_points;
mod explain;
mod finding;
mod frame_faults;
mod job;
mod lazy;
mod linkage;
mod linking;
mod listing;
mod method;
mod older_releases;
mod options;
mod outcome;
mod progress;
mod refusal_text;
pub(crate) mod report;
mod reporter;
mod schedule;
mod scratch;
mod select;
mod stats;
mod trace_limit;
mod visit;

#[cfg(test)]
mod straight_pass_tests;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

pub(crate) use baseline::Baseline;
pub(crate) use certified::CertificateRefusal;
pub(crate) use certify::{certify, read_certificate};
pub(crate) use driver::{link_classes, verify, verify_classes};
pub(crate) use entry_points::{EntryPoint, all_entry_points, entry_points};
pub(crate) use finding::{
    Confirmation, Finding, FrameText, Severity, Unconfirmed, UnconfirmedReason,
};
pub(crate) use lazy::LazyVerifier;
pub(crate) use listing::{Typing, typing};
pub(crate) use options::Options;
pub use options::Policy;
pub(crate) use outcome::{ClassReport, OverflowProof, Report, Status};
pub use outcome::{Jvm, Verdict};
pub(crate) use progress::Progress;
pub(crate) use select::{Selection, select, select_only};
pub(crate) use stats::{Phase, Stats};
pub(crate) use visit::{ClassVisitor, with_classes, with_method, with_methods};
