//! Runs one program without a registry: its queues and its catalog are in the process.

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

mod observer;
mod offer;
mod runner;

pub use observer::Observer;
pub use offer::Offer;
pub(crate) use offer::footprint;
pub use runner::Runner;
