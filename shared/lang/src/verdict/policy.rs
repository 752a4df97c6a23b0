//! What a job does with extras, and after a rejection.

use crate::spelled::spelled;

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
        /// It waits for the next, and the component keeps its place in the queue for other jobs.
        Leave = "leave",
    }
}

impl Policy {
    /// Whether it looks at rows and constraints.
    pub fn checks_constraints(self) -> bool {
        match self {
            Policy::Constraint | Policy::Hybrid => true,
            Policy::Hiding | Policy::HidingLocal => false,
        }
    }

    /// Whether a hidden extra is frozen before it is deleted.
    pub fn freezes_hidden(self) -> bool {
        match self {
            Policy::Hiding | Policy::Constraint | Policy::Hybrid => true,
            Policy::HidingLocal => false,
        }
    }
}
