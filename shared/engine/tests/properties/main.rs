//! The papers' theorems, and the two engines against each other, on generated programs.
//!
//! Set `TENON_SAMPLES` to try more than the usual number.

#![allow(clippy::unwrap_used, clippy::panic)]

mod cases;
mod coverage;
mod encoding;
mod engines;
mod generator;
mod journeys;
mod metering;
mod theorems;
