//! Many simulations of one scenario: which seeds failed, and how to see each again.

use serde_json::{Value, json};
use tenon_deploy::sim::Simulation;
use tenon_lang::text::one_line;
use tenon_lang::verdict::Policy;
use tenon_views::timeline::Tone;

use crate::terminal::Palette;

const FAILURES_SHOWN: usize = 10;

/// An invariant that did not hold, or else an expected value that was missed.
pub fn why_failed(simulation: &Simulation) -> Option<String> {
    if let Some(violation) = simulation.violations.first() {
        return Some(violation.to_string());
    }
    for job in &simulation.run.jobs {
        if let Some(expected) = job.missed() {
            let got = &job.report.outcome;
            return Some(format!("{} expected {expected}, but got {got}", job.name));
        }
    }
    None
}

pub struct FailedSeed {
    pub seed: u64,
    pub why: String,
}

pub struct Exploration {
    /// The scenario's path, as the user gave it.
    pub path: String,
    pub chaos: bool,
    /// The policy that every node was given, in place of its own.
    pub policy: Option<Policy>,
    /// How many seeds were tried.
    pub seeds: u32,
    pub failures: Vec<FailedSeed>,
}

impl Exploration {
    pub fn lines(&self, palette: Palette) -> Vec<String> {
        let mut lines = Vec::new();
        for FailedSeed { seed, why } in self.failures.iter().take(FAILURES_SHOWN) {
            lines.push(palette.paint(Tone::Bad, &format!("seed {seed}: {why}")));
            lines.push(format!("  {}", one_line(&self.command(*seed))));
        }
        let failed = self.failures.len();
        lines.push(format!("{failed} of {} seeds failed", self.seeds));
        lines
    }

    pub fn to_json(&self) -> Value {
        let mut failed = Vec::new();
        for FailedSeed { seed, why } in &self.failures {
            failed.push(json!({"seed": seed, "message": why, "command": self.command(*seed)}));
        }
        json!({"seeds": self.seeds, "failed": failed})
    }

    /// The shell command that repeats the run of `seed`.
    fn command(&self, seed: u64) -> String {
        let mut command = format!("tenon sim {} --seed {seed}", shell_word(&self.path));
        if self.chaos {
            command.push_str(" --chaos");
        }
        if let Some(policy) = self.policy {
            command.push_str(&format!(" --policy {policy}"));
        }
        command
    }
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
