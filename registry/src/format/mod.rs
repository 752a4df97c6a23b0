//! The format of a store's records: what each key holds, and in which bytes.
//!
//! The machine works with live types, which may change in any release. None of them is ever written. Each has a
//! twin in `frozen.rs`, which alone decides the bytes, and a conversion in `convert/` that names every field and
//! variant, so that a change to a live type does not compile until it has been given a place in the format.
//!
//! A released tag or field never changes. The format grows in three ways:
//!
//! - **A variant** takes the next free tag of its enum in `frozen.rs`.
//! - **A kind of record** takes a table in `keys.rs`, a live type in `records.rs`, a twin and a conversion.
//! - **A field** needs a new twin. Inside an enum, such as a journal's entry, that is a new variant, and the old one
//!   thaws with a default. A whole record is rewritten by a migration, which reads it with the old twin.
//!
//! In each case add the bytes to `golden.rs`, raise [`crate::store::FORMAT`], so that older releases refuse the
//! store, and add a step to `migrations.rs`, which may be empty.

mod convert;
mod freeze;
mod frozen;
#[cfg(test)]
mod golden;
mod keys;
mod migrations;
mod records;
mod tagged;

pub(crate) use self::freeze::{Freeze, decode, encode};
pub(crate) use self::keys::{
    Key, Table, entry_key, number_in, passed_key, pruned_name_key, version_key,
};
pub(crate) use self::migrations::migrate;
pub(crate) use self::records::{
    Counters, Delivery, JobRecord, NodeRecord, Options, Passed, Progress, PrunedJob, Rejection,
    SendRecord, Sender, Tally,
};
