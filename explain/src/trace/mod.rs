//! The reducer's steps as text or as JSON. Either is put out as it happens, so a long trace streams.

mod common;
mod json;
mod text;

pub use self::common::Detail;
pub use self::json::stream_json;
pub use self::text::TextTracer;
