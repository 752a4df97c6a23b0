//! Runs Tenon programs.
//!
//! [`embed`] runs a program against queues and a catalog in the process, and grows with Tenon.
//! [`LocalRun`] is the first release's way to do so, and stays as it is.
//!
//! This crate does no IO and reads no clock. The items on this page are its stable interface; the
//! modules that the documentation hides serve the other crates of Tenon, and may change in any
//! release.

#[doc(hidden)]
pub mod compare;
mod data;
pub mod embed;
#[doc(hidden)]
pub mod experiment;
mod failure;
mod fuel;
#[doc(hidden)]
pub mod job;
mod library;
#[doc(hidden)]
pub mod local;
mod meter;
mod outline;
#[doc(hidden)]
pub mod program;
mod released;
#[doc(hidden)]
pub mod repl;
#[doc(hidden)]
pub mod sending;
#[doc(hidden)]
pub mod step;
#[doc(hidden)]
pub mod vm;

#[doc(inline)]
pub use released::LocalRun;
