//! Running a job again beside its journal.
//!
//! A job is deterministic but for what it receives. So a replay runs it from the start, feeds it the recorded
//! acceptances, and keeps quiet about the effects that are recorded already. Each of those is compared with its
//! record. A job that does something else has *diverged*, and must stop: whatever it went on to do might repeat an
//! effect, or rest on one that never happened.

use std::collections::VecDeque;
use std::fmt;

use tenon_lang::outcome::Outcome;
use tenon_lang::text::{Quoted, brief};
use tenon_lang::{Component, Digest};
use tenon_proto::model::ComponentInfo;
use tenon_proto::stream::{Acceptance, Content, Mark, RecordedEffect};

/// What a record takes in memory, besides a component that rides along with it.
const RECORD_BYTES: usize = 256;

/// What a job has until it has caught up with its journal.
pub(super) struct Replay {
    /// The job's own program, in case it has to start once more.
    pub program: ComponentInfo,
    /// How long the journal was when the job was assigned.
    pub length: u64,
    pub page: Page,
}

/// What is left to replay of a stretch of the journal. An entry that is in neither list is a rejection.
#[derive(Default)]
pub(super) struct Page {
    acceptances: VecDeque<Acceptance>,
    /// `None` from a registry of the first release, which does not tell them.
    effects: Option<VecDeque<RecordedEffect>>,
    /// The number of the entry after the stretch.
    pub until: u64,
    /// About how much memory it takes.
    pub bytes: usize,
}

/// What a replaying job does.
pub(super) enum Act<'a> {
    Print(&'a str),
    Send {
        queue: &'a str,
        component: &'a Component,
    },
    Receive,
    /// It is at an `rcv` that the recorded component does not fit.
    ReceiveOther,
    End(&'a Outcome),
}

/// What the journal has in its place.
#[derive(Debug)]
enum Record {
    Print,
    Send(String),
    Receipt,
    /// A registry of the first release does not say which.
    Effect,
}

#[derive(Debug)]
pub(super) struct Divergence {
    entry: u64,
    record: Record,
    /// What the job does, in words.
    act: String,
}

impl Page {
    pub fn new(
        acceptances: Vec<Acceptance>,
        effects: Option<Vec<RecordedEffect>>,
        until: u64,
    ) -> Page {
        let records = acceptances.len() + effects.as_ref().map_or(0, Vec::len);
        let mut bytes = records * RECORD_BYTES;
        for acceptance in &acceptances {
            bytes += match &acceptance.parcel.content {
                Content::Whole(component) => component.bytes().len(),
                Content::Header(header) => header.len(),
            };
        }

        Page {
            acceptances: acceptances.into(),
            effects: effects.map(VecDeque::from),
            until,
            bytes,
        }
    }

    /// Passes the entry `position`, if it records this print or send.
    pub fn pass(&mut self, position: u64, act: &Act<'_>) -> Result<(), Divergence> {
        let agrees = match &self.effects {
            Some(_) => self.mark_at(position).is_some_and(|mark| act.is(mark)),
            None => !self.accepts_at(position),
        };
        if !agrees {
            return Err(self.divergence(position, act));
        }

        if let Some(effects) = &mut self.effects {
            effects.pop_front();
        }
        Ok(())
    }

    /// At an `rcv`: the next acceptance, past the rejections before it. `None` if only rejections are left.
    pub fn receive(&mut self) -> Result<Option<Acceptance>, Divergence> {
        let accepted_at = self.acceptances.front().map_or(u64::MAX, |next| next.entry);
        if let Some(effect) = self.effects.as_ref().and_then(VecDeque::front)
            && effect.entry < accepted_at
        {
            return Err(self.divergence(effect.entry, &Act::Receive));
        }
        Ok(self.acceptances.pop_front())
    }

    pub fn divergence(&self, entry: u64, act: &Act<'_>) -> Divergence {
        let record = match self.mark_at(entry) {
            Some(Mark::Printed(_)) => Record::Print,
            Some(Mark::Sent { queue, .. }) => Record::Send(queue.clone()),
            None if self.effects.is_some() || self.accepts_at(entry) => Record::Receipt,
            None => Record::Effect,
        };
        Divergence::new(entry, record, act)
    }

    fn mark_at(&self, entry: u64) -> Option<&Mark> {
        let next = self.effects.as_ref()?.front()?;
        (next.entry == entry).then_some(&next.mark)
    }

    fn accepts_at(&self, entry: u64) -> bool {
        let next = self.acceptances.front();
        next.is_some_and(|next| next.entry == entry)
    }
}

impl Act<'_> {
    fn is(&self, mark: &Mark) -> bool {
        match (self, mark) {
            (Act::Print(line), Mark::Printed(digest)) => Digest::of(line.as_bytes()) == *digest,
            (
                Act::Send { queue, component },
                Mark::Sent {
                    queue: recorded,
                    component: digest,
                },
            ) => queue == recorded && digest.is_none_or(|digest| digest == component.digest()),
            _ => false,
        }
    }
}

impl Divergence {
    fn new(entry: u64, record: Record, act: &Act<'_>) -> Divergence {
        let act = match (act, &record) {
            (Act::Print(line), Record::Print) => {
                format!("prints another, {}", brief(Quoted(line)))
            }
            (Act::Print(line), _) => format!("prints {}", brief(Quoted(line))),
            (Act::Send { queue, .. }, Record::Send(recorded)) if queue == recorded => {
                "sends something else there".to_owned()
            }
            (Act::Send { queue, .. }, _) => format!("sends to {}", Quoted(queue)),
            (Act::Receive, _) => "waits at an `rcv`".to_owned(),
            (Act::ReceiveOther, _) => "waits at another `rcv`".to_owned(),
            (Act::End(outcome), _) => format!("ends with {}", brief(outcome)),
        };
        Divergence { entry, record, act }
    }

    /// The acceptance at `entry` was not made by the `rcv` that the job is at.
    pub fn of_receipt(entry: u64) -> Divergence {
        Divergence::new(entry, Record::Receipt, &Act::ReceiveOther)
    }

    pub fn outcome(&self) -> Outcome {
        Outcome::RuntimeError(self.to_string())
    }
}

impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Divergence { entry, record, act } = self;
        write!(f, "the replay diverges from the journal at entry {entry}: ")?;
        match record {
            Record::Print => f.write_str("the job had printed a line")?,
            Record::Send(queue) => write!(f, "the job had sent to {}", Quoted(queue))?,
            Record::Receipt => f.write_str("the job had been offered a component")?,
            Record::Effect => f.write_str("the job had gone on")?,
        }
        write!(
            f,
            ", but now it {act}; it is stopped, and has repeated nothing"
        )
    }
}
