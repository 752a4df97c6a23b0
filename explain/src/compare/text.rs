//! A comparison for a terminal: the table, and below it the remarks on each row.

use tenon_lang::report::Report;
use tenon_lang::text::{abridged, one_line};
use tenon_lang::verdict::{Policy, Verdict};
use tenon_views::timeline::Tone;

use super::row::{Row, VERDICTS_SHOWN};
use crate::table::{Cell, Table};
use crate::terminal::Palette;
use crate::verdict;

// Five columns have to fit side by side, so both are short.
const DETAIL_LENGTH: usize = 43;
const OUTCOME_LENGTH: usize = 32;

pub fn text_lines(rows: &[Row], palette: Palette) -> Vec<String> {
    let policies: Vec<_> = Policy::ALL
        .iter()
        .map(|policy| policy.word().to_uppercase())
        .collect();
    let mut titles = vec!["", "OFFER"];
    titles.extend(policies.iter().map(String::as_str));
    titles.push("STATIC");

    let mut table = Table::new(&titles);
    for row in rows {
        add_row(&mut table, row);
    }
    let mut lines = table.lines(palette);

    for row in rows {
        let remarks = row.remarks();
        if remarks.is_empty() {
            continue;
        }
        lines.push(String::new());
        lines.push(format!("{:1} {}", mark(row), one_line(&row.offer)));
        for remark in remarks {
            lines.push(format!("    {}", one_line(&remark)));
        }
    }
    lines
}

fn mark(row: &Row) -> &'static str {
    if row.has_disagreement() { "*" } else { "" }
}

/// A row takes several lines of the table: the verdicts, and then the outcomes side by side.
fn add_row(table: &mut Table, row: &Row) {
    let columns = row.columns();
    let verdicts: Vec<_> = columns
        .iter()
        .map(|column| verdict_cells(&column.report.receives))
        .collect();
    let verdict_lines = verdicts.iter().map(Vec::len).max().unwrap_or(0);

    for line in 0..=verdict_lines {
        let mut cells = match line {
            0 => vec![Cell::plain(mark(row)), Cell::plain(&row.offer)],
            _ => vec![Cell::plain(""), Cell::plain("")],
        };
        for (column, verdicts) in columns.iter().zip(&verdicts) {
            cells.push(match verdicts.get(line) {
                Some(cell) => cell.clone(),
                None if line == verdict_lines => outcome_cell(row, column.report),
                None => Cell::plain(""),
            });
        }
        table.add_row(cells);
    }
}

/// The verdicts of one run, from top to bottom.
fn verdict_cells(verdicts: &[Verdict]) -> Vec<Cell> {
    let mut cells = Vec::new();
    for verdict in verdicts.iter().take(VERDICTS_SHOWN) {
        cells.push(Cell::new(verdict::tone(verdict), verdict.word()));
        if let Some(detail) = verdict.detail() {
            let detail = abridged(detail, DETAIL_LENGTH);
            cells.push(Cell::plain(format!("  {detail}")));
        }
    }

    let omitted = verdicts.len().saturating_sub(VERDICTS_SHOWN);
    if omitted > 0 {
        cells.push(Cell::new(Tone::Quiet, format!("and {omitted} more")));
    }
    cells
}

fn outcome_cell(row: &Row, report: &Report) -> Cell {
    let tone = if report.outcome.is_success() {
        Tone::Plain
    } else {
        Tone::Fault
    };
    let outcome = abridged(row.outcome_in_brief(report), OUTCOME_LENGTH);
    Cell::new(tone, format!("→ {outcome}"))
}
