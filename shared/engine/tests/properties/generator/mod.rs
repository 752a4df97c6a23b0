//! Random programs with their offers, as source text.
//!
//! Each expression has a subtype of what was asked for, so nearly all are well typed. The few in
//! which a sharper type breaks a rule are dropped by the checker.

mod elimination;
mod everyday;
mod introduction;
mod modules;
mod patterns;
mod sample;
mod sketch;
mod state;
mod travellers;
mod types;

pub use everyday::GIVING_UP;
pub use sample::{Sample, sample};
pub use state::Offers;
pub use travellers::{data_and_its_copy, traveller, unlinked};
