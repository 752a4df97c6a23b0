//! A comparison for a spreadsheet: a line for each offer and policy, with nothing abridged.

use tenon_engine::compare::problems_in_full;
use tenon_lang::text::commas;
use tenon_lang::verdict::Verdict;

use super::row::{Column, Row};
use crate::csv;

const TITLES: [&str; 9] = [
    "offer", "policy", "verdict", "hidden", "problems", "outcome", "result", "printed", "remarks",
];

pub fn csv_lines(rows: &[Row]) -> Vec<String> {
    let mut lines = vec![csv::line(&TITLES)];
    for row in rows {
        let remarks = row.remarks_in_full().join("; ");
        for Column { title, report } in row.columns() {
            let verdicts = &report.receives;
            let result = row.why_not_run.as_deref().unwrap_or(report.outcome.text());
            lines.push(csv::line(&[
                row.offer.as_str(),
                title,
                &joined(verdicts, |verdict| verdict.word().to_owned()),
                &joined(verdicts, |verdict| commas(verdict.hidden()).to_string()),
                &joined(verdicts, problems_in_full),
                report.outcome.word(),
                result,
                &report.printed.join("\n"),
                &remarks,
            ]));
        }
    }
    lines
}

/// One part of each verdict. An empty part keeps its place, so that the cells of a line can be matched up.
fn joined(verdicts: &[Verdict], part: fn(&Verdict) -> String) -> String {
    let parts: Vec<_> = verdicts.iter().map(part).collect();
    parts.join("; ")
}
