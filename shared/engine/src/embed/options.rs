//! The terms that a run is under.

use tenon_lang::options::JobOptions;

use super::words::{OnReject, Policy};

/// The terms that a run is under. What is not set is as for `tenon run`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Options(pub(super) JobOptions);

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// What becomes of extras. The default is [`Policy::Hiding`].
    pub fn policy(mut self, policy: Policy) -> Self {
        self.0.policy = policy.inner();
        self
    }

    /// What a rejection does. The default is [`OnReject::Wait`].
    pub fn on_reject(mut self, on_reject: OnReject) -> Self {
        self.0.on_reject = on_reject.inner();
        self
    }

    /// How much work a run may do. A call costs about one unit. By default there is no limit.
    pub fn fuel(mut self, units: u64) -> Self {
        self.0.fuel = Some(units);
        self
    }

    /// How many bytes a run's heap and stack may take. The default is 512 MiB.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.0.memory = bytes;
        self
    }

    /// How many instances of `kind` a run may have at once.
    pub fn limit(mut self, kind: &str, most: u64) -> Self {
        self.0.limits.insert(kind.to_owned(), most);
        self
    }
}
