//! The NATS store against a single server that is misconfigured, full or tampered with.
//!
//! One server has no elections, so each answer here is certain. These need nats-server on the PATH, and are
//! run with `--ignored`.

mod limits;
mod logins;
mod losses;
mod server;
