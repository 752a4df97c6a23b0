//! The results of trying the policies on generated cases, as a table, JSON, CSV and plots.

mod csv;
mod json;
mod plot;
mod results;
mod table;

pub use self::csv::csv_lines;
pub use self::json::to_json;
pub use self::plot::plots;
pub use self::results::{Example, ExampleFile, Plan, Point, Results, Sweep};
pub use self::table::{html_page, text_lines};
