//! Runs Tenon programs.
//!
//! [`LocalRun`] runs one program against queues and a catalog in the process. This crate does no IO and
//! reads no clock. The items on this page are its stable interface; the modules that the documentation
//! hides serve the other crates of Tenon, and may change in any release.

#[doc(hidden)]
pub mod compare;
#[doc(hidden)]
pub mod experiment;
mod failure;
#[doc(hidden)]
pub mod job;
#[doc(hidden)]
pub mod local;
#[doc(hidden)]
pub mod program;
mod released;
#[doc(hidden)]
pub mod repl;
#[doc(hidden)]
pub mod step;
#[doc(hidden)]
pub mod vm;

#[doc(inline)]
pub use released::LocalRun;
