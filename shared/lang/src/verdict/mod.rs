//! Whether an `rcv` takes a component, decided from types alone, under each policy.

mod answer;
mod judge;
mod policy;

pub use answer::{Problem, Reason, Verdict};
pub use judge::{Receiver, extras};
pub use policy::{OnReject, Policy};
