//! A comparison for a browser. What does not fit in a cell is in its tooltip.

use maud::{Markup, html};
use tenon_lang::report::Report;
use tenon_lang::text::{brief, commas, one_line, printable};
use tenon_lang::verdict::Policy;
use tenon_views::page::page;

use super::row::{Row, VERDICTS_SHOWN};
use crate::verdict;

/// A self-contained page. `host` is the name of the receiver's file.
pub fn html_page(host: &str, rows: &[Row]) -> String {
    page(&format!("Policies for {host}"), html_table(rows))
}

pub fn html_table(rows: &[Row]) -> Markup {
    html! {
        p.quiet {
            "Static is the offer written in place of the rcv. "
            "Rows in which the policies disagree are marked *."
        }
        div.scroll {
            table {
                thead {
                    tr {
                        th { "offer" }
                        @for policy in Policy::ALL { th { (policy) } }
                        th { "static" }
                    }
                }
                tbody { @for row in rows { (table_row(row)) } }
            }
        }
    }
}

fn table_row(row: &Row) -> Markup {
    let is_marked = row.has_disagreement();
    let columns = row.columns();
    let remarks = row.remarks();
    html! {
        tr.marked[is_marked] {
            th scope="row" { @if is_marked { "* " } (one_line(&row.offer)) }
            @for column in &columns { td { (cell(row, column.report)) } }
        }
        @if !remarks.is_empty() {
            tr.marked[is_marked] {
                td {}
                td colspan=(columns.len()) {
                    @for remark in &remarks { div { (one_line(remark)) } }
                }
            }
        }
    }
}

fn cell(row: &Row, report: &Report) -> Markup {
    html! {
        @for verdict in report.receives.iter().take(VERDICTS_SHOWN) {
            div class=(verdict::tone(verdict).class()) title=(brief(commas(verdict.problems()))) {
                (one_line(&verdict.to_string()))
            }
        }
        @if !report.printed.is_empty() {
            pre { (printable(&brief(report.printed.join("\n")))) }
        }
        div title=(brief(report.outcome.text())) {
            "→ " code { (one_line(&row.outcome_in_brief(report))) }
        }
    }
}
