//! Tests of the `bcmc` command, as its users run it.

mod commands;
mod differential;
mod inputs;
mod limits;
mod manual;
mod models;
mod rules;
mod support;
