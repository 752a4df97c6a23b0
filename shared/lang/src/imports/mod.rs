//! Programs of several files.
//!
//! The checker and the engines know nothing of imports. `assemble` parses each library once, before the files
//! that import it, and puts all their declarations in one block around the program. There each has a name that
//! no source can spell (`linked`), and `resolve` gives that name to each use. Once the whole has been checked,
//! `prune` drops what the program does not use, and gives the rest names that can be printed.

mod assemble;
mod files;
mod linked;
mod loader;
mod program;
mod prune;
mod resolve;

pub(crate) use assemble::{Assembled, Earlier, assemble};
pub use linked::written_name;
pub use loader::{Loader, NoFiles, Supplied};
pub(crate) use program::check_after;
pub use program::{Examined, check_program, examine};
