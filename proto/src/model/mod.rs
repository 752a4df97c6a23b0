//! Jobs, journals, components and events, as the registry knows them.

mod abridge;
mod component;
mod event;
mod job;
mod journal;
mod status;

pub use abridge::abridged_outcome;
pub use component::{ComponentInfo, Version};
pub use event::{Event, EventKind, Time};
pub use job::{JobId, Settings, Wait};
pub use journal::{Entry, Judged, Sent};
pub use status::{Holdup, JobState, JobStatus, NodeStatus, Prospect, QueueStatus, Status};
