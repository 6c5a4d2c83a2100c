//! Tests of the `bcmc` command, as its users run it.

mod certificates;
mod checkers;
#[cfg(unix)]
mod class_paths;
mod commands;
mod confirm;
mod differential;
mod explain;
mod exports;
mod flow;
mod flow_reflection;
mod flow_runs;
mod gates;
mod inputs;
mod jars;
mod layers;
mod lifts;
mod limits;
mod linkage;
mod linkage_runs;
mod lookup;
mod manual;
mod metadata;
mod method_names;
mod models;
mod outputs;
mod page;
#[cfg(unix)]
mod proofs;
mod prove;
mod prove_assumptions;
mod prove_ranges;
mod reachability;
mod repair;
mod repair_files;
mod repair_runs;
mod rules;
mod run;
mod run_platform;
mod sarif;
mod serve;
mod support;
mod temporal;
mod terminal;
