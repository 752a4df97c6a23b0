//! The shell around the state machine: gRPC on one side, the store on the other.
//!
//! A request comes in through `grpc`, which names its caller by `access`. The [`Handle`] takes its component
//! through the gate, and puts it in the inbox as a `command`. The `leadership` task empties the inbox while this
//! registry leads, and the `driver` makes one commit of all that it took out. [`Server`] starts and stops them.

mod access;
mod budget;
mod checks;
mod command;
mod config;
mod driver;
mod error;
mod grpc;
mod handle;
mod leadership;
pub mod listener;
mod log;
mod metrics;
mod outbox;
mod peer;
mod server;

pub use access::{Caller, TokenError, Tokens};
pub use config::{Config, TlsIdentity};
pub use error::ServeError;
pub use handle::Handle;
pub use metrics::{Labels, Metrics};
pub use server::Server;
