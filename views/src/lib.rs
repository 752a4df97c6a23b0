//! What happens in a Tenon system, for people to read: as lines of a timeline, and as a sequence diagram.
//!
//! These items serve the other crates of Tenon, and may change in any release.

pub mod dashboard;
pub mod delivery;
pub mod diagram;
pub mod page;
pub mod timeline;
