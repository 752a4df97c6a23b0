//! What happens in a Tenon system, for people to read: as lines of a timeline, as a sequence
//! diagram, and as the pages of the dashboard.
//!
//! These items serve the other crates of Tenon, and may change in any release.

pub mod aliases;
pub mod dashboard;
pub mod delivery;
pub mod diagram;
pub mod page;
pub mod timeline;
