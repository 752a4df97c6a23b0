//! Runs a scenario in one process and in virtual time, on the state machines that real nodes and a
//! real registry run. This module stands in only for their shells: sockets, clocks and the disk.
//!
//! It is a discrete-event simulation. `driver` takes the next event from `network` and hands it to
//! the part of the `world` that it is for: the shell of the `registry`, those of the `nodes`, the
//! scenario's `client`, or `faults`. Meanwhile `audit` holds what the registry says against the
//! invariants, and `conclusion` does the same with what is on its disk in the end.
//!
//! All chance comes from one seeded generator, and events of one time happen in the order in which
//! they were scheduled. A seed therefore names a run, for as long as the order of draws and of
//! scheduling stays as it is here.

mod audit;
mod budget;
mod chaos;
mod client;
mod conclusion;
mod driver;
mod event_queue;
mod faults;
mod network;
mod nodes;
mod registry;
mod replay;
mod statistics;
mod world;

pub use self::budget::Budget;
pub use self::conclusion::Simulation;
pub use self::driver::{Conditions, simulate, simulate_on};
pub use self::statistics::{Statistics, Tally};
pub use self::world::OpenStore;
