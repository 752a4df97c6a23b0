//! Events and faults in words.

use std::fmt;

use serde_json::{Value, json};
use tenon_lang::channel::Channel;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{Quoted, abridged};
use tenon_lang::verdict::Verdict;
use tenon_proto::model::{Entry, Event, EventKind, Judged, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    Crash,
    Restart,
    Partition,
    Heal,
    /// One connection breaks. Only chaos does this.
    Disconnect,
}

impl FaultKind {
    pub fn word(self) -> &'static str {
        match self {
            FaultKind::Crash => "crash",
            FaultKind::Restart => "restart",
            FaultKind::Partition => "partition",
            FaultKind::Heal => "heal",
            FaultKind::Disconnect => "disconnect",
        }
    }

    /// What is said of its target.
    fn predicate(self) -> &'static str {
        match self {
            FaultKind::Crash => "crashes",
            FaultKind::Restart => "restarts",
            FaultKind::Partition => "is cut off from the network",
            FaultKind::Heal => "is on the network again",
            FaultKind::Disconnect => "has its connection broken",
        }
    }
}

/// One line of a run's history.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Moment {
    Event(Event),
    /// The target is a node, or "registry".
    Fault {
        at: Time,
        kind: FaultKind,
        target: String,
    },
}

/// How a line should look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Quiet,
    Good,
    Bad,
    Fault,
}

impl Tone {
    pub(crate) fn of_verdict(verdict: &Verdict) -> Tone {
        if verdict.is_accepted() {
            Tone::Good
        } else {
            Tone::Bad
        }
    }

    /// For a job that has ended.
    pub(crate) fn of_outcome(outcome: &Outcome) -> Tone {
        if outcome.is_success() {
            Tone::Good
        } else {
            Tone::Bad
        }
    }

    /// Its class in the style sheet.
    pub fn class(self) -> &'static str {
        match self {
            Tone::Plain => "",
            Tone::Quiet => "quiet",
            Tone::Good => "good",
            Tone::Bad => "bad",
            Tone::Fault => "fault",
        }
    }
}

/// Its texts come from users, and must be escaped for wherever they are shown.
pub struct Line {
    pub who: String,
    pub text: String,
    /// The reasons of a rejection.
    pub details: Vec<String>,
    pub tone: Tone,
}

impl Line {
    fn new(who: &str, tone: Tone, text: String) -> Line {
        Line {
            who: who.to_owned(),
            text,
            details: Vec::new(),
            tone,
        }
    }
}

/// Who is shown for what a client did.
pub const CLIENT: &str = "(client)";

impl Moment {
    pub fn at(&self) -> Time {
        match self {
            Moment::Event(Event { at, .. }) | Moment::Fault { at, .. } => *at,
        }
    }

    /// Its time is given from `start`.
    pub fn to_json(&self, start: Time) -> Value {
        match self {
            Moment::Event(event) => event.to_json(start),
            Moment::Fault { at, kind, target } => {
                let at_ms = at.saturating_sub(start).as_micros() as f64 / 1000.0;
                json!({"at_ms": at_ms, "event": "fault", "kind": kind.word(), "target": target})
            }
        }
    }

    pub fn line(&self) -> Line {
        match self {
            Moment::Event(event) => event_line(event),
            Moment::Fault { kind, target, .. } => {
                Line::new(target, Tone::Fault, kind.predicate().to_owned())
            }
        }
    }
}

fn event_line(event: &Event) -> Line {
    let Event { node, job, .. } = event;
    let who = if !job.is_empty() {
        job
    } else if !node.is_empty() {
        node
    } else {
        CLIENT
    };

    let quiet = |text| Line::new(who, Tone::Quiet, text);
    match &event.kind {
        EventKind::Joined(policy) => quiet(format!("joins, with the policy {policy}")),
        EventKind::Left(reason) => quiet(format!("leaves: {reason}")),
        EventKind::Assigned(program) => quiet(format!("runs {} on node {node}", program.label)),
        // A job's own queue goes without saying.
        EventKind::Blocked(wait) if wait.channel == Channel::Queue(job.clone()) => {
            quiet(format!("waits for {}", wait.required))
        }
        EventKind::Blocked(wait) => quiet(wait.to_string()),
        EventKind::Published(version) => {
            let text = format!(
                "publishes {} as version {} of {}",
                version.component.label,
                version.number,
                Quoted(&version.name)
            );
            Line::new(who, Tone::Plain, text)
        }
        EventKind::Entry(entry) => entry_line(who, entry),
    }
}

/// An entry of the journal of the job `who`.
pub fn entry_line(who: &str, entry: &Entry) -> Line {
    match entry {
        Entry::Printed(line) => Line::new(who, Tone::Plain, format!("prints {}", Quoted(line))),
        Entry::Sent(sent) => {
            // A client sends a file, which has a name. A job sends a value, which has only a type.
            let component = &sent.component;
            let what = if who == CLIENT {
                &component.label
            } else {
                &component.ty
            };
            Line::new(who, Tone::Plain, format!("sends {what} to {}", sent.queue))
        }
        Entry::Judged(judged) => Line {
            details: reasons(judged),
            ..Line::new(who, Tone::of_verdict(&judged.verdict), judgement(judged))
        },
        Entry::Ended(outcome) => {
            let text = match outcome {
                Outcome::Value(value) => format!("ends with {}", abridged(value, 200)),
                _ => format!("ends with {outcome}"),
            };
            Line::new(who, Tone::of_outcome(outcome), text)
        }
    }
}

/// What a component is called by those who receive it.
pub fn offer_name(judged: &Judged) -> impl fmt::Display {
    fmt::from_fn(|f| match (&judged.wait.channel, &judged.sender) {
        (Channel::Catalog(name), _) => write!(f, "version {} of {}", judged.number, Quoted(name)),
        (Channel::Queue(_), Some(sender)) => write!(f, "{} from {sender}", judged.component.ty),
        (Channel::Queue(_), None) => f.write_str(&judged.component.label),
    })
}

/// `accepts tax.tn, hiding Rate`.
pub fn judgement(judged: &Judged) -> String {
    let offer = offer_name(judged);
    if !judged.verdict.is_accepted() {
        return format!("rejects {offer}");
    }

    match judged.verdict.detail() {
        Some(hiding) => format!("accepts {offer}, {hiding}"),
        None => format!("accepts {offer}"),
    }
}

/// The first problems of a rejection, a line each.
pub fn reasons(judged: &Judged) -> Vec<String> {
    const SHOWN: usize = 10;

    let problems = judged.verdict.problems();
    let mut lines: Vec<_> = problems
        .iter()
        .take(SHOWN)
        .map(ToString::to_string)
        .collect();
    if problems.len() > SHOWN {
        lines.push("and more".to_owned());
    }
    lines
}
