//! The run of a scenario, on processes or simulated: while it goes on, and once it is over.

mod seeds;
mod summary;
mod timeline;

pub use self::seeds::{Exploration, Finding};
pub use self::summary::{html_page, simulation_json, simulation_lines, summary_lines};
pub use self::timeline::Timeline;
