//! The bytes of component formats 1 and 2. Those of a released format never change: `golden-N.txt` holds them fast.
//!
//! A header is a table of types, then the component's type, its rows and its instances. A body is a table of
//! types, then a table of expressions with the root last. An entry of a table refers only to earlier ones, so
//! reading never recurses, but for patterns. It is a tag from `tags`, then its fields in the order in which they
//! are read here.
//!
//! Format 2 has more tags, a list of powers at the end of its header, and an index (`outputs`) before its
//! expressions. All else is the same in both. Nothing is read or written in a format that lacks its tag.
//!
//! Nothing depends on how a live type is declared. The writers take each one apart with no wildcard, so a new
//! form or field does not compile until it is given an arm here.

mod body_reader;
mod body_writer;
mod expression_reader;
mod expression_writer;
mod first_release;
#[cfg(test)]
mod golden;
mod header;
mod interface;
mod names;
mod operators;
mod outputs;
mod parts;
mod patterns;
mod places;
mod tags;
mod type_table;
mod wire;

pub(super) use body_reader::read_body;
pub(super) use body_writer::write_body;
pub(super) use header::{read_header, write_header};
pub(super) use places::root_file;
