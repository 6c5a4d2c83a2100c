//! Stands in for `cli` when the library is built without it.
//!
//! Some entry points of the layers are called only by the commands. Without `cli`, they and all that
//! they call would count as dead code. Naming them here keeps that warning on for everything else.
//! If `cargo clippy --no-default-features` reports something that a command uses, add it here.

use crate::abstraction::property::Property;
use crate::abstraction::{Atom, Reduce};
use crate::analyses::{export, flow, machine, overflow, temporal};
use crate::loading::{self, JavaOptions, Warning};
use crate::repair;
use crate::support::{handbook, limits, output};
use crate::verify::{self, Baseline, Progress, report};

/// A function that writes to any output must be named with some type of output.
type Out = &'static mut Vec<u8>;

#[expect(dead_code, reason = "it is never called, and only keeps alive what it names")]
fn used_by_commands() {
    _ = (limits::CERTIFICATE_BYTES, limits::REPORT_BYTES, limits::LOG_BYTES, limits::THREADS);
    _ = (handbook::articles_for_message, output::is_standard_output);
    _ = |position: usize| &handbook::articles()[position].group;
    _ = (loading::plain_structure, loading::read_model, loading::index_of_jdk);
    _ = (JavaOptions::add_class_path, Warning::qualifies_answers);

    _ = (Reduce::None, Reduce::Dead, Baseline::read, Baseline::apply, Progress::read);
    _ = (verify::verify_classes, verify::typing, verify::select_only);
    _ = (verify::certify, verify::read_certificate, report::sarif);
    _ = report::write_json as fn(Out, &'static ()) -> _;
    _ = report::write_text as fn(Out, _, _) -> _;
    _ = |report| report::with_problems(report, |_| Ok(()));
    _ = |entry_point: verify::EntryPoint| entry_point;
    _ = report::write_typing as fn(Out, _) -> _;
    _ = report::write_failures as fn(Out, _, _) -> _;
    _ = report::write_junit as fn(Out, _, _) -> _;
    _ = report::write_stats as fn(Out, _, _) -> _;

    _ = (limits::MESSAGE_BYTES, limits::SUPPLIED_BYTES, loading::World::missed_names);
    _ = (loading::Input::Labelled, loading::Input::Supplied, loading::SuppliedClasses::insert);
    _ = (verify::link_classes, verify::all_entry_points, Baseline::document);
    _ = (
        verify::Finding::is_refusal_by_any_jvm,
        limits::LINKED_NAMES,
        loading::World::probed_names,
    );

    _ = repair::report::write_repairs as fn(Out, _, _) -> _;

    _ = |text| Property::parse(text, Atom::parse);
    _ = |world, options, property| temporal::check_methods(world, options, None, property).status();
    _ = |name, structure, property| {
        temporal::check_structure(name, structure, property, 0).result.status()
    };
    _ = (temporal::plain::PlainStructure::read, temporal::plain::parse_label);
    _ = temporal::report::write_methods as fn(Out, _, _, _) -> _;
    _ = temporal::report::write_structure as fn(Out, _) -> _;

    use export::Target::{Coq, Dot, Hoa, Json, Promela, Smv, Svg};
    _ = (export::export, [Promela, Smv, Hoa, Json, Dot, Svg, Coq]);
    _ = export::describe as fn(Out, _, _, _, _) -> _;
    _ = [export::Contents::Witness, export::Contents::Steps];
    _ = |export: export::Export| (export.text, export.lacks_classes);

    _ = machine::run_method as fn(Out, _, _, _, _) -> _;
    _ = (
        machine::Limits::default,
        machine::MachineKind::Defensive,
        machine::MachineKind::Offensive,
    );
    _ = |ending| match ending {
        machine::Ending::BadArguments(message) => _ = message,
        machine::Ending::Refused { report, is_well_formed } => _ = (report, is_well_formed),
        _ => {}
    };
    _ = |request: machine::Request, stop: machine::Stop| (request.trace, stop);
    _ = machine::report::write_refusal as fn(Out, _) -> _;
    _ = machine::confirm::confirm as fn(_, _, _, fn(machine::confirm::RunWords) -> String);
    _ = |run: machine::confirm::RunWords| {
        (run.input.len(), run.method.len(), run.receiver.is_some(), run.arguments.len())
    };
    _ = |outcome: machine::Outcome| (outcome.way_to_stop, outcome.has_read_clock);
    _ = machine::has_jdk;

    use flow::EntryError::{NoCode, NoSuchMethod, Shadowed};
    _ = |world, request: &flow::Request, warn| match flow::analyse_inputs(world, request, warn) {
        Ok(flow::Answer::Flow(flow)) => _ = flow,
        Ok(flow::Answer::Chain(chain)) => _ = chain,
        Err(NoSuchMethod(text) | Shadowed(text) | NoCode(text)) => _ = text,
        _ => {}
    };
    _ = (flow::Outside::Handed, flow::report::chain_as_json);
    _ = flow::report::write_flow as fn(Out, _, _) -> _;
    _ = flow::report::write_flow_graph as fn(Out, _) -> _;
    _ = flow::report::write_chain as fn(Out, _) -> _;
    _ = flow::report::write_chain_graph as fn(Out, _) -> _;

    _ = (overflow::claims::prove, overflow::claims::make, overflow::claims::check);
    _ = (overflow::Annotations::read, overflow::Accepted::read, overflow::Solver::is_available);
    _ = (overflow::Scope::Classes, overflow::Scope::Methods, overflow::Outcome::status);
    _ = |outcome: overflow::Outcome| outcome.scripts;
    _ = overflow::report::write_proof as fn(Out, _, _) -> _;
}
