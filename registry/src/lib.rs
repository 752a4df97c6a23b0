//! The Tenon registry: it holds all that must last, and nothing dials anyone but it.
//!
//! [`machine::Registry`] is the logic, as a synchronous state machine over a [`store::Store`]. A component
//! reaches it only through the [`gate::Gate`]. [`serve`] connects both to gRPC. These items serve the other
//! crates of Tenon, and may change in any release.

mod format;
pub mod gate;
pub mod machine;
pub mod serve;
pub mod store;
