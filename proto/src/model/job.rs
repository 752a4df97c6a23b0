//! What names a job, how it is set up, and what it can wait for.

use std::fmt;

use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::verdict::{OnReject, Policy};

/// It is never used twice, unlike a job's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct JobId(pub u64);

/// Job options, of which any may be left to a default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub policy: Option<Policy>,
    pub on_reject: Option<OnReject>,
    pub fuel: Option<u64>,
    pub limits: PerKind,
    pub memory: Option<u64>,
}

impl Settings {
    /// These settings, and `defaults` for the rest. A node's limits are on a sum, so they are no default.
    pub fn over(&self, defaults: &JobOptions) -> JobOptions {
        JobOptions {
            policy: self.policy.unwrap_or(defaults.policy),
            on_reject: self.on_reject.unwrap_or(defaults.on_reject),
            fuel: self.fuel.or(defaults.fuel),
            limits: self.limits.clone(),
            memory: self.memory.unwrap_or(defaults.memory),
        }
    }

    /// These settings, and the built-in defaults for the rest.
    pub fn options(&self) -> JobOptions {
        self.over(&JobOptions::default())
    }
}

/// An `rcv` that is blocked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wait {
    pub channel: Channel,
    /// The type that it requires, abridged.
    pub required: String,
}

impl fmt::Display for Wait {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "waits for {} on {}", self.required, self.channel)
    }
}
