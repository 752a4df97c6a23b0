//! The Tenon language: source text in, checked [`Component`]s and [`Verdict`]s out.
//!
//! This crate does no IO and reads no clock. The items on this page are its stable interface; the
//! modules that the documentation hides serve the other crates of Tenon, and may change in any
//! release.

// A new form of term or type must not fall into some default unnoticed.
#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

#[doc(hidden)]
pub mod binary;
#[doc(hidden)]
pub mod channel;
#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod component;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod editor;
mod forms;
#[doc(hidden)]
pub mod imports;
#[doc(hidden)]
pub mod instances;
#[doc(hidden)]
pub mod library;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod name;
#[doc(hidden)]
pub mod options;
#[doc(hidden)]
pub mod outcome;
mod released;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod rows;
#[doc(hidden)]
pub mod scope;
#[doc(hidden)]
pub mod session;
#[doc(hidden)]
pub mod source;
mod spelled;
#[doc(hidden)]
pub mod syntax;
#[doc(hidden)]
pub mod term;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod types;
#[doc(hidden)]
pub mod verdict;

#[doc(inline)]
pub use {
    component::{Component, Digest, InvalidComponent},
    diagnostic::StaticError,
    instances::{Counts, Instances},
    released::{
        JobOptions, Mismatch, OnReject, Outcome, Policy, Problem, Reason, Report, Step, Verdict,
    },
    source::Source,
};
