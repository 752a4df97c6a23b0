//! An experiment's results for a spreadsheet: a line for each point and policy.

use tenon_engine::experiment::{Estimate, Knob, Knobs, PolicyTally};
use tenon_lang::verdict::Policy;

use super::results::{Results, shares};
use crate::csv;
use crate::verdict::reason_counts;

pub fn csv_lines(results: &Results) -> Vec<String> {
    let mut lines = vec![csv::line(&titles())];
    for point in &results.points {
        for (policy, tally) in &point.tally.policies {
            lines.push(csv::line(&cells(point.knobs, *policy, tally)));
        }
    }
    lines
}

fn titles() -> Vec<String> {
    let mut titles = Vec::from(Knob::ALL.map(|knob| knob.flag().to_owned()));
    titles.push("policy".to_owned());
    for (name, _) in shares(&PolicyTally::default()) {
        for part in ["count", "of", "rate", "low", "high"] {
            titles.push(format!("{name}_{part}"));
        }
    }
    for title in ["verdict_ns", "verdict_ns_low", "verdict_ns_high", "reasons"] {
        titles.push(title.to_owned());
    }
    titles
}

fn cells(knobs: Knobs, policy: Policy, tally: &PolicyTally) -> Vec<String> {
    let mut cells = Vec::from(Knob::ALL.map(|knob| knob.get(knobs).to_string()));
    cells.push(policy.to_string());
    for (_, share) in shares(tally) {
        cells.push(share.count.to_string());
        cells.push(share.of.to_string());
        cells.extend(estimate_cells(share.estimate()));
    }
    cells.extend(estimate_cells(tally.verdict_time.estimate()));
    cells.push(reason_counts(&tally.reasons));
    cells
}

fn estimate_cells(estimate: Option<Estimate>) -> [String; 3] {
    match estimate {
        Some(Estimate { value, low, high }) => [value, low, high].map(|x| format!("{x:.6}")),
        None => [const { String::new() }; 3],
    }
}
