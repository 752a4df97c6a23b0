//! The standard library, on both engines.

#![allow(clippy::unwrap_used, clippy::panic)]

mod both;
mod limits;
mod manual;
mod meanings;
mod models;
