//! Conversions of a job's options, and of what it waits for.

use tenon_lang::channel::Channel;
use tenon_lang::options::JobOptions;
use tenon_lang::text::abridged;

use super::convert::{Malformed, missing, required};
use crate::generated::v1::{self, channel::Kind};
use crate::model::{Settings, Wait};

const MAX_TYPE_BYTES: usize = 1_000;

impl From<Settings> for v1::JobOptions {
    fn from(options: Settings) -> Self {
        Self {
            policy: options.policy.map(|policy| policy.to_string()),
            on_reject: options.on_reject.map(|action| action.to_string()),
            fuel: options.fuel,
            limits: options.limits,
            memory: options.memory,
        }
    }
}

impl TryFrom<v1::JobOptions> for Settings {
    type Error = Malformed;

    fn try_from(options: v1::JobOptions) -> Result<Self, Malformed> {
        Ok(Self {
            policy: options.policy.map(|word| word.parse()).transpose()?,
            on_reject: options.on_reject.map(|word| word.parse()).transpose()?,
            fuel: options.fuel,
            limits: options.limits,
            memory: options.memory,
        })
    }
}

impl From<JobOptions> for v1::JobOptions {
    fn from(options: JobOptions) -> Self {
        let settings = Settings {
            policy: Some(options.policy),
            on_reject: Some(options.on_reject),
            fuel: options.fuel,
            limits: options.limits,
            memory: Some(options.memory),
        };
        settings.into()
    }
}

impl TryFrom<v1::JobOptions> for JobOptions {
    type Error = Malformed;

    fn try_from(options: v1::JobOptions) -> Result<Self, Malformed> {
        Ok(Settings::try_from(options)?.options())
    }
}

impl From<Channel> for v1::Channel {
    fn from(channel: Channel) -> Self {
        let kind = match channel {
            Channel::Queue(name) => Kind::Queue(name),
            Channel::Catalog(name) => Kind::Catalog(name),
        };
        Self { kind: Some(kind) }
    }
}

impl TryFrom<v1::Channel> for Channel {
    type Error = Malformed;

    fn try_from(channel: v1::Channel) -> Result<Self, Malformed> {
        let channel = match channel.kind.ok_or_else(|| missing("queue` or `catalog"))? {
            Kind::Queue(name) => Channel::Queue(name),
            Kind::Catalog(name) => Channel::Catalog(name),
        };
        Channel::check_name("queue or catalog entry", channel.name())?;
        Ok(channel)
    }
}

impl From<Wait> for v1::Wait {
    fn from(wait: Wait) -> Self {
        Self {
            channel: Some(wait.channel.into()),
            required: wait.required,
        }
    }
}

impl TryFrom<v1::Wait> for Wait {
    type Error = Malformed;

    fn try_from(wait: v1::Wait) -> Result<Self, Malformed> {
        Ok(Self {
            channel: required(wait.channel, "channel")?,
            required: abridged(wait.required, MAX_TYPE_BYTES),
        })
    }
}
