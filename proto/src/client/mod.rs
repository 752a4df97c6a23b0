//! A client of the registry's gRPC service.
//!
//! A [`Dialer`] finds the registry that leads. A [`Client`] makes the calls, and makes them again after a failover
//! where that is safe.

mod calls;
mod certificates;
mod connection;
mod connector;
mod dial;
mod error;
mod report;
mod search;
mod watch;

pub use calls::{Client, POLL, new_send_id, next_wait};
pub use certificates::CertificateFault;
pub use dial::{Dialer, Leader, Transport};
pub use error::{ClientError, Misconfiguration};
pub use report::report_of;
