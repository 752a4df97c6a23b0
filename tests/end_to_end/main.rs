//! Tests of the built binary, as a user runs it.

#![allow(clippy::unwrap_used, clippy::panic)]

mod access;
mod architecture;
mod archives;
mod certificates;
mod commands;
mod compare;
mod connections;
mod diagnostics;
mod docs;
mod editor;
mod files;
mod formats;
mod grpc;
mod highlighting;
mod imports;
mod jetstream;
mod language_server;
mod launcher;
mod libraries;
mod limits;
mod links;
mod node_memory;
mod output;
mod queues;
mod recovery;
mod repl;
mod replication;
mod scenarios;
mod simulator;
mod sqlite_files;
mod standby;
mod store_contract;
mod stores;
#[allow(unused_imports, reason = "the conformance tests use the rest")]
#[path = "../support/mod.rs"]
mod support;
mod traces;
mod upgrades;
mod waiting;
mod web;

fn tenon_binary() -> &'static std::path::Path {
    env!("CARGO_BIN_EXE_tenon").as_ref()
}
