//! An interactive session.
//!
//! All its values live in one machine, whose collector frees what no variable leads to any more. An entry is cut
//! into *tasks*, each one expression whose free variables are those of the session (`task`).
//!
//! Only the reducer can trace, so a traced task runs there, on a reducer that is made for it and then dropped.
//! That needs two things, and neither may repeat an effect:
//!
//! - The reducer needs the task's variables. Most are copied, by the read-back that `send` uses. But an object or
//!   a waiting configuration has an identity, and a `def` is no value. Such a variable has a `history`: the tasks
//!   that made it or may have changed it, which the reducer repeats.
//! - The machine needs the task's result, and its changes to objects. So it repeats the task.
//!
//! A run that is repeated shows and sends nothing, is given the components that the first run accepted, and stops
//! where that one stopped (`recording`).

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

mod history;
mod recording;
mod session;
mod task;
mod tracing;
mod variable;

pub use session::{Answer, Declared, Repl, Watcher};
