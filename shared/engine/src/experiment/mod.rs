//! The policies on generated hosts and components: what to vary, and what is counted.
//!
//! A [`Tally`] is a sum, so cases can be tried in any order, on any number of threads.

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

mod generate;
mod knobs;
mod statistics;
mod tally;

pub use generate::Case;
pub use knobs::{Knob, Knobs};
pub use statistics::{Estimate, Mean, Share};
pub use tally::{PolicyTally, Tally};
