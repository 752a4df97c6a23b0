//! The flags that several commands share. The comment on a field is its line of help.

mod job;
mod offers;
mod registry;
pub mod values;

pub use self::job::{BoundFlags, JobFlags};
pub use self::offers::OfferFlags;
pub use self::registry::RegistryFlags;
