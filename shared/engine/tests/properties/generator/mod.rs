//! Random programs with their offers, as source text.
//!
//! Each expression has a subtype of what was asked for, so nearly all are well typed. The few in
//! which a sharper type breaks a rule are dropped by the checker.

mod elimination;
mod introduction;
mod modules;
mod sample;
mod sketch;
mod state;
mod travellers;
mod types;

pub use sample::{Sample, sample};
pub use state::Offers;
pub use travellers::{traveller, unlinked};
