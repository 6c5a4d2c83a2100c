//! Tests of the `bcmc` command, as its users run it.

mod checkers;
mod commands;
mod differential;
mod exports;
mod inputs;
mod limits;
mod manual;
mod models;
mod rules;
mod support;
mod temporal;
