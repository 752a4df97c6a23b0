//! A Tenon node: it runs jobs, judges the components that they are offered, and keeps nothing on disk.
//!
//! [`machine::Node`] is the logic, as a synchronous state machine, and [`connection`] joins it to a registry.
//! These items serve the other crates of Tenon, and may change in any release.

mod capacity;
pub mod connection;
pub mod machine;
