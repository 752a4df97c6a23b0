//! One host and its offers under every policy, and linked statically.

use serde_json::{Value, json};
use tenon_lang::component::Body;
use tenon_lang::limits::deep;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::term::{Kind, NodeId, Term};
use tenon_lang::text::abridged;
use tenon_lang::types::Type;
use tenon_lang::verdict::{Policy, Verdict};
use tenon_lang::{Component, InvalidComponent};

use crate::job::Engine;
use crate::local::{LocalRun, Observer, Offer};
use crate::vm::Machine;

/// The fuel of each run unless another is asked for, so that an offer that loops cannot hang a table.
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
    HidingAcceptsMore,
    HidingDiverges,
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

/// Runs `host` in `surroundings`. Each offer goes to the next `rcv` that finds nothing else, on whatever queue.
pub fn compare(host: &Component, offers: &[Component], surroundings: &LocalRun) -> Comparison {
    let under = |policy: &Policy| {
        let mut local = surroundings.clone();
        local.options_mut().policy = *policy;
        offers
            .iter()
            .for_each(|offer| local.offer_to_any(offer.clone()));
        (*policy, local.run(host))
    };
    let linked = match link_statically(host, offers, surroundings) {
        Ok(program) => surroundings.clone().run(&program),
        Err(InvalidComponent::IllTyped(cause)) => Report::new(Outcome::StaticError(cause)),
        Err(other) => Report::new(Outcome::StaticError(other.to_string())),
    };
    Comparison {
        policies: Policy::ALL.iter().map(under).collect(),
        linked,
    }
}

/// Writes each offer in the place of the `rcv` that the program then blocks at, or else of its first.
pub fn link_statically(
    host: &Component,
    offers: &[Component],
    surroundings: &LocalRun,
) -> Result<Component, InvalidComponent> {
    let mut program = host.clone();
    for offer in offers {
        let (Body { term, root }, mut blocked) = (program.body()?, BlockedAt(None));
        let mut sites = term
            .nodes()
            .filter(|(_, node)| matches!(node.kind, Kind::Receive(..)))
            .map(|(id, _)| id);
        let Some(first) = sites.next() else { break };
        if sites.next().is_some()
            && !matches!(
                surroundings
                    .clone()
                    .observe::<Machine>(&program, &mut blocked),
                Outcome::Blocked(_)
            )
        {
            blocked.0 = None;
        }
        let (mut instances, next) = (program.header()?.instances, offer.header()?.instances);
        if let Some(refusal) = instances.refusal_of(&next, &Default::default()) {
            return Err(InvalidComponent::IllTyped(refusal));
        }
        instances.extend(&next);
        let mut linked = Term::default();
        let root = copy(
            &term,
            root,
            &mut linked,
            Some((blocked.0.unwrap_or(first), &offer.body()?)),
        );
        program = Component::from_term(linked, root, instances)?;
    }
    Ok(program)
}

fn copy(from: &Term, id: NodeId, into: &mut Term, graft: Option<(NodeId, &Body)>) -> NodeId {
    if let Some((_, Body { term, root })) = graft.filter(|(site, _)| *site == id) {
        return copy(term, *root, into, None);
    }
    let kind = from[id].kind.map(
        |child| deep(|| copy(from, *child, into, graft)),
        Type::clone,
    );
    into.add(kind, &from[id].place)
}

/// The last `rcv` that a run has come to.
struct BlockedAt(Option<NodeId>);

impl Observer<Machine> for BlockedAt {
    fn stepped(&mut self, machine: &mut Machine) -> Option<Outcome> {
        self.0 = machine.awaited().and_then(|awaited| awaited.site);
        None
    }

    fn printed(&mut self, _: String) {}

    fn judged(&mut self, _: &crate::job::Job<Machine>, _: &Offer, _: Verdict) {}
}

/// Whether two runs printed the same and ended alike. Messages may differ, for they name lines and outputs.
pub fn same_result(a: &Report, b: &Report) -> bool {
    a.printed == b.printed
        && match (&a.outcome, &b.outcome) {
            (Outcome::Value(a), Outcome::Value(b))
            | (Outcome::LinkError { missing: a, .. }, Outcome::LinkError { missing: b, .. }) => {
                a == b
            }
            (
                Outcome::Module {
                    inputs, outputs, ..
                },
                Outcome::Module {
                    inputs: same,
                    outputs: too,
                    ..
                },
            ) => (inputs, outputs) == (same, too),
            (a, b) => a.word() == b.word(),
        }
}

/// Whether it was offered something, and took all of it.
pub fn accepted_all(report: &Report) -> bool {
    !report.receives.is_empty() && report.receives.iter().all(Verdict::is_accepted)
}

/// `8`, `a link error on Y`.
pub fn in_brief(outcome: &Outcome) -> String {
    match outcome {
        Outcome::Value(text) | Outcome::Module { ty: text, .. } => abridged(text, 60),
        Outcome::LinkError { missing, .. } => format!("link-error {}", abridged(missing, 40)),
        Outcome::StaticError(_) => "ill-typed".to_owned(),
        other => other.word().to_owned(),
    }
}

impl Comparison {
    /// A row in which nothing could be run.
    pub fn failed(outcome: Outcome) -> Comparison {
        let report = Report::new(outcome);
        Comparison {
            policies: Policy::ALL
                .iter()
                .map(|policy| (*policy, report.clone()))
                .collect(),
            linked: report,
        }
    }

    pub fn under(&self, policy: Policy) -> &Report {
        self.policies
            .iter()
            .find(|(it, _)| *it == policy)
            .map_or(&self.linked, |(_, report)| report)
    }

    /// Whether the run under `policy` can be held against static linking, and if so whether it differs.
    pub fn diverges(&self, policy: Policy) -> Option<bool> {
        let (report, is_cut_short) = (self.under(policy), |it: &Report| {
            matches!(it.outcome, Outcome::StaticError(_) | Outcome::OutOfFuel(_))
        });
        (accepted_all(report) && !is_cut_short(report) && !is_cut_short(&self.linked))
            .then(|| !same_result(report, &self.linked))
    }

    /// Each with a sentence on it.
    pub fn disagreements(&self) -> Vec<(Disagreement, String)> {
        let (hiding, constraint) = (self.under(Policy::Hiding), self.under(Policy::Constraint));
        let mut found = Vec::new();
        let mut verdicts = hiding.receives.iter().zip(&constraint.receives);
        if let Some((_, rejection)) = verdicts
            .find(|(a, b)| a.is_accepted() != b.is_accepted())
            .filter(|(hiding, _)| hiding.is_accepted())
        {
            let problems = rejection.to_string().replacen("rejected: ", "", 1);
            found.push((
                Disagreement::HidingAcceptsMore,
                format!("hiding accepts what constraint rejects ({problems})"),
            ));
        }
        if self.diverges(Policy::Hiding) == Some(true) {
            let (hidden, linked) = (in_brief(&hiding.outcome), in_brief(&self.linked.outcome));
            let how = if hidden == linked {
                "prints other lines than".to_owned()
            } else {
                format!("gives {hidden}, not the {linked} of")
            };
            found.push((
                Disagreement::HidingDiverges,
                format!("hiding accepts, but {how} the static program"),
            ));
        }
        if let (Outcome::LinkError { missing, .. }, true) =
            (&hiding.outcome, constraint.outcome.is_success())
        {
            found.push((
                Disagreement::HidingLosesLink,
                format!("hiding ends in a link error on {missing}, where constraint succeeds"),
            ));
        }
        found
    }

    /// One of the `rows` that `compare --json` prints.
    pub fn to_json(&self, offer: &str) -> Value {
        let note = |(kind, message): (Disagreement, String)| json!({"kind": kind.word(), "message": message});
        json!({
            "offer": offer,
            "policies": Value::Object(self.policies.iter().map(|(policy, report)| (policy.to_string(), report.to_json())).collect()),
            "static": self.linked.to_json(),
            "disagreements": self.disagreements().into_iter().map(note).collect::<Value>(),
        })
    }
}
