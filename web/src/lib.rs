//! A registry's dashboard, playground and metrics, over HTTP. Nothing here changes the registry.
//!
//! It is a crate of its own because no request of a job or a client passes through it, so it need not be optimised.
//! These items serve the other crates of Tenon, and may change in any release.

mod dashboard;
mod error;
mod guard;
mod metrics;
mod playground;
mod routes;
mod server;

pub use playground::Playground;
pub use server::{RunningWeb, Web};
pub use tenon_views::dashboard::Example;
