//! A run as a sequence diagram: a lane for each node, and an arrow for each component that was
//! judged.
//!
//! A rejection is dashed and has a cross, so the diagram can be read without colour.

mod content;
mod svg;

pub use self::content::is_drawn;
pub use self::svg::draw;
