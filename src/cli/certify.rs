//! `bcmc certify`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;

use super::Failure;
use super::common::{self, Environment, Format, Trace};
use crate::certificate::Certificate;
use crate::output::{self, Contents};
use crate::rule_id::RuleId;
use crate::verify::{self, Options, Status};
use crate::{classpath, limits};

#[derive(Args)]
pub(super) struct Arguments {
    /// A class file, folder, jar, war, jmod or YAML model
    input: PathBuf,
    /// The certificate to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Certify code whose safety depends on missing classes; the consumer needs them
    #[arg(long)]
    allow_missing: bool,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// How much of each path to show in text
    #[arg(long, value_enum, default_value_t)]
    trace: Trace,
}

fn parse(file: &[u8], path: &Path) -> Result<Arc<Certificate>, Failure> {
    let certificate = classpath::check_size(file.len() as u64, limits::CERTIFICATE_BYTES, WHAT)
        .and_then(|_| Certificate::read(file));
    certificate
        .map(Arc::new)
        .map_err(|cause| Failure::of(format_args!("{}: {cause}", path.display())))
}

const WHAT: &str = "a certificate";

pub(super) fn read(path: &Path) -> Result<Arc<Certificate>, Failure> {
    let mut file = Vec::new();
    classpath::read_file(path, limits::CERTIFICATE_BYTES, WHAT, &mut file)
        .map_err(|cause| Failure::of(format_args!("{}: {cause}", path.display())))?;
    parse(&file, path)
}

pub(super) fn run(arguments: &Arguments, environment: &Environment) -> Result<Status, Failure> {
    let &Arguments { ref input, ref output, allow_missing, format, trace } = arguments;
    common::keep_input(input, output)?;
    let mut world = environment.open(std::slice::from_ref(input), false)?;
    let options = Options { budget: environment.budget, allow_missing, ..Options::default() };
    let mut report = verify::verify(&mut world, &options, None);
    if report.status() == Status::Holds {
        let file = verify::certify(&mut world, &options);
        // What is written has been read back and checked, as a consumer will do it.
        let checked = verify::verify(
            &mut world,
            &Options { certificate: Some(parse(&file, output)?), ..options },
            None,
        );
        if checked.status() == Status::Holds {
            output::write_file(output, Contents::New(&file)).map_err(Failure::of)?;
            report.summary.witnesses_checked = checked.summary.witnesses_checked;
        } else {
            report = checked;
            let findings = report.classes.iter_mut().flat_map(|class| &mut class.findings);
            findings.filter(|finding| finding.rule == RuleId::Certificate).for_each(|finding| {
                finding.help =
                    Some("a witness takes more work than a verdict; raise --budget".into())
            });
        }
    }
    super::verify::print(&report, format, trace)?;
    if report.status() != Status::Holds {
        super::tell(
            "error",
            &crate::text::printable(&format!("{} is not written", output.display())),
        );
    }
    Ok(report.status())
}
