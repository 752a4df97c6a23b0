//! The types that decide a record's bytes. What is here has been released: add to it, and change nothing.
//!
//! A struct is its fields in order, and an enum its tag and then its fields, all in bincode's standard encoding.
//! Text is borrowed, from the live value on the way out and from the record on the way in. Nothing here refers to
//! a type of another module, since that could change.

use serde::{Deserialize, Serialize};

use super::tagged::{Tagged, TaggedVisitor, next, tagged, unknown_tag};

/// Sorted by name.
pub(crate) type ByName<'a, T> = Vec<(&'a str, T)>;

#[derive(Serialize, Deserialize)]
pub(crate) struct Counters {
    pub job: u64,
    pub delivery: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct NodeRecord<'a> {
    pub name: &'a str,
    pub session: u64,
    pub defaults: JobOptions<'a>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Capabilities<'a> {
    pub newest_format: u16,
    #[serde(borrow)]
    pub features: Vec<&'a str>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct JobRecord<'a> {
    pub id: u64,
    pub name: &'a str,
    pub node: &'a str,
    pub epoch: u64,
    pub program: ComponentInfo<'a>,
    pub instances: Instances<'a>,
    pub options: Options<'a>,
    pub ended: Option<Outcome<'a>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Progress<'a> {
    pub journal_length: u64,
    #[serde(borrow)]
    pub holds: ByName<'a, u64>,
    pub last_rejection: Option<u64>,
    /// The start of each range, and the number after its last.
    pub passed_over: Vec<(u64, u64)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Delivery<'a> {
    #[serde(borrow)]
    pub sent: Sent<'a>,
    pub sender: Sender<'a>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SendRecord<'a> {
    #[serde(borrow)]
    pub sent: Sent<'a>,
    pub settled: Option<Settled<'a>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Tally {
    pub rejections: u64,
    pub forgotten: u64,
    pub forgotten_until: u64,
    pub encoder: u32,
    pub encoder_since: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Passed<'a> {
    pub job: u64,
    pub queue: &'a str,
    pub delivery: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Rejection<'a> {
    #[serde(borrow)]
    pub settled: Settled<'a>,
    pub is_left: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct PrunedJob<'a> {
    #[serde(borrow)]
    pub record: JobRecord<'a>,
    pub journal_length: u64,
    pub format: u16,
    pub pruned_at: Option<u64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Version<'a> {
    pub name: &'a str,
    pub number: u64,
    pub component: ComponentInfo<'a>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ComponentInfo<'a> {
    pub digest: [u8; 32],
    pub places: [u8; 32],
    pub label: &'a str,
    pub ty: &'a str,
    pub size: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Sent<'a> {
    pub queue: &'a str,
    pub delivery: u64,
    pub component: ComponentInfo<'a>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Settled<'a> {
    pub job: &'a str,
    pub verdict: Verdict<'a>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Wait<'a> {
    pub channel: Channel<'a>,
    pub required: &'a str,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Judged<'a> {
    #[serde(borrow)]
    pub wait: Wait<'a>,
    pub number: u64,
    pub sender: Option<&'a str>,
    pub component: ComponentInfo<'a>,
    pub verdict: Verdict<'a>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Settings<'a> {
    pub policy: Option<Policy>,
    pub on_reject: Option<OnReject>,
    pub fuel: Option<u64>,
    #[serde(borrow)]
    pub limits: ByName<'a, u64>,
    pub memory: Option<u64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct JobOptions<'a> {
    pub policy: Policy,
    pub on_reject: OnReject,
    pub fuel: Option<u64>,
    #[serde(borrow)]
    pub limits: ByName<'a, u64>,
    pub memory: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Instances<'a> {
    #[serde(borrow)]
    pub counts: ByName<'a, Counts>,
    pub limits: ByName<'a, u64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Counts {
    pub i: u64,
    pub o: u64,
    pub j: u64,
    pub p: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Problem<'a> {
    pub reason: Reason,
    pub name: Option<&'a str>,
    pub message: &'a str,
    pub mismatch: Option<Mismatch<'a>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Mismatch<'a> {
    #[serde(borrow)]
    pub path: Vec<Step<'a>>,
    pub expected: Option<&'a str>,
    pub found: Option<&'a str>,
}

tagged! {
    enum Entry<'a> {
        0 => Printed { line: &'a str },
        1 => Sent { sent: Sent<'a> },
        2 => Judged { judged: Judged<'a> },
        3 => Ended { outcome: Outcome<'a> },
    }

    enum Options<'a> {
        0 => Asked { settings: Settings<'a> },
        1 => Fixed { options: JobOptions<'a> },
    }

    enum Sender<'a> {
        0 => Client { id: &'a str },
        1 => Job { name: &'a str },
    }

    enum Channel<'a> {
        0 => Queue { name: &'a str },
        1 => Catalog { name: &'a str },
    }

    enum Outcome<'a> {
        0 => Value { text: &'a str },
        1 => Module { ty: &'a str, inputs: Vec<&'a str>, outputs: Vec<&'a str> },
        2 => RuntimeError { text: &'a str },
        3 => LinkError { missing: &'a str, message: &'a str },
        4 => OutOfFuel { text: &'a str },
        5 => Cancelled { text: &'a str },
        6 => StaticError { text: &'a str },
        7 => Rejected { text: &'a str },
        8 => Blocked { text: &'a str },
        9 => Running { text: &'a str },
    }

    enum Verdict<'a> {
        0 => Accepted { hidden: Vec<&'a str> },
        1 => Rejected { problems: Vec<Problem<'a>> },
    }

    enum Policy {
        0 => Hiding,
        1 => HidingLocal,
        2 => Constraint,
        3 => Hybrid,
    }

    enum OnReject {
        0 => Wait,
        1 => Fail,
        2 => Leave,
    }

    enum Reason {
        0 => Kind,
        1 => ValueType,
        2 => ProgramType,
        3 => MissingOutput,
        4 => OutputType,
        5 => ExtraInput,
        6 => InputType,
        7 => Clash,
        8 => Incompatible,
        9 => Instances,
    }

    enum Step<'a> {
        0 => Input { name: &'a str },
        1 => Output { name: &'a str },
        2 => Program,
        3 => Argument,
        4 => Result,
        5 => Element,
        6 => Field { name: &'a str },
        7 => Variable { name: &'a str },
        8 => OpenName { name: &'a str },
        9 => Definition { name: &'a str },
        10 => Position { number: &'a str },
        11 => Tag { tag: &'a str },
    }
}
