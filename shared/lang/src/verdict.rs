//! Whether an `rcv` takes a component, decided from types alone, under each policy.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::component::Header;
use crate::instances::{Instances, PerKind};
use crate::name::Symbol;
use crate::rows::{Demand, Owner, Row};
use crate::spelled::spelled;
use crate::text::{brief, commas, near_spelling};
use crate::types::{ComponentType, Interface, Mismatch, Relations, Step, Type, lookup};

spelled! {
    /// What becomes of a component's *extras*: the outputs that were not required.
    #[derive(Default)]
    "policy" Policy {
        /// Each is frozen, then deleted: the component keeps its own definition.
        #[default]
        Hiding = "hiding",
        /// Each is only deleted: a virtual extra is then supplied by the receiver.
        HidingLocal = "hiding-local",
        /// They stay visible, and the component is rejected if one breaks a constraint.
        Constraint = "constraint",
        /// Those that break a constraint are hidden, and the rest stay visible.
        Hybrid = "hybrid",
    }
}

spelled! {
    /// What an `rcv` does after it has rejected a component from a queue.
    #[derive(Default)]
    "way to take a rejection" OnReject {
        /// It waits for the next.
        #[default]
        Wait = "wait",
        /// It ends the run.
        Fail = "fail",
    }
}

spelled! {
    /// The kinds of problem that a component can have.
    "reason" Reason {
        /// It is a core value, a module or a configuration, and another of these is required.
        Kind = "kind",
        /// A core component is not a subtype.
        ValueType = "value-type",
        /// A configuration's program is not a subtype.
        ProgramType = "program-type",
        /// A required output is absent.
        MissingOutput = "missing-output",
        /// A required output is not a subtype.
        OutputType = "output-type",
        /// It has an input that the required type does not list.
        ExtraInput = "extra-input",
        /// An input asks for more than the required type gives.
        InputType = "input-type",
        /// An extra has a name that is taken.
        Clash = "clash",
        /// An extra does not fit an input of the receiver.
        Incompatible = "incompatible",
        /// Its instances would pass a limit.
        Instances = "instances",
    }
}

impl Policy {
    /// Whether it looks at rows and constraints.
    pub fn checks_constraints(self) -> bool {
        matches!(self, Policy::Constraint | Policy::Hybrid)
    }

    /// Whether a hidden extra is frozen before it is deleted.
    pub fn freezes_hidden(self) -> bool {
        self != Policy::HidingLocal
    }
}

/// One thing that is wrong with a component.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Problem {
    /// What kind of thing.
    pub reason: Reason,
    /// The input, output or kind of instance that it is about.
    pub name: Option<String>,
    /// The problem in words.
    pub message: String,
    /// Where the types differ, if that is the problem.
    pub mismatch: Option<Mismatch>,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.reason, self.message)
    }
}

/// An `rcv`'s answer to one component.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    /// It is spliced in.
    Accepted {
        /// The extras that were hidden, sorted.
        hidden: Vec<String>,
    },
    /// It is not.
    Rejected {
        /// Every problem found.
        problems: Vec<Problem>,
    },
}

impl Verdict {
    /// Whether the component was taken.
    pub fn is_accepted(&self) -> bool {
        matches!(self, Verdict::Accepted { .. })
    }

    /// The problems of a rejection; none for an acceptance.
    pub fn problems(&self) -> &[Problem] {
        if let Verdict::Rejected { problems } = self {
            problems
        } else {
            &[]
        }
    }

    /// `accepted` or `rejected`.
    pub fn word(&self) -> &'static str {
        match self {
            Verdict::Accepted { .. } => "accepted",
            Verdict::Rejected { .. } => "rejected",
        }
    }

    /// The extras that an acceptance hid; none for a rejection.
    pub fn hidden(&self) -> &[String] {
        match self {
            Verdict::Accepted { hidden } => hidden,
            Verdict::Rejected { .. } => &[],
        }
    }

    /// The problems in a few words, as in `clash Y, missing-output X`.
    pub fn problems_in_brief(&self) -> String {
        let headline = |problem: &Problem| match &problem.name {
            Some(name) => format!("{} {name}", problem.reason),
            None => problem.reason.to_string(),
        };
        brief(commas(self.problems().iter().map(headline)))
    }

    /// What there is to say beyond its word: `hiding Y, Z`, or the problems in brief.
    pub fn detail(&self) -> Option<String> {
        match self {
            Verdict::Accepted { hidden } if hidden.is_empty() => None,
            Verdict::Accepted { hidden } => Some(format!("hiding {}", brief(commas(hidden)))),
            Verdict::Rejected { .. } => Some(self.problems_in_brief()),
        }
    }

    /// One entry of a report's `receives`.
    pub fn to_json(&self) -> Value {
        let step = |step: &Step| json!({"step": step.parts().0, "name": step.parts().1});
        let problem = |problem: &Problem| {
            let mut object = json!({"reason": problem.reason.word(), "name": problem.name, "message": problem.message});
            if let Some(Mismatch {
                path,
                expected,
                found,
            }) = &problem.mismatch
            {
                object["mismatch"] = json!({"path": path.iter().map(step).collect::<Value>(), "expected": expected, "found": found});
            }
            object
        };
        match self {
            Verdict::Accepted { hidden } => json!({"verdict": "accepted", "hidden": hidden}),
            Verdict::Rejected { problems } => {
                json!({"verdict": "rejected", "problems": problems.iter().map(problem).collect::<Value>()})
            }
        }
    }
}

/// The verdict in a few words: `accepted, hiding Y, Z` or `rejected: clash Y, missing-output X`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())?;
        if let Some(detail) = self.detail() {
            let separator = if self.is_accepted() { "," } else { ":" };
            write!(f, "{separator} {detail}")?;
        }
        Ok(())
    }
}

/// All that a verdict depends on, on the side of the `rcv`.
pub struct Receiver<'a> {
    pub required: &'a ComponentType,
    pub policy: Policy,
    /// The `rcv`'s row, under a policy that checks constraints.
    pub row: Option<&'a Row>,
    /// The job's instances so far.
    pub instances: &'a Instances,
    /// What the node has room for.
    pub allowed: &'a PerKind,
}

impl Receiver<'_> {
    /// The verdict on the component that has `header`, and is called `label` in messages. Changes nothing.
    pub fn judge(&self, header: &Header, label: &str) -> Verdict {
        let mut trial = Trial {
            relations: Relations::default(),
            problems: Vec::new(),
            label,
        };
        let mut hidden = Vec::new();
        match (&header.ty, self.required) {
            // (c-rcv)
            (ComponentType::Core(provided), ComponentType::Core(required)) => {
                trial.compare(Reason::ValueType, None, provided, required);
            }
            // (rcv)
            (ComponentType::Module(provided), ComponentType::Module(required))
                if provided.program.is_some() == required.program.is_some() =>
            {
                trial.interfaces(provided, required);
                for (name, ty) in extras(provided, required) {
                    let breach = self
                        .row
                        .filter(|_| self.policy.checks_constraints())
                        .and_then(|row| trial.breach(row, name, ty));
                    match (self.policy, breach) {
                        (Policy::Hiding | Policy::HidingLocal, _) | (Policy::Hybrid, Some(_)) => {
                            hidden.push(name.to_string())
                        }
                        (Policy::Constraint, Some(problem)) => trial.problems.push(problem),
                        (Policy::Constraint | Policy::Hybrid, None) => {}
                    }
                }
            }
            (provided, required) => {
                let message = format!("expected {}, found {}", required.kind(), provided.kind());
                return Verdict::Rejected {
                    problems: vec![Problem {
                        reason: Reason::Kind,
                        name: None,
                        message,
                        mismatch: None,
                    }],
                };
            }
        }
        for excess in self.instances.excesses(&header.instances, self.allowed) {
            trial.object(Reason::Instances, &excess.kind, excess.describe());
        }
        if trial.problems.is_empty() {
            Verdict::Accepted { hidden }
        } else {
            Verdict::Rejected {
                problems: trial.problems,
            }
        }
    }
}

/// The outputs of `provided` that `required` does not list.
pub fn extras<'a>(
    provided: &'a Interface,
    required: &'a Interface,
) -> impl Iterator<Item = &'a (Symbol, Type)> {
    provided
        .outputs
        .iter()
        .filter(|(name, _)| lookup(&required.outputs, name).is_none())
}

struct Trial<'a> {
    relations: Relations,
    problems: Vec<Problem>,
    label: &'a str,
}

impl Trial<'_> {
    /// Past this many problems each is still listed, but briefly, so that a verdict stays about as small as
    /// the types that it is about.
    const EXPLAINED: usize = 100;

    fn problem(
        &self,
        reason: Reason,
        name: Option<&Symbol>,
        message: String,
        mismatch: Option<Mismatch>,
    ) -> Problem {
        let name = name.map(Symbol::to_string);
        if self.problems.len() >= Self::EXPLAINED {
            return Problem {
                reason,
                name,
                message: String::new(),
                mismatch: None,
            };
        }
        Problem {
            reason,
            name,
            message: crate::text::abridged(message, 2_000),
            mismatch,
        }
    }

    fn object(&mut self, reason: Reason, name: &Symbol, message: String) {
        self.problems
            .push(self.problem(reason, Some(name), message, None));
    }

    fn misfit(
        &mut self,
        reason: Reason,
        name: Option<&Symbol>,
        provided: &Type,
        required: &Type,
    ) -> Option<Problem> {
        let label = || name.map(brief).unwrap_or_default();
        let mismatch = match reason {
            Reason::InputType => self
                .relations
                .subtype(required, provided)
                .err()?
                .flipped()
                .under(Step::Input(label())),
            Reason::ValueType => *self.relations.subtype(provided, required).err()?,
            Reason::ProgramType => self
                .relations
                .subtype(provided, required)
                .err()?
                .under(Step::Program),
            _ => self
                .relations
                .subtype(provided, required)
                .err()?
                .under(Step::Output(label())),
        };
        Some(match self.relations.exhausted() {
            true => self.problem(reason, name, Relations::exhausted_message(), None),
            false => self.problem(reason, name, mismatch.to_string(), Some(mismatch)),
        })
    }

    fn compare(&mut self, reason: Reason, name: Option<&Symbol>, provided: &Type, required: &Type) {
        let problem = self.misfit(reason, name, provided, required);
        self.problems.extend(problem);
    }

    fn interfaces(&mut self, provided: &Interface, required: &Interface) {
        for (name, wanted) in &required.outputs {
            match lookup(&provided.outputs, name) {
                Some(ty) => self.compare(Reason::OutputType, Some(name), ty, wanted),
                None if self.problems.len() >= Self::EXPLAINED => {
                    self.object(Reason::MissingOutput, name, String::new())
                }
                None => {
                    let near = near_spelling(
                        name,
                        extras(provided, required)
                            .map(|(extra, _)| extra.as_str())
                            .take(1_000),
                    );
                    let hint = near
                        .map(|near| format!(" (it has `{near}`)"))
                        .unwrap_or_default();
                    self.object(
                        Reason::MissingOutput,
                        name,
                        format!("it has no output `{name}: {}`{hint}", brief(wanted)),
                    );
                }
            }
        }
        for (name, needed) in &provided.inputs {
            match lookup(&required.inputs, name) {
                None => {
                    let hint = match lookup(&provided.outputs, name) {
                        Some(_) => "; it defines that too, so freeze it before sending",
                        None => "",
                    };
                    self.object(
                        Reason::ExtraInput,
                        name,
                        format!("it imports `{name}`, which the receiver does not offer{hint}"),
                    );
                }
                Some(given) => {
                    match self.misfit(Reason::InputType, Some(name), &needed.ty, &given.ty) {
                        Some(problem) => self.problems.push(problem),
                        None if needed.external && !given.external => {
                            self.object(
                                Reason::InputType,
                                name,
                                format!(
                                    "its input `{name}` is `extern`, and the required one is not"
                                ),
                            );
                        }
                        None => {}
                    }
                }
            }
        }
        if let Some((provided, required)) = provided.program.as_ref().zip(required.program.as_ref())
        {
            self.compare(Reason::ProgramType, None, provided, required);
        }
    }

    /// The constraint on `row` that the extra `name: ty` breaks.
    fn breach(&mut self, row: &Row, name: &Symbol, ty: &Type) -> Option<Problem> {
        let at = |place: &crate::source::Place| {
            place
                .describe()
                .map(|it| format!(" at {it}"))
                .unwrap_or_default()
        };
        if let Some(owner) = row.owner(name) {
            let other = match owner {
                Owner::Code(place) => format!("the receiver has `{name}` already{}", at(&place)),
                Owner::EarlierComponent(earlier) => {
                    format!("the earlier component {earlier} brought `{name}` already")
                }
            };
            return Some(self.problem(
                Reason::Clash,
                Some(name),
                format!("{} defines `{name}`, but {other}", self.label),
                None,
            ));
        }
        row.demands(name).find_map(|(demand, origin)| {
            let Demand::Fits(imported) = demand else {
                return None;
            };
            let mut problem = self.misfit(Reason::Incompatible, Some(name), ty, &imported)?;
            if !problem.message.is_empty() {
                problem
                    .message
                    .push_str(&format!("; the receiver imports it{}", at(origin)));
            }
            Some(problem)
        })
    }
}
