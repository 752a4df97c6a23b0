//! Many simulations of one scenario: which seeds failed, and how to see each again.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use tenon_deploy::run::Stop;
use tenon_deploy::sim::{Budget, Conditions, Simulation};
use tenon_lang::text::{abridged, one_line};
use tenon_lang::verdict::Policy;
use tenon_views::timeline::Tone;

use crate::terminal::Palette;

const FAILURES_SHOWN: usize = 10;
/// The most bytes that are shown of why a seed failed.
const FAILURE_LENGTH: usize = 600;

/// What there is to say of one seed.
pub struct Finding {
    pub seed: u64,
    /// Why its run failed, if it did.
    pub failure: Option<String>,
    pub stop: Option<Stop>,
}

impl Finding {
    /// A seed fails exactly if its run would fail alone. `None` if there is nothing to say.
    pub fn of(seed: u64, simulation: &Simulation) -> Option<Finding> {
        let failure = why_failed(simulation);
        let stop = simulation.run.stop;
        (failure.is_some() || stop.is_some()).then_some(Finding {
            seed,
            failure,
            stop,
        })
    }
}

fn why_failed(simulation: &Simulation) -> Option<String> {
    if let Some(violation) = simulation.violations.first() {
        return Some(violation.to_string());
    }

    let job = simulation.run.worst_failure()?;
    let got = &job.report.outcome;
    Some(match job.missed() {
        Some(expected) => format!("{} expected {expected}, but got {got}", job.name),
        None => format!("{}: {got}", job.name),
    })
}

pub struct Exploration {
    /// The scenario's path, as the user gave it.
    pub path: String,
    pub conditions: Conditions,
    /// The policy that every node was given, in place of its own.
    pub policy: Option<Policy>,
    /// How many seeds were tried.
    pub seeds: u32,
    pub findings: Vec<Finding>,
}

impl Exploration {
    /// Each seed that failed, and why.
    pub fn failures(&self) -> impl Iterator<Item = (u64, &str)> {
        let findings = self.findings.iter();
        findings.filter_map(|finding| Some((finding.seed, finding.failure.as_deref()?)))
    }

    pub fn lines(&self, palette: Palette) -> Vec<String> {
        let mut lines = Vec::new();
        for (seed, why) in self.failures().take(FAILURES_SHOWN) {
            let why = abridged(why, FAILURE_LENGTH);
            lines.push(palette.paint(Tone::Bad, &format!("seed {seed}: {why}")));
            lines.push(format!("  {}", one_line(&self.command(seed))));
        }

        let seeds = self.seeds;
        for (bound, count) in self.stops() {
            lines.push(format!(
                "{count} of {seeds} runs were stopped at the budget of --{bound}"
            ));
        }
        lines.push(format!(
            "{} of {seeds} seeds failed",
            self.failures().count()
        ));
        lines
    }

    pub fn to_json(&self) -> Value {
        let mut failed = Vec::new();
        for (seed, why) in self.failures() {
            failed.push(json!({"seed": seed, "message": why, "command": self.command(seed)}));
        }
        json!({"seeds": self.seeds, "failed": failed, "stopped": self.stops()})
    }

    /// How many runs each bound has stopped.
    fn stops(&self) -> BTreeMap<&'static str, u32> {
        let mut counts = BTreeMap::new();
        for stop in self.findings.iter().filter_map(|finding| finding.stop) {
            *counts.entry(stop.word()).or_default() += 1;
        }
        counts
    }

    /// The shell command that repeats the run of `seed`.
    fn command(&self, seed: u64) -> String {
        let mut command = format!("tenon sim {} --seed {seed}", shell_word(&self.path));
        if self.conditions.chaos {
            command.push_str(" --chaos");
        }
        if let Some(policy) = self.policy {
            command.push_str(&format!(" --policy {policy}"));
        }

        let usual = budget_flags(Budget::USUAL);
        for flag in budget_flags(self.conditions.budget) {
            if !usual.contains(&flag) {
                command.push_str(&flag);
            }
        }
        command
    }
}

fn budget_flags(budget: Budget) -> [String; 4] {
    [
        format!(" --timeout {}", budget.time.as_secs_f64()),
        format!(" --max-events {}", budget.events),
        format!(" --max-bytes {}", budget.bytes),
        format!(" --max-fuel {}", budget.fuel),
    ]
}

/// `text` as one word of a POSIX shell.
fn shell_word(text: &str) -> String {
    let is_ordinary = |c: char| c.is_alphanumeric() || "/._-".contains(c);
    if text.chars().all(is_ordinary) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
