//! Checking and running Tenon programs from Rust.
//!
//! Every struct here is opaque and every enum is `#[non_exhaustive]`, so a release can add a
//! policy, an option, a reason or an outcome and break no program.
//!
//! A [`Runner`] holds the queues and the catalog, and gives a [`Report`] of each run:
//!
//! ```
//! use tenon_engine::embed::{Component, Options, Policy, Reason, Runner, Source};
//!
//! let compile = |text| Component::compile(&Source::new("example.tn", text));
//! let mut runner = Runner::new(Options::new().policy(Policy::Constraint).fuel(10_000));
//! runner.offer(compile("[; X = 1, Y = 2;]")?);
//! runner.offer(compile("[; X = 41;]")?);
//!
//! let report = runner.run(&compile("[x: int = X; Y = 1; | x + 1] + rcv [; X: int]")?);
//! assert_eq!(report.outcome().value(), Some("42"));
//!
//! let problem = &report.verdicts()[0].problems()[0];
//! assert_eq!((problem.reason(), problem.name()), (Reason::Clash, Some("Y")));
//! # Ok::<(), tenon_engine::embed::StaticError>(())
//! ```
//!
//! [`compile`] takes a source that imports libraries, and gives its warnings too.
//! [`ComponentType::of`] tells what a component is, and [`diagnostics`] why a source is none.

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]
#![warn(missing_docs)]

mod compile;
mod component_type;
mod diagnostic;
mod options;
mod report;
mod runner;
mod verdict;
mod words;

pub use compile::{Compiled, compile};
pub use component_type::{ComponentKind, ComponentType, Input, Output};
pub use diagnostic::{Diagnostic, Label, Position, diagnostics};
pub use options::Options;
pub use report::{Outcome, Report, Sent};
pub use runner::Runner;
#[doc(no_inline)]
pub use tenon_lang::{Component, InvalidComponent, Source, StaticError};
pub use verdict::{Mismatch, Problem, Step, Verdict};
pub use words::{OnReject, OutcomeKind, Policy, Reason, UnknownWord};
