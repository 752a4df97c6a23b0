//! Gives a new reducer the variables of a task that is to be traced.

use std::sync::atomic::AtomicBool;

use foldhash::HashMap;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::types::Type;

use super::history::{Done, Histories, LONGEST_HISTORY};
use super::recording::Recording;
use super::task::{Role, Task};
use super::variable::{Inputs, Variable, VariableId};
use crate::job::{Engine, Event, first_row};
use crate::program::Program;
use crate::step::{Reducer, Tree};
use crate::vm::Keeper;

/// A reducer that is at the start of `task`, with all that the task uses as it is on the machine.
pub(super) fn reducer_for(
    task: &Task,
    inputs: &Inputs,
    options: &JobOptions,
    (keeper, histories): (&mut Keeper, &Histories),
    interrupted: &AtomicBool,
) -> Result<Reducer, Outcome> {
    let Some(history) = histories.behind(inputs) else {
        return Err(Outcome::RuntimeError(format!(
            "this cannot be traced: its objects have been used in over {LONGEST_HISTORY} entries"
        )));
    };

    let mut transfer = Transfer {
        keeper,
        reducer: Reducer::idle(),
        values: HashMap::default(),
        memory: options.memory,
        interrupted,
    };
    for done in history {
        transfer.repeat(done)?;
    }
    let tree = transfer.closed(task, inputs)?;
    transfer.start(task, tree, options);
    Ok(transfer.reducer)
}

struct Transfer<'a> {
    keeper: &'a mut Keeper,
    reducer: Reducer,
    /// The variables that the reducer has so far.
    values: HashMap<VariableId, Tree>,
    memory: u64,
    interrupted: &'a AtomicBool,
}

impl Transfer<'_> {
    fn repeat(&mut self, done: &Done) -> Result<(), Outcome> {
        let mut tree = self.closed(&done.task, &done.inputs)?;
        if done.task.role != Role::Delayed {
            self.start(&done.task, tree, &done.recording.options_for_repeating());
            tree = self.finish(&done.recording)?;
        }

        if let Some(output) = done.output {
            self.values.insert(output, tree);
        }
        Ok(())
    }

    /// The task with the values of its variables put in.
    fn closed(&mut self, task: &Task, inputs: &Inputs) -> Result<Tree, Outcome> {
        let mut substitution = HashMap::default();
        for input in inputs {
            if let Some(ty) = &input.copied_as
                && !self.values.contains_key(&input.id)
            {
                let value = self.copy(input, ty)?;
                self.values.insert(input.id, value);
            }
            if let Some(value) = self.values.get(&input.id) {
                substitution.insert(input.name.clone(), value.clone());
            }
        }

        let tree = self.reducer.import(&task.program.term, task.program.root);
        Ok(tree.substituted(&substitution))
    }

    fn start(&mut self, task: &Task, tree: Tree, options: &JobOptions) {
        let row = first_row(task.program.rows(), options.policy);
        self.reducer.load(tree, row, options);
        self.reducer.program_type = task.ty();
    }

    fn finish(&mut self, recording: &Recording) -> Result<Tree, Outcome> {
        let reducer = std::mem::replace(&mut self.reducer, Reducer::idle());
        let (reducer, repeated) = recording.repeat(reducer, self.interrupted);
        self.reducer = reducer;
        repeated.map(|()| self.reducer.value())
    }

    /// Sends a value from the machine, and evaluates what was sent on the reducer.
    fn copy(&mut self, variable: &Variable, ty: &Type) -> Result<Tree, Outcome> {
        let options = JobOptions {
            memory: self.memory,
            ..JobOptions::default()
        };
        let cannot_copy = |why: &str| {
            let name = &variable.name;
            Outcome::RuntimeError(format!("`{name}` cannot be copied for a trace: {why}"))
        };

        let sending = Task::sending(&variable.name, ty);
        let inputs = [&variable.value];
        self.keeper.start(sending.program, &inputs, None, &options);
        let component = loop {
            match self.keeper.machine.step(u64::MAX) {
                Event::Send { component, .. } => break component,
                Event::Paused | Event::Print(_) => {}
                Event::Receive => return Err(cannot_copy("it waits for a component")),
                Event::Ended(outcome) => return Err(cannot_copy(outcome.text())),
            }
        };

        let sent = Program::decode(&component).map_err(|error| cannot_copy(&error.to_string()))?;
        let tree = self.reducer.import(&sent.term, sent.root);
        self.reducer.load(tree, None, &options);
        self.finish(&Recording::new(options.into()))
    }
}
