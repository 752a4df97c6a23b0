//! Tests of the built binary, as a user runs it.

#![allow(clippy::unwrap_used, clippy::panic)]

mod access;
mod architecture;
mod archives;
mod commands;
mod compare;
mod conformance;
mod diagnostics;
mod docs;
mod editor;
mod files;
mod formats;
mod grpc;
mod launcher;
mod limits;
mod recovery;
mod repl;
mod replication;
mod simulator;
mod store_contract;
mod stores;
mod support;
mod traces;
mod web;
