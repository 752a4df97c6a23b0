//! The released options of a job.

use serde::{Deserialize, Serialize};

use crate::instances::PerKind;
use crate::spelled::spelled;
use crate::{options, verdict};

spelled! {
    /// What becomes of a component's *extras*: the outputs that were not required.
    #[derive(Default)]
    "policy" Policy {
        /// Each is frozen, then deleted: the component keeps its own definition.
        #[default]
        Hiding = "hiding",
        /// Each is only deleted: a virtual extra is then supplied by the receiver.
        HidingLocal = "hiding-local",
        /// They stay visible, and the component is rejected if one breaks a constraint.
        Constraint = "constraint",
        /// Those that break a constraint are hidden, and the rest stay visible.
        Hybrid = "hybrid",
    }
}

spelled! {
    /// What an `rcv` does after it has rejected a component from a queue.
    #[derive(Default)]
    "way to take a rejection" OnReject {
        /// It waits for the next.
        #[default]
        Wait = "wait",
        /// It ends the run.
        Fail = "fail",
    }
}

impl Policy {
    /// Whether it looks at rows and constraints.
    pub fn checks_constraints(self) -> bool {
        verdict::Policy::from(self).checks_constraints()
    }

    /// Whether a hidden extra is frozen before it is deleted.
    pub fn freezes_hidden(self) -> bool {
        verdict::Policy::from(self).freezes_hidden()
    }
}

/// What is fixed for a job when it starts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
        let live = options::JobOptions::default();
        JobOptions {
            policy: Policy::default(),
            on_reject: OnReject::default(),
            fuel: live.fuel,
            limits: live.limits,
            memory: live.memory,
        }
    }
}

impl From<Policy> for verdict::Policy {
    fn from(policy: Policy) -> Self {
        match policy {
            Policy::Hiding => Self::Hiding,
            Policy::HidingLocal => Self::HidingLocal,
            Policy::Constraint => Self::Constraint,
            Policy::Hybrid => Self::Hybrid,
        }
    }
}

impl From<OnReject> for verdict::OnReject {
    fn from(on_reject: OnReject) -> Self {
        match on_reject {
            OnReject::Wait => Self::Wait,
            OnReject::Fail => Self::Fail,
        }
    }
}

impl From<JobOptions> for options::JobOptions {
    fn from(released: JobOptions) -> Self {
        Self {
            policy: released.policy.into(),
            on_reject: released.on_reject.into(),
            fuel: released.fuel,
            limits: released.limits,
            memory: released.memory,
        }
    }
}
