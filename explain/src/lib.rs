//! Turns the results of the other crates into what the `tenon` command shows: lines, tables, JSON, CSV and pages.
//!
//! This crate does no IO and reads no clock. Each line that it gives is safe to print, for users' text is escaped
//! in it and cannot drive a terminal.
//!
//! These items serve the other crates of Tenon, and may change in any release.

pub mod check;
pub mod compare;
mod csv;
pub mod errors;
pub mod experiment;
pub mod journal;
pub mod narrator;
pub mod playground;
pub mod repl;
pub mod scenario;
pub mod status;
mod table;
pub mod terminal;
pub mod trace;
pub mod verdict;
