//! Verdicts in words and tones.

use std::collections::BTreeMap;

use tenon_lang::text::{commas, one_line};
use tenon_lang::verdict::{Reason, Verdict};
use tenon_views::timeline::Tone;

use crate::terminal::Palette;

/// What `job` has said to a component, and then each problem that it found.
pub fn lines(job: &str, verdict: &Verdict, palette: Palette) -> Vec<String> {
    let mut lines = vec![palette.paint(tone(verdict), &format!("{job}: {verdict}"))];
    for problem in verdict.problems() {
        lines.push(one_line(&format!("  {problem}")).into_owned());
    }
    lines
}

pub(crate) fn tone(verdict: &Verdict) -> Tone {
    if verdict.is_accepted() {
        Tone::Good
    } else {
        Tone::Bad
    }
}

/// How many rejections had each reason: `clash 3, missing-output 1`.
pub(crate) fn reason_counts(counts: &BTreeMap<Reason, u64>) -> String {
    let counts = counts.iter();
    commas(counts.map(|(reason, count)| format!("{reason} {count}"))).to_string()
}
