//! Judging a component's header against what an `rcv` requires.

use super::answer::{Problem, Reason, Verdict};
use super::policy::Policy;
use crate::component::Header;
use crate::instances::{Instances, Room};
use crate::name::Symbol;
use crate::rows::{Demand, Owner, Row};
use crate::source::Place;
use crate::text::{abridged, brief, near_spelling};
use crate::types::{ComponentType, Import, Interface, Mismatch, Relations, Step, Type, lookup};

/// Past this many problems each is still listed, but without its message, so that a verdict stays
/// about as small as the types that it is about.
const PROBLEMS_EXPLAINED: usize = 100;
const LONGEST_MESSAGE: usize = 2_000;
/// How many extras are searched for a misspelling of a missing output.
const SPELLINGS_TRIED: usize = 1_000;

/// All that a verdict depends on, on the side of the `rcv`.
pub struct Receiver<'a> {
    pub required: &'a ComponentType,
    pub policy: Policy,
    /// The `rcv`'s row, under a policy that checks constraints.
    pub row: Option<&'a Row>,
    /// The job's instances so far.
    pub instances: &'a Instances,
    /// What the host has room for.
    pub allowed: Room<'a>,
}

impl Receiver<'_> {
    /// The verdict on the component that has `header`, and is called `label` in messages. Changes
    /// nothing.
    pub fn judge(&self, header: &Header, label: &str) -> Verdict {
        let mut findings = Findings {
            relations: Relations::default(),
            problems: Vec::new(),
            hidden: Vec::new(),
            label,
        };

        match (&header.ty, self.required) {
            // (c-rcv)
            (ComponentType::Core(provided), ComponentType::Core(required)) => {
                findings.compare(Subject::Value, provided, required);
            }
            // (rcv)
            (ComponentType::Module(provided), ComponentType::Module(required))
                if provided.program.is_some() == required.program.is_some() =>
            {
                findings.interfaces(provided, required);
                for (name, ty) in extras(provided, required) {
                    findings.extra(self.policy, self.row, name, ty);
                }
            }
            (provided, required) => return wrong_kind(provided, required),
        }

        for excess in self.instances.excesses(&header.instances, self.allowed) {
            findings.add(Reason::Instances, &excess.kind, excess.to_string());
        }
        findings.into_verdict()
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

fn wrong_kind(provided: &ComponentType, required: &ComponentType) -> Verdict {
    let problem = Problem {
        reason: Reason::Kind,
        name: None,
        message: format!("expected {}, found {}", required.kind(), provided.kind()),
        mismatch: None,
    };
    Verdict::Rejected {
        problems: vec![problem],
    }
}

/// The part of a component whose type is being compared.
#[derive(Clone, Copy)]
enum Subject<'a> {
    Value,
    Program,
    Input(&'a Symbol),
    Output(&'a Symbol),
    Extra(&'a Symbol),
}

impl<'a> Subject<'a> {
    fn reason(self) -> Reason {
        match self {
            Subject::Value => Reason::ValueType,
            Subject::Program => Reason::ProgramType,
            Subject::Input(_) => Reason::InputType,
            Subject::Output(_) => Reason::OutputType,
            Subject::Extra(_) => Reason::Incompatible,
        }
    }

    fn name(self) -> Option<&'a Symbol> {
        match self {
            Subject::Value | Subject::Program => None,
            Subject::Input(name) | Subject::Output(name) | Subject::Extra(name) => Some(name),
        }
    }
}

/// What has been found out about one component so far.
struct Findings<'a> {
    relations: Relations,
    problems: Vec<Problem>,
    hidden: Vec<String>,
    label: &'a str,
}

impl Findings<'_> {
    fn into_verdict(self) -> Verdict {
        let Self {
            problems, hidden, ..
        } = self;
        if problems.is_empty() {
            Verdict::Accepted { hidden }
        } else {
            Verdict::Rejected { problems }
        }
    }

    fn is_explaining(&self) -> bool {
        self.problems.len() < PROBLEMS_EXPLAINED
    }

    fn problem(
        &self,
        reason: Reason,
        name: Option<&Symbol>,
        message: String,
        mismatch: Option<Mismatch>,
    ) -> Problem {
        let mut problem = Problem {
            reason,
            name: name.map(Symbol::to_string),
            message: String::new(),
            mismatch: None,
        };
        if self.is_explaining() {
            problem.message = abridged(message, LONGEST_MESSAGE);
            problem.mismatch = mismatch;
        }
        problem
    }

    fn add(&mut self, reason: Reason, name: &Symbol, message: String) {
        let problem = self.problem(reason, Some(name), message, None);
        self.problems.push(problem);
    }

    /// The problem with the type of `subject`, if it has one.
    fn misfit(&mut self, subject: Subject, provided: &Type, required: &Type) -> Option<Problem> {
        let mut subtype = |below, above| self.relations.subtype(below, above).err();
        let mismatch = match subject {
            Subject::Value => *subtype(provided, required)?,
            Subject::Program => subtype(provided, required)?.under(Step::Program),
            Subject::Output(name) | Subject::Extra(name) => {
                subtype(provided, required)?.under(Step::Output(brief(name)))
            }
            // Values flow into an input, so its subtyping runs the other way.
            Subject::Input(name) => subtype(required, provided)?
                .flipped()
                .under(Step::Input(brief(name))),
        };

        let reason = subject.reason();
        let name = subject.name();
        if self.relations.exhausted() {
            // The mismatch is only where the budget ran out.
            return Some(self.problem(reason, name, Relations::exhausted_message(), None));
        }

        let mut message = mismatch.to_string();
        if self.is_explaining() && mismatch.is_about_a_field() {
            let (below, above) = match subject {
                Subject::Input(_) => (required, provided),
                Subject::Value | Subject::Program | Subject::Output(_) | Subject::Extra(_) => {
                    (provided, required)
                }
            };
            if let Some(hint) = self.relations.hint_to_open(below, above) {
                message.push_str(&format!(" ({hint})"));
            }
        }
        Some(self.problem(reason, name, message, Some(mismatch)))
    }

    fn compare(&mut self, subject: Subject, provided: &Type, required: &Type) {
        if let Some(problem) = self.misfit(subject, provided, required) {
            self.problems.push(problem);
        }
    }

    fn interfaces(&mut self, provided: &Interface, required: &Interface) {
        for (name, wanted) in &required.outputs {
            match lookup(&provided.outputs, name) {
                Some(ty) => self.compare(Subject::Output(name), ty, wanted),
                None => self.missing_output(name, wanted, extras(provided, required)),
            }
        }

        for (name, needed) in &provided.inputs {
            match lookup(&required.inputs, name) {
                Some(given) => self.input(name, needed, given),
                None => self.extra_input(name, provided),
            }
        }

        if let (Some(provided), Some(required)) = (&provided.program, &required.program) {
            self.compare(Subject::Program, provided, required);
        }
    }

    fn missing_output<'e>(
        &mut self,
        name: &Symbol,
        wanted: &Type,
        extras: impl Iterator<Item = &'e (Symbol, Type)>,
    ) {
        let mut message = String::new();
        // The search for a near spelling is too dear for a message that would be dropped.
        if self.is_explaining() {
            message = format!("it has no output `{name}: {}`", brief(wanted));
            let spellings = extras.map(|(extra, _)| extra.as_str());
            if let Some(near) = near_spelling(name, spellings.take(SPELLINGS_TRIED)) {
                message.push_str(&format!(" (it has `{near}`)"));
            }
        }
        self.add(Reason::MissingOutput, name, message);
    }

    fn input(&mut self, name: &Symbol, needed: &Import, given: &Import) {
        if let Some(problem) = self.misfit(Subject::Input(name), &needed.ty, &given.ty) {
            self.problems.push(problem);
        } else if needed.external && !given.external {
            let message = format!("its input `{name}` is `extern`, and the required one is not");
            self.add(Reason::InputType, name, message);
        }
    }

    fn extra_input(&mut self, name: &Symbol, provided: &Interface) {
        let mut message = format!("it imports `{name}`, which the receiver does not offer");
        if lookup(&provided.outputs, name).is_some() {
            message.push_str("; it defines that too, so freeze it before sending");
        }
        self.add(Reason::ExtraInput, name, message);
    }

    fn extra(&mut self, policy: Policy, row: Option<&Row>, name: &Symbol, ty: &Type) {
        match policy {
            Policy::Hiding | Policy::HidingLocal => self.hidden.push(name.to_string()),
            Policy::Constraint => {
                if let Some(problem) = self.breach(row, name, ty) {
                    self.problems.push(problem);
                }
            }
            Policy::Hybrid => {
                if self.breach(row, name, ty).is_some() {
                    self.hidden.push(name.to_string());
                }
            }
        }
    }

    /// The constraint on `row` that the extra `name: ty` breaks.
    fn breach(&mut self, row: Option<&Row>, name: &Symbol, ty: &Type) -> Option<Problem> {
        let row = row?;
        if let Some(owner) = row.owner(name) {
            let other = match owner {
                Owner::Code(place) => format!("the receiver has `{name}` already{}", at(&place)),
                Owner::EarlierComponent(earlier) => {
                    format!("the earlier component {earlier} brought `{name}` already")
                }
            };
            let message = format!("{} defines `{name}`, but {other}", self.label);
            return Some(self.problem(Reason::Clash, Some(name), message, None));
        }

        for (demand, origin) in row.demands(name) {
            if let Demand::Fits(imported) = demand
                && let Some(mut problem) = self.misfit(Subject::Extra(name), ty, &imported)
            {
                if self.is_explaining() {
                    problem.message += &format!("; the receiver imports it{}", at(origin));
                }
                return Some(problem);
            }
        }
        None
    }
}

/// ` at file:line`, if that is known.
fn at(place: &Place) -> String {
    match place.describe() {
        Some(place) => format!(" at {place}"),
        None => String::new(),
    }
}
