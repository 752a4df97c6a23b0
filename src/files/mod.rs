//! The files that a command is given: finding, reading, checking and writing them.

mod disk;
mod load;
mod paths;
mod read;
mod search;
mod write;

pub use self::disk::Disk;
pub use self::load::{candidate, component, components, examine, scenario};
pub use self::paths::{folder_of, is_standard_input, name};
pub use self::read::{read, read_text};
pub use self::search::{find_offers, find_programs, find_sources};
pub use self::write::{rewrite, with_line_ends_of, write, write_all_new, write_example};
