//! Read-back: from a value to a closed, well-typed term. This is the part that both engines share.
//!
//! Each shared value, closure and by-name term becomes an *item*: one `let` of a flat chain. Every reference
//! to an item has exactly the static type that the variable in its place had, since a sharper type can
//! break typing. A by-name item is bound as closed code and used with `!`; those that refer to each other
//! become the locals of a configuration.
//!
//! What is received may be sent again, for ever. So whatever is written here must, once it has been
//! evaluated, read back as itself: no form may gain a wrapper on each journey.
//!
//! An engine shows its values through `ReadBack`, and copies its own texts. Data is written in `data`, by
//! its static type, so a new sort of data is added there alone. That is also where the fields that an
//! open type does not list are left behind.

mod apart;
mod bill;
mod built_in;
mod chain;
mod data;
mod fresh;
mod payload;
mod pin;
mod selections;
mod writer;

pub(crate) use apart::BindersApart;
pub(crate) use bill::Bill;
pub(crate) use built_in::PartlyApplied;
pub(crate) use data::{ReadBack, Source, Sources, narrowing};
pub(crate) use payload::write_component;
pub(crate) use pin::pin_operands;
pub(crate) use selections::{Needed, Selections, UseId};
pub(crate) use writer::{ItemId, Writer, definition};

/// Names what read-back and the encoding make of a value. Two sends can be compared by digest only
/// if one revision made both. `tests/revision.rs` says when to raise it.
pub const REVISION: u32 = 1;
