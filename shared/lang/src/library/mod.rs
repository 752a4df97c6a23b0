//! The names and types of the standard library. The engines give its functions their meanings.
//!
//! A type is made when it is first asked for, so a program pays only for what it uses.

mod functions;
mod lookup;
mod signature;
mod types;

pub use functions::Function;
pub use lookup::{is_module, near_miss};
pub use types::{alias, fail_type, try_type};
