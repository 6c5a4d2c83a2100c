//! Answers one request.
//!
//! If the work has missed classes that the client's class loader may have, the reply only names them. The
//! client then repeats the request with those classes, and no file is written before that.

use std::path::Path;

use ahash::AHashMap;

use super::message::Message;
use super::request::{Operation, Request};
use super::store::Store;
use crate::classfile;
use crate::cli::filter::Filter;
use crate::cli::inputs;
use crate::loading::{Input, World};
use crate::repair;
use crate::support::output::{self, Contents};
use crate::verify::report::{self, Detail};
use crate::verify::{self, Finding, Jvm, Report, Severity, Status};

type Reply = Result<Message, String>;

pub(super) fn answer(mut request: Request, store: &mut Store) -> Reply {
    let platform = store.platform(&request.platform)?;
    let mut known = None;
    if let Some(loader) = &request.loader {
        let supplied = loader.supplied.iter().map(|(name, bytes)| (&**name, bytes));
        // A class is screened because its loader has defined it, so later classes may need it.
        let screened = request.inputs.iter().filter_map(|input| match input {
            Input::Bytes(_, bytes) if request.operation == Operation::Screen => {
                Some((classfile::peek_name(bytes)?, bytes))
            }
            _ => None,
        });
        known = Some(store.supply(loader.id, &request.platform, supplied.chain(screened)));
    }
    let is_simple =
        !request.has_files() && request.excludes.is_empty() && request.java.modules.is_empty();
    request
        .java
        .class_path
        .extend(known.as_ref().map(|known| Input::Supplied(known.supplied.clone())));
    let world = &mut World::open(platform.clone(), &request.inputs, &request.java, false);
    match request.operation {
        Operation::Verify => {
            let classes = Filter::excluding(&request.excludes)?.select(world)?;
            request.options.entry_points = verify::all_entry_points(world, &request.entries)?;
            let quick = known.filter(|_| is_simple).and_then(|known| {
                known.linked.verify(world, &request.options, &platform, &known.supplied)
            });
            let report =
                quick.unwrap_or_else(|| verify::verify_classes(world, &request.options, &classes));
            conclude(report, world, &request)
        }
        Operation::Screen => Ok(screen(world, &request)),
        Operation::RepairClass => Ok(repair_class(world, &request)),
        Operation::RepairPath => repair_path(world, &request),
    }
}

/// The reply that asks for more classes, if the loader may have any that were missed.
fn question(world: &World, request: &Request) -> Option<Message> {
    let loader = request.loader.as_ref()?;
    let mut names = world.missed_names();
    // A supplied class is missed if its bytes have another name.
    names.retain(|name| {
        !loader.absent.contains(name) && loader.supplied.iter().all(|(own, _)| own != name)
    });
    let mut message = Message::default();
    names.iter().for_each(|name| message.add("need", name));
    (!names.is_empty()).then_some(message)
}

/// Applies the baseline to a report of the verifier, and writes the files that the request asks for.
fn conclude(mut report: Report, world: &World, request: &Request) -> Reply {
    if let Some(question) = question(world, request) {
        return Ok(question);
    }
    let outputs = &request.outputs;
    if let Some(path) = outputs.baseline.as_ref().filter(|_| report.errors.is_empty()) {
        save(path, &serde_json::to_vec_pretty(&verify::Baseline::document(&report)))?;
    }
    // It may be the one that has just been written.
    if let Some(path) = request.baseline.as_ref().filter(|_| report.errors.is_empty()) {
        inputs::read_baseline(path).map_err(|failure| failure.to_string())?.apply(&mut report);
    }
    if let Some(path) = &outputs.json {
        save(path, &serde_json::to_vec(&report))?;
    }
    if let Some(path) = &outputs.sarif {
        save(path, &serde_json::to_vec(&report::sarif(&report, outputs.source_root.as_deref())))?;
    }
    Ok(describe(&report, report::plain_text(&report)))
}

fn save(path: &Path, json: &serde_json::Result<Vec<u8>>) -> Result<(), String> {
    let json = json.as_ref().map_err(ToString::to_string)?;
    output::write_file(path, Contents::New(&[json, &b"\n"[..]].concat()))
}

/// The reply has a letter for each input, and the names of the classes that would decide the open ones.
fn screen(world: &mut World, request: &Request) -> Message {
    let report = verify::link_classes(world, &request.options);
    let letters = AHashMap::<&str, u8>::from_iter(report.classes.iter().map(|class| {
        let letter = match class.jvm {
            Jvm::Unknown => b'?',
            Jvm::Refuses if class.findings.iter().any(Finding::is_refusal_by_any_jvm) => b'R',
            _ => b'-',
        };
        (&*class.input, letter)
    }));
    let letter = |input: &Input| letters.get(&*input.label()).copied().unwrap_or(b'-');
    let mut reply = question(world, request).unwrap_or_default();
    reply.add("answers", Vec::from_iter(request.inputs.iter().map(letter)));
    reply
}

fn repair_class(world: &mut World, request: &Request) -> Message {
    let (report, bytes) = repair::repair_generated(world, &request.options);
    question(world, request).unwrap_or_else(|| {
        let mut reply = describe(&report, report::plain_text(&report));
        bytes.inspect(|bytes| reply.add("class", bytes));
        reply
    })
}

fn repair_path(world: &mut World, request: &Request) -> Reply {
    let ([Input::Path(input) | Input::Labelled(_, input)], Some(output)) =
        (&request.inputs[..], &request.outputs.repaired)
    else {
        return Err("a repair needs one file or folder, and an output".into());
    };
    repair::check_paths(input, output)?;
    let mut repairs = repair::repair(world, &request.options.for_repair(), request.repair);
    if let Some(question) = question(world, request) {
        return Ok(question);
    }
    repairs.save(world, input, output)?;
    let text = report::with_problems(&repairs.report, |out| {
        repair::report::write_repairs(out, &repairs, Detail::Short)
    });
    Ok(describe(&repairs.report, text))
}

/// A field `rule` begins a finding, and the fields that follow belong to it.
fn describe(report: &Report, text: String) -> Message {
    let mut reply = Message::with("text", text);
    reply.add("holds", (report.status() == Status::Holds).to_string());
    report.errors.iter().for_each(|error| reply.add("unreadable", error.to_string()));
    report.warnings.iter().for_each(|warning| reply.add("warning", warning.to_string()));
    for (class, finding) in report.new_findings() {
        reply.add("rule", finding.rule.name());
        reply.add("fails", (finding.severity >= Severity::Undecided).to_string());
        reply.add("message", &finding.message);
        reply.add("in-class", &class.name);
        reply.add("input", &*class.input);
        finding.method.iter().for_each(|method| reply.add("method", method));
        finding.offset.inspect(|offset| reply.add("offset", offset.to_string()));
        finding.line.inspect(|line| reply.add("line", line.to_string()));
        if let Some(reference) = &finding.reference {
            reply.add("throws", reference.throws.name());
            reference.provider.iter().for_each(|library| reply.add("provider", &library.name));
        }
    }
    reply
}
