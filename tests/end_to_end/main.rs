//! Tests of the built binary, as a user runs it.

#![allow(clippy::unwrap_used, clippy::panic)]

mod access;
mod commands;
mod compare;
mod conformance;
mod diagnostics;
mod docs;
mod files;
mod formats;
mod grpc;
mod launcher;
mod limits;
mod recovery;
mod repl;
mod simulator;
mod stores;
mod support;
mod traces;
