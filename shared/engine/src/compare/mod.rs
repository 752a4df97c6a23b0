//! One host and its offers under every policy, and linked statically.

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

mod comparison;
mod reports;
mod static_link;

pub(crate) use comparison::prepared;
pub use comparison::{Comparison, DEFAULT_FUEL, Disagreement, compare};
pub use reports::{accepted_all, in_brief, problems_in_full, same_result};
