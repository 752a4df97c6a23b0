//! The tasks that made, or may have changed, the variables which cannot be copied.
//!
//! Variables that have met in a task may share an object, so they share a history from then on. A history is
//! dropped with the last of its variables.

use foldhash::HashSet;

use super::recording::Recording;
use super::task::Task;
use super::variable::{Inputs, VariableId};

/// A history of more tasks is given up, and its variables can no longer be traced.
pub(super) const LONGEST_HISTORY: usize = 10_000;

/// A task that has been done.
pub(super) struct Done {
    pub task: Task,
    pub inputs: Inputs,
    pub recording: Recording,
    /// The variable that it gave a value to, if that has this history.
    pub output: Option<VariableId>,
}

#[derive(Default)]
struct History {
    variables: HashSet<VariableId>,
    tasks: Vec<Done>,
    is_given_up: bool,
}

impl History {
    fn concerns(&self, inputs: &Inputs) -> bool {
        let mut ids = inputs.iter().map(|input| input.id);
        ids.any(|id| self.variables.contains(&id))
    }
}

#[derive(Default)]
pub(super) struct Histories(Vec<History>);

impl Histories {
    /// Adds a task to the history of its inputs and its output, if any of them has one.
    pub fn record(&mut self, done: Done) {
        let mut joined = History::default();
        joined.variables.extend(done.output);

        // They have had nothing in common, so it does not matter which comes first.
        for mut history in self
            .0
            .extract_if(.., |history| history.concerns(&done.inputs))
        {
            if history.tasks.len() > joined.tasks.len() {
                std::mem::swap(&mut history, &mut joined);
            }
            joined.variables.extend(history.variables);
            joined.tasks.extend(history.tasks);
            joined.is_given_up |= history.is_given_up;
        }
        if joined.variables.is_empty() {
            return;
        }

        joined.tasks.push(done);
        joined.is_given_up |= joined.tasks.len() > LONGEST_HISTORY;
        if joined.is_given_up {
            joined.tasks = Vec::new();
        }
        self.0.push(joined);
    }

    /// The tasks to repeat for `inputs`, in order. `None` if they have been given up.
    pub fn behind(&self, inputs: &Inputs) -> Option<Vec<&Done>> {
        let mut tasks = Vec::new();
        for history in self.0.iter().filter(|history| history.concerns(inputs)) {
            if history.is_given_up {
                return None;
            }
            tasks.extend(&history.tasks);
        }
        Some(tasks)
    }

    /// Forgets all variables but these.
    pub fn keep(&mut self, visible: &HashSet<VariableId>) {
        self.0.retain_mut(|history| {
            history.variables.retain(|id| visible.contains(id));
            !history.variables.is_empty()
        });
    }
}
