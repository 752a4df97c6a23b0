//! Conversions for `types.proto`.

use tenon_lang::channel::Channel;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::abridged;
use tenon_lang::types::{Mismatch, Step};
use tenon_lang::verdict::{Problem, Verdict};
use tenon_lang::{Component, Counts, Digest, Instances, Source};

use super::{Malformed, all, each, missing, optional, required, v1};
use crate::model::{ComponentInfo, Entry, Judged, Sent, Settings, Wait};
use crate::requests::Upload;

/// Declares both directions of a conversion.
macro_rules! convert {
    ($plain:ty, $wire:ty, |$from_plain:pat_param| $to_wire:expr, |$from_wire:pat_param| $to_plain:expr $(,)?) => {
        impl From<$plain> for $wire {
            fn from($from_plain: $plain) -> Self {
                $to_wire
            }
        }

        impl TryFrom<$wire> for $plain {
            type Error = Malformed;

            fn try_from($from_wire: $wire) -> Result<Self, Malformed> {
                Ok($to_plain)
            }
        }
    };
}
pub(super) use convert;

convert!(
    Component,
    v1::Encoded,
    |it| Self {
        component: it.bytes().clone(),
        places: it.places().clone()
    },
    |it| Self::from_parts(it.component, it.places),
);

convert!(
    Upload,
    v1::Component,
    |it| Self {
        form: Some(match it {
            Upload::Source(it) => v1::component::Form::Source(v1::Source {
                name: it.name().into(),
                text: it.text().into()
            }),
            Upload::Encoded(it) => v1::component::Form::Encoded(it.into()),
        })
    },
    |it| match it.form.ok_or_else(|| missing("source` or `encoded"))? {
        v1::component::Form::Source(it) if it.name.is_empty() =>
            Upload::Source(Source::new("<source>", &it.text)),
        v1::component::Form::Source(it) =>
            Upload::Source(Source::new(abridged(it.name, 255), &it.text)),
        v1::component::Form::Encoded(it) => Upload::Encoded(it.try_into()?),
    },
);

fn digest(bytes: &[u8]) -> Result<Digest, Malformed> {
    Ok(Digest(bytes.try_into().map_err(|_| {
        format!("a digest has 32 bytes, not {}", bytes.len())
    })?))
}

convert!(
    ComponentInfo,
    v1::ComponentInfo,
    |it| Self {
        digest: it.digest.0.to_vec().into(),
        places_digest: it.places.0.to_vec().into(),
        label: it.label,
        r#type: it.ty,
        size: it.size
    },
    |it| Self {
        digest: digest(&it.digest)?,
        places: digest(&it.places_digest)?,
        label: it.label,
        ty: it.r#type,
        size: it.size
    },
);

convert!(
    Settings,
    v1::JobOptions,
    |it| Self {
        policy: it.policy.map(|it| it.to_string()),
        on_reject: it.on_reject.map(|it| it.to_string()),
        fuel: it.fuel,
        limits: it.limits,
        memory: it.memory,
    },
    |it| Self {
        policy: it.policy.map(|word| word.parse()).transpose()?,
        on_reject: it.on_reject.map(|word| word.parse()).transpose()?,
        fuel: it.fuel,
        limits: it.limits,
        memory: it.memory,
    },
);

convert!(
    JobOptions,
    v1::JobOptions,
    |it| Settings {
        policy: Some(it.policy),
        on_reject: Some(it.on_reject),
        fuel: it.fuel,
        limits: it.limits,
        memory: Some(it.memory)
    }
    .into(),
    |it| Settings::try_from(it)?.options(),
);

convert!(
    Channel,
    v1::Channel,
    |it| Self {
        kind: Some(match it {
            Channel::Queue(name) => v1::channel::Kind::Queue(name),
            Channel::Catalog(name) => v1::channel::Kind::Catalog(name),
        })
    },
    |it| {
        let channel = match it.kind.ok_or_else(|| missing("queue` or `catalog"))? {
            v1::channel::Kind::Queue(name) => Channel::Queue(name),
            v1::channel::Kind::Catalog(name) => Channel::Catalog(name),
        };
        Channel::check_name("queue or catalog entry", channel.name())?;
        channel
    },
);

convert!(
    Wait,
    v1::Wait,
    |it| Self {
        channel: Some(it.channel.into()),
        required: it.required
    },
    |it| Self {
        channel: required(it.channel, "channel")?,
        required: abridged(it.required, 1_000)
    },
);

convert!(
    Verdict,
    v1::Verdict,
    |it| match it {
        Verdict::Accepted { hidden } => Self {
            accepted: true,
            hidden,
            problems: Vec::new()
        },
        Verdict::Rejected { problems } => Self {
            accepted: false,
            hidden: Vec::new(),
            problems: all(problems)
        },
    },
    |it| if it.accepted {
        Verdict::Accepted { hidden: it.hidden }
    } else {
        Verdict::Rejected {
            problems: each(it.problems)?,
        }
    },
);

convert!(
    Problem,
    v1::Problem,
    |it| Self {
        reason: it.reason.to_string(),
        name: it.name,
        message: it.message,
        mismatch: it.mismatch.map(Into::into)
    },
    |it| Self {
        reason: it.reason.parse()?,
        name: it.name,
        message: it.message,
        mismatch: optional(it.mismatch)?
    },
);

convert!(
    Mismatch,
    v1::Mismatch,
    |it| Self {
        path: all(it.path),
        expected: it.expected,
        found: it.found
    },
    |it| Self {
        path: each(it.path)?,
        expected: it.expected,
        found: it.found
    },
);

convert!(
    Step,
    v1::Step,
    |it| Self {
        step: it.parts().0.into(),
        name: it.parts().1.unwrap_or_default().into()
    },
    |it| Step::from_parts(&it.step, it.name)
        .ok_or_else(|| format!("`{}` is no step of a path", it.step))?,
);

convert!(
    Outcome,
    v1::Outcome,
    |it| {
        let plain = Self {
            outcome: it.word().into(),
            text: it.text().into(),
            ..Self::default()
        };
        match it {
            Outcome::Module {
                inputs, outputs, ..
            } => Self {
                inputs,
                outputs,
                ..plain
            },
            Outcome::LinkError { missing, .. } => Self { missing, ..plain },
            _ => plain,
        }
    },
    |it| match Outcome::from_word(&it.outcome, it.text)
        .ok_or_else(|| format!("`{}` is no outcome", it.outcome))?
    {
        Outcome::Module { ty, .. } => Outcome::Module {
            ty,
            inputs: it.inputs,
            outputs: it.outputs
        },
        Outcome::LinkError { message, .. } => Outcome::LinkError {
            missing: it.missing,
            message
        },
        other => other,
    },
);

convert!(
    Entry,
    v1::Entry,
    |it| Self {
        kind: Some(match it {
            Entry::Printed(line) => v1::entry::Kind::Printed(line),
            Entry::Sent(sent) => v1::entry::Kind::Sent(sent.into()),
            Entry::Judged(judged) => v1::entry::Kind::Judged((*judged).into()),
            Entry::Ended(outcome) => v1::entry::Kind::Ended(outcome.into()),
        })
    },
    |it| match it.kind.ok_or_else(|| missing("kind"))? {
        v1::entry::Kind::Printed(line) => Entry::Printed(line),
        v1::entry::Kind::Sent(sent) => Entry::Sent(sent.try_into()?),
        v1::entry::Kind::Judged(judged) => Entry::Judged(Box::new(judged.try_into()?)),
        v1::entry::Kind::Ended(outcome) => Entry::Ended(outcome.try_into()?),
    },
);

convert!(
    Sent,
    v1::Sent,
    |it| Self {
        queue: it.queue,
        delivery: it.delivery,
        component: Some(it.component.into())
    },
    |it| Self {
        queue: it.queue,
        delivery: it.delivery,
        component: required(it.component, "component")?
    },
);

convert!(
    Judged,
    v1::Judged,
    |it| Self {
        wait: Some(it.wait.into()),
        number: it.number,
        sender: it.sender,
        component: Some(it.component.into()),
        verdict: Some(it.verdict.into()),
    },
    |it| Self {
        wait: required(it.wait, "wait")?,
        number: it.number,
        sender: it.sender,
        component: required(it.component, "component")?,
        verdict: required(it.verdict, "verdict")?,
    },
);

convert!(
    Instances,
    v1::Instances,
    |it| Self {
        counts: it
            .counts
            .into_iter()
            .map(|(kind, Counts { i, o, j, p })| (kind.into(), v1::Counts { i, o, j, p }))
            .collect(),
        limits: it
            .limits
            .into_iter()
            .map(|(kind, most)| (kind.into(), most))
            .collect(),
    },
    |it| Self {
        counts: it
            .counts
            .into_iter()
            .map(|(kind, v1::Counts { i, o, j, p })| (kind.into(), Counts { i, o, j, p }))
            .collect(),
        limits: it
            .limits
            .into_iter()
            .map(|(kind, most)| (kind.into(), most))
            .collect(),
    },
);
