//! Components: closed, typed terms in the form in which they are stored and sent.
//!
//! `contents` is what a component holds, in the live types of the language. `layout` turns
//! these into bytes and back, and `encoding` chooses the format. `validity` says which bytes may be trusted.

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

mod contents;
mod digest;
mod encoded;
mod encoding;
mod error;
mod layout;
mod validity;
mod version;

pub use contents::{Body, Header, check_source, contents};
pub use digest::Digest;
pub use encoded::Component;
pub use encoding::{format_of, is_encoding};
pub use error::InvalidComponent;
pub use version::READABLE_FORMATS;
