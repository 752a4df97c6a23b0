//! The runs of one host, and the ways in which they disagree.

use serde_json::{Map, Value, json};
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::verdict::{Policy, Verdict};
use tenon_lang::{Component, InvalidComponent};

use super::reports::{accepted_all, in_brief, problems_in_full, same_result};
use super::static_link::link_statically;
use crate::local::Runner;

/// The fuel of each run unless another is asked for, so that an offer that loops cannot hang a
/// table.
pub const DEFAULT_FUEL: u64 = 2_000_000;

pub struct Comparison {
    /// In the order of [`Policy::ALL`].
    pub policies: Vec<(Policy, Report)>,
    /// The run with the offers written in place of the `rcv`s.
    pub linked: Report,
}

/// A way in which the policies part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Disagreement {
    /// Hiding accepts an offer that constraint rejects.
    HidingAcceptsMore,
    /// Hiding accepts, and has another result than the static program.
    HidingDiverges,
    /// Hiding ends in a link error, where constraint succeeds.
    HidingLosesLink,
}

impl Disagreement {
    pub const ALL: [Disagreement; 3] = [
        Disagreement::HidingAcceptsMore,
        Disagreement::HidingDiverges,
        Disagreement::HidingLosesLink,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Disagreement::HidingAcceptsMore => "hiding-accepts-more",
            Disagreement::HidingDiverges => "hiding-diverges",
            Disagreement::HidingLosesLink => "hiding-loses-link",
        }
    }
}

#[derive(Clone, Copy)]
enum Wording {
    Brief,
    Full,
}

impl Wording {
    fn problems(self, verdict: &Verdict) -> String {
        match self {
            Wording::Brief => verdict.problems_in_brief(),
            Wording::Full => problems_in_full(verdict),
        }
    }

    fn outcome(self, outcome: &Outcome) -> String {
        match (self, outcome) {
            (Wording::Full, Outcome::LinkError { missing, .. }) => format!("link-error {missing}"),
            (Wording::Full, _) if outcome.is_success() => outcome.text().to_owned(),
            _ => in_brief(outcome),
        }
    }
}

/// Runs `host` every way, each time on a copy of `runner`. Each offer goes to the next `rcv` that
/// finds nothing else, on whatever queue.
pub fn compare(host: &Component, offers: &[Component], runner: &Runner) -> Comparison {
    let linked = match link_statically(host, offers, runner) {
        Ok(program) => runner.clone().run(&program),
        Err(InvalidComponent::IllTyped(cause)) => Report::new(Outcome::StaticError(cause)),
        Err(other) => Report::new(Outcome::StaticError(other.to_string())),
    };

    let mut policies = Vec::new();
    for &policy in Policy::ALL {
        let report = prepared(runner, policy, offers).run(host);
        policies.push((policy, report));
    }
    Comparison { policies, linked }
}

/// A copy of `runner` for one policy's run.
pub(crate) fn prepared(runner: &Runner, policy: Policy, offers: &[Component]) -> Runner {
    let mut runner = runner.clone();
    runner.options_mut().policy = policy;
    for offer in offers {
        runner.offer_to_any(offer.clone());
    }
    runner
}

/// Whether the run tells nothing of the program's result.
fn is_inconclusive(report: &Report) -> bool {
    matches!(
        report.outcome,
        Outcome::StaticError(_) | Outcome::OutOfFuel(_)
    )
}

impl Comparison {
    /// A row in which nothing could be run.
    pub fn failed(outcome: Outcome) -> Comparison {
        let report = Report::new(outcome);
        let policies = Policy::ALL.iter().map(|policy| (*policy, report.clone()));
        Comparison {
            policies: policies.collect(),
            linked: report,
        }
    }

    pub fn under(&self, policy: Policy) -> &Report {
        let found = self.policies.iter().find(|(other, _)| *other == policy);
        found.map_or(&self.linked, |(_, report)| report)
    }

    /// Whether the run under `policy` differs from the static program, if the two can be compared.
    pub fn diverges(&self, policy: Policy) -> Option<bool> {
        let report = self.under(policy);
        if !accepted_all(report) || is_inconclusive(report) || is_inconclusive(&self.linked) {
            return None;
        }
        Some(!same_result(report, &self.linked))
    }

    /// Those that it shows, each with a short sentence on it.
    pub fn disagreements(&self) -> Vec<(Disagreement, String)> {
        self.disagreements_worded(Wording::Brief)
    }

    /// The same, with every name and value written out.
    pub fn disagreements_in_full(&self) -> Vec<(Disagreement, String)> {
        self.disagreements_worded(Wording::Full)
    }

    fn disagreements_worded(&self, wording: Wording) -> Vec<(Disagreement, String)> {
        let mut found = Vec::new();
        for disagreement in Disagreement::ALL {
            let sentence = match disagreement {
                Disagreement::HidingAcceptsMore => self.hiding_accepts_more(wording),
                Disagreement::HidingDiverges => self.hiding_diverges(wording),
                Disagreement::HidingLosesLink => self.hiding_loses_link(),
            };
            if let Some(sentence) = sentence {
                found.push((disagreement, sentence));
            }
        }
        found
    }

    fn hiding_accepts_more(&self, wording: Wording) -> Option<String> {
        let hiding = &self.under(Policy::Hiding).receives;
        let constraint = &self.under(Policy::Constraint).receives;

        // Past the first difference the two runs offer the same component to different `rcv`s.
        let mut verdicts = hiding.iter().zip(constraint);
        let (hiding, constraint) = verdicts.find(|(a, b)| a.is_accepted() != b.is_accepted())?;
        if !hiding.is_accepted() {
            return None;
        }
        let problems = wording.problems(constraint);
        Some(format!(
            "hiding accepts what constraint rejects ({problems})"
        ))
    }

    fn hiding_diverges(&self, wording: Wording) -> Option<String> {
        if !self.diverges(Policy::Hiding)? {
            return None;
        }

        let hiding = wording.outcome(&self.under(Policy::Hiding).outcome);
        let linked = wording.outcome(&self.linked.outcome);
        Some(if hiding == linked {
            "hiding accepts, but prints other lines than the static program".to_owned()
        } else {
            format!("hiding accepts, but gives {hiding}, not the {linked} of the static program")
        })
    }

    fn hiding_loses_link(&self) -> Option<String> {
        let Outcome::LinkError { missing, .. } = &self.under(Policy::Hiding).outcome else {
            return None;
        };
        if !self.under(Policy::Constraint).outcome.is_success() {
            return None;
        }
        Some(format!(
            "hiding ends in a link error on {missing}, where constraint succeeds"
        ))
    }

    /// One of the `rows` that `compare --json` prints.
    pub fn to_json(&self, offer: &str) -> Value {
        let mut policies = Map::new();
        for (policy, report) in &self.policies {
            policies.insert(policy.to_string(), report.to_json());
        }

        let mut disagreements = Vec::new();
        for (kind, message) in self.disagreements_in_full() {
            disagreements.push(json!({"kind": kind.word(), "message": message}));
        }

        json!({
            "offer": offer,
            "policies": policies,
            "static": self.linked.to_json(),
            "disagreements": disagreements,
        })
    }
}
