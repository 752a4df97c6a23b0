//! Conversions of the entries of a journal.

use tenon_lang::outcome::Outcome;

use super::convert::{Malformed, missing, required};
use crate::generated::v1::{self, entry::Kind};
use crate::model::{Entry, Judged, Sent};

impl From<Entry> for v1::Entry {
    fn from(entry: Entry) -> Self {
        let kind = match entry {
            Entry::Printed(line) => Kind::Printed(line),
            Entry::Sent(sent) => Kind::Sent(sent.into()),
            Entry::Judged(judged) => Kind::Judged((*judged).into()),
            Entry::Ended(outcome) => Kind::Ended(outcome.into()),
        };
        Self { kind: Some(kind) }
    }
}

impl TryFrom<v1::Entry> for Entry {
    type Error = Malformed;

    fn try_from(entry: v1::Entry) -> Result<Self, Malformed> {
        Ok(match entry.kind.ok_or_else(|| missing("kind"))? {
            Kind::Printed(line) => Entry::Printed(line),
            Kind::Sent(sent) => Entry::Sent(sent.try_into()?),
            Kind::Judged(judged) => Entry::Judged(Box::new(judged.try_into()?)),
            Kind::Ended(outcome) => Entry::Ended(outcome.try_into()?),
        })
    }
}

impl From<Sent> for v1::Sent {
    fn from(sent: Sent) -> Self {
        Self {
            queue: sent.queue,
            delivery: sent.delivery,
            component: Some(sent.component.into()),
        }
    }
}

impl TryFrom<v1::Sent> for Sent {
    type Error = Malformed;

    fn try_from(sent: v1::Sent) -> Result<Self, Malformed> {
        Ok(Self {
            queue: sent.queue,
            delivery: sent.delivery,
            component: required(sent.component, "component")?,
        })
    }
}

impl From<Judged> for v1::Judged {
    fn from(judged: Judged) -> Self {
        Self {
            wait: Some(judged.wait.into()),
            number: judged.number,
            sender: judged.sender,
            component: Some(judged.component.into()),
            verdict: Some(judged.verdict.into()),
        }
    }
}

impl TryFrom<v1::Judged> for Judged {
    type Error = Malformed;

    fn try_from(judged: v1::Judged) -> Result<Self, Malformed> {
        Ok(Self {
            wait: required(judged.wait, "wait")?,
            number: judged.number,
            sender: judged.sender,
            component: required(judged.component, "component")?,
            verdict: required(judged.verdict, "verdict")?,
        })
    }
}

impl From<Outcome> for v1::Outcome {
    fn from(outcome: Outcome) -> Self {
        let common = Self {
            outcome: outcome.word().into(),
            text: outcome.text().into(),
            ..Self::default()
        };
        match outcome {
            Outcome::Module {
                inputs, outputs, ..
            } => Self {
                inputs,
                outputs,
                ..common
            },
            Outcome::LinkError { missing, .. } => Self { missing, ..common },
            // The others hold nothing but their text.
            _ => common,
        }
    }
}

impl TryFrom<v1::Outcome> for Outcome {
    type Error = Malformed;

    fn try_from(outcome: v1::Outcome) -> Result<Self, Malformed> {
        let word = outcome.outcome;
        let Some(common) = Outcome::from_word(&word, outcome.text) else {
            return Err(format!("`{word}` is no outcome").into());
        };
        Ok(match common {
            Outcome::Module { ty, .. } => Outcome::Module {
                ty,
                inputs: outcome.inputs,
                outputs: outcome.outputs,
            },
            Outcome::LinkError { message, .. } => Outcome::LinkError {
                missing: outcome.missing,
                message,
            },
            other => other,
        })
    }
}
