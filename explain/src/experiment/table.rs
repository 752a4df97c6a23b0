//! An experiment's table, for a terminal or a page: a row for each point and policy.

use maud::{PreEscaped, html};
use tenon_engine::experiment::Estimate;
use tenon_views::page::page;

use super::results::{MICROSECONDS, PERCENT, Results, shares};
use crate::table::{Cell, Table};
use crate::terminal::Palette;
use crate::verdict::reason_counts;

/// How to read the columns.
const LEGEND: [&str; 4] = [
    "Accepted: the cases in which every offer was.",
    "Diverged: of those whose static program is also well typed, the ones with another result than it.",
    "Link errors: of the accepted cases.",
    "In brackets, 95% confidence intervals.",
];

pub fn text_lines(results: &Results, palette: Palette) -> Vec<String> {
    let mut lines = vec![results.plan.title(), String::new()];
    lines.extend(table(results).lines(palette));
    lines.push(String::new());
    lines.extend(LEGEND.map(str::to_owned));
    lines
}

/// A self-contained page, with the SVG of a sweep's `plots` above the table.
pub fn html_page(results: &Results, plots: Option<&str>) -> String {
    let body = html! {
        // The plots hold only numbers and words of our own.
        div.plots { (PreEscaped(plots.unwrap_or_default())) }
        p.quiet { (LEGEND.join(" ")) }
        (table(results).html())
    };
    page(&results.plan.title(), body)
}

fn table(results: &Results) -> Table {
    let swept = results.plan.swept();
    let swept_title = swept.map(|knob| knob.flag().to_uppercase());
    let mut titles = Vec::from_iter(swept_title.as_deref());
    titles.extend([
        "POLICY",
        "ACCEPTED",
        "DIVERGED",
        "LINK ERRORS",
        "TIME PER VERDICT",
        "REJECTED FOR",
    ]);

    let mut table = Table::new(&titles);
    for point in &results.points {
        for (policy, tally) in &point.tally.policies {
            let mut cells = Vec::new();
            if let Some(knob) = swept {
                cells.push(Cell::plain(knob.get(point.knobs)));
            }
            cells.push(Cell::plain(policy));
            for (_, share) in shares(tally) {
                cells.push(estimate_cell(share.estimate(), PERCENT, "%"));
            }
            let time = tally.verdict_time.estimate();
            cells.push(estimate_cell(time, MICROSECONDS, " µs"));
            cells.push(Cell::plain(reason_counts(&tally.reasons)));
            table.add_row(cells);
        }
    }
    table
}

fn estimate_cell(estimate: Option<Estimate>, scale: f64, unit: &str) -> Cell {
    let Some(estimate) = estimate else {
        return Cell::plain("-");
    };
    let value = estimate.value * scale;
    let low = estimate.low * scale;
    let high = estimate.high * scale;
    Cell::plain(format!("{value:.2}{unit} ({low:.2}–{high:.2})"))
}
