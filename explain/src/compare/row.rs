//! One row of a comparison, whatever form it is shown in.

use serde_json::{Value, json};
use tenon_engine::compare::{Comparison, Disagreement, compare, in_brief};
use tenon_engine::local::Runner;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::{Component, StaticError};

/// A cell shows this many verdicts.
pub(super) const VERDICTS_SHOWN: usize = 5;

/// A file that the user wants to offer.
pub struct Candidate {
    pub name: String,
    pub component: Result<Component, Unusable>,
}

/// Why a file cannot be offered. It gets a row that says so, and the other files are still compared.
pub enum Unusable {
    Unreadable(String),
    IllFormed(StaticError),
}

impl Unusable {
    fn in_full(&self) -> String {
        match self {
            Unusable::Unreadable(why) => why.clone(),
            Unusable::IllFormed(error) => error.to_string(),
        }
    }

    /// Only the first error, without its source.
    fn in_brief(&self) -> String {
        let error = match self {
            Unusable::Unreadable(why) => return why.clone(),
            Unusable::IllFormed(error) => error,
        };
        let Some(first) = error.diagnostics().first() else {
            return String::new();
        };
        match first.at {
            Some(span) => {
                let (line, _) = error.file_of(first).line_and_column(span.start);
                match &first.library {
                    Some(library) => {
                        format!("{}:{line}: {}", library.source.name(), first.summary())
                    }
                    None => format!("line {line}: {}", first.summary()),
                }
            }
            None => first.summary(),
        }
    }
}

pub struct Row {
    /// The names of the files that were offered.
    pub(super) offer: String,
    comparison: Comparison,
    /// Why nothing was run, on one line.
    pub(super) why_not_run: Option<String>,
}

/// The run of one row under one policy, or linked statically.
pub(super) struct Column<'a> {
    pub title: &'static str,
    pub report: &'a Report,
}

impl Row {
    /// Offers the candidates to `host` in one run, in order. The row of that run comes first, and then one for
    /// each candidate that could not take part.
    pub fn for_group(host: &Component, candidates: Vec<Candidate>, runner: &Runner) -> Vec<Row> {
        let mut rows = Vec::new();
        let mut names = Vec::new();
        let mut offers = Vec::new();
        for Candidate { name, component } in candidates {
            match component {
                Ok(offer) => {
                    names.push(name);
                    offers.push(offer);
                }
                Err(unusable) => rows.push(Row::not_run(name, &unusable)),
            }
        }

        if !offers.is_empty() {
            let comparison = compare(host, &offers, runner);
            rows.insert(0, Row::compared(names.join(", "), comparison));
        }
        rows
    }

    pub(crate) fn compared(offer: String, comparison: Comparison) -> Row {
        Row {
            offer,
            comparison,
            why_not_run: None,
        }
    }

    fn not_run(offer: String, unusable: &Unusable) -> Row {
        Row {
            offer,
            comparison: Comparison::failed(Outcome::StaticError(unusable.in_full())),
            why_not_run: Some(unusable.in_brief()),
        }
    }

    pub(super) fn columns(&self) -> Vec<Column<'_>> {
        let mut columns = Vec::new();
        for (policy, report) in &self.comparison.policies {
            let title = policy.word();
            columns.push(Column { title, report });
        }
        columns.push(Column {
            title: "static",
            report: &self.comparison.linked,
        });
        columns
    }

    /// How one of this row's runs ended, in a few words.
    pub(super) fn outcome_in_brief(&self, report: &Report) -> String {
        if self.why_not_run.is_some() {
            "does not check".to_owned()
        } else {
            in_brief(&report.outcome)
        }
    }

    pub(super) fn has_disagreement(&self) -> bool {
        !self.comparison.disagreements().is_empty()
    }

    /// What there is to say beside the cells.
    pub(super) fn remarks(&self) -> Vec<String> {
        self.remarks_after(self.comparison.disagreements())
    }

    pub(super) fn remarks_in_full(&self) -> Vec<String> {
        self.remarks_after(self.comparison.disagreements_in_full())
    }

    fn remarks_after(&self, disagreements: Vec<(Disagreement, String)>) -> Vec<String> {
        let mut remarks = Vec::new();
        for (_, sentence) in disagreements {
            remarks.push(sentence);
        }

        if let Some(why) = &self.why_not_run {
            remarks.push(format!("it does not check: {why}"));
        } else if let Outcome::StaticError(why) = &self.comparison.linked.outcome {
            remarks.push(format!("the static program is ill-typed: {why}"));
        }
        remarks
    }
}

/// The whole report of every run.
pub fn to_json(rows: &[Row]) -> Value {
    let rows = rows.iter().map(|row| row.comparison.to_json(&row.offer));
    json!({"rows": Value::from_iter(rows)})
}
