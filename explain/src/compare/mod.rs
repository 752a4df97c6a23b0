//! The table for a host and the user's own offers: a row for each offer, and a column for each policy.

mod csv;
mod html;
mod row;
mod text;

pub use self::csv::csv_lines;
pub use self::html::{html_page, html_table};
pub use self::row::{Candidate, Row, Unusable, to_json};
pub use self::text::text_lines;
