//! Events and faults in words.

use std::fmt;

use serde_json::{Value, json};
use tenon_lang::channel::Channel;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{Quoted, abridged};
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
        let line = |who: &str, tone, text: String| Line {
            who: who.to_owned(),
            text,
            details: Vec::new(),
            tone,
        };
        let Event {
            node, job, kind, ..
        } = match self {
            Moment::Event(event) => event,
            Moment::Fault { kind, target, .. } => {
                let text = match kind {
                    FaultKind::Crash => "crashes",
                    FaultKind::Restart => "restarts",
                    FaultKind::Partition => "is cut off from the network",
                    FaultKind::Heal => "is on the network again",
                    FaultKind::Disconnect => "has its connection broken",
                };
                return line(target, Tone::Fault, text.to_owned());
            }
        };
        let who = [job, node]
            .into_iter()
            .find(|name| !name.is_empty())
            .map_or(CLIENT, String::as_str);
        match kind {
            EventKind::Joined(policy) => {
                line(who, Tone::Quiet, format!("joins, with the policy {policy}"))
            }
            EventKind::Left(reason) => line(who, Tone::Quiet, format!("leaves: {reason}")),
            EventKind::Assigned(program) => line(
                who,
                Tone::Quiet,
                format!("runs {} on node {node}", program.label),
            ),
            EventKind::Blocked(wait) if wait.channel == Channel::Queue(job.clone()) => {
                line(who, Tone::Quiet, format!("waits for {}", wait.required))
            }
            EventKind::Blocked(wait) => line(who, Tone::Quiet, wait.to_string()),
            EventKind::Published(it) => line(
                who,
                Tone::Plain,
                format!(
                    "publishes {} as version {} of {}",
                    it.component.label,
                    it.number,
                    Quoted(&it.name)
                ),
            ),
            EventKind::Entry(entry) => entry_line(who, entry),
        }
    }
}

/// An entry of the journal of the job `who`.
pub fn entry_line(who: &str, entry: &Entry) -> Line {
    let (tone, text, details) = match entry {
        Entry::Printed(line) => (Tone::Plain, format!("prints {}", Quoted(line)), Vec::new()),
        Entry::Sent(sent) if who == CLIENT => (
            Tone::Plain,
            format!("sends {} to {}", sent.component.label, sent.queue),
            Vec::new(),
        ),
        Entry::Sent(sent) => (
            Tone::Plain,
            format!("sends {} to {}", sent.component.ty, sent.queue),
            Vec::new(),
        ),
        Entry::Judged(judged) => {
            let tone = if judged.verdict.is_accepted() {
                Tone::Good
            } else {
                Tone::Bad
            };
            (tone, judgement(judged), reasons(judged))
        }
        Entry::Ended(Outcome::Value(value)) => (
            Tone::Good,
            format!("ends with {}", abridged(value, 200)),
            Vec::new(),
        ),
        Entry::Ended(outcome) => (
            if outcome.is_success() {
                Tone::Good
            } else {
                Tone::Bad
            },
            format!("ends with {outcome}"),
            Vec::new(),
        ),
    };
    Line {
        who: who.to_owned(),
        text,
        details,
        tone,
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
    match judged.verdict.to_string().strip_prefix("accepted") {
        Some(hiding) => format!("accepts {}{hiding}", offer_name(judged)),
        None => format!("rejects {}", offer_name(judged)),
    }
}

pub fn reasons(judged: &Judged) -> Vec<String> {
    const SHOWN: usize = 10;
    let problems = judged.verdict.problems();
    let more = (problems.len() > SHOWN).then(|| "and more".to_owned());
    problems
        .iter()
        .take(SHOWN)
        .map(ToString::to_string)
        .chain(more)
        .collect()
}
