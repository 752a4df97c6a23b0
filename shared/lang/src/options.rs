//! The terms that a job runs under.

use crate::instances::PerKind;
use crate::verdict::{OnReject, Policy};

/// What is fixed for a job when it starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JobOptions {
    /// What becomes of extras.
    pub policy: Policy,
    /// What a rejection does.
    pub on_reject: OnReject,
    /// How much work the job may do. A call costs about one unit.
    pub fuel: Option<u64>,
    /// How many instances of each kind it may have at once.
    pub limits: PerKind,
    /// How many bytes its heap and stack may take.
    pub memory: u64,
}

impl Default for JobOptions {
    fn default() -> Self {
        Self {
            policy: Policy::default(),
            on_reject: OnReject::default(),
            fuel: None,
            limits: PerKind::new(),
            memory: 512 << 20,
        }
    }
}
