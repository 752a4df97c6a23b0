//! The static errors of several files, as one error.

use std::collections::HashSet;
use std::fmt;

use serde_json::Value;
use tenon_lang::StaticError;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;

use crate::terminal::Palette;

/// The errors of one file or more.
#[derive(Debug)]
pub struct StaticErrors(pub Vec<StaticError>);

impl StaticErrors {
    /// Each error, with its source marked.
    pub fn render(&self, palette: Palette) -> String {
        let has_colour = palette == Palette::Coloured;
        let mut rendered: Vec<_> = self.0.iter().map(|file| file.render(has_colour)).collect();

        // Each file that imports a faulty library has that library's errors.
        let mut seen = HashSet::new();
        rendered.retain(|errors| seen.insert(errors.clone()));
        rendered.join("\n\n")
    }

    /// A report, with `errors` added.
    pub fn to_json(&self) -> Value {
        let mut errors = Vec::new();
        for file in &self.0 {
            if let Value::Array(diagnostics) = file.to_json() {
                errors.extend(diagnostics);
            }
        }

        let mut report = Report::new(Outcome::StaticError(self.to_string())).to_json();
        report["errors"] = Value::Array(errors);
        report
    }
}

impl fmt::Display for StaticErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Palette::Plain))
    }
}

impl std::error::Error for StaticErrors {}

impl From<StaticError> for StaticErrors {
    fn from(error: StaticError) -> Self {
        StaticErrors(vec![error])
    }
}
