//! The gRPC services. They check who is calling, convert, and leave the rest to the state machine.

mod admission;
mod clients;
mod exchange;
mod nodes;
mod relay;
mod services;
mod transfer;

pub(super) use admission::Admission;
pub(super) use services::routes;
