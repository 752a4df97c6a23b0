//! Scenarios: a system of nodes in one TOML file, run on real processes or in a simulation.
//!
//! These items serve the other crates of Tenon, and may change in any release.

pub mod demo;
pub mod exit;
pub mod launch;
pub mod run;
pub mod scenario;
pub mod sim;
pub mod size;
mod unabridged;
