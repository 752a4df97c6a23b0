//! A client of the registry's gRPC service.
//!
//! A [`Dialer`] finds the registry that leads. A [`Client`] makes the calls, and makes them again after a failover
//! where that is safe.

mod calls;
mod connection;
mod dial;
mod error;
mod report;

pub use calls::{Client, POLL, new_send_id, next_wait};
pub use dial::{Dialer, Leader, Transport};
pub use error::{ClientError, Misconfiguration};
pub use report::report_of;
