//! The variables of a session, and what an entry does to them.

use std::rc::Rc;
use std::sync::atomic::AtomicBool;

use foldhash::HashMap;
use tenon_lang::editor::Completions;
use tenon_lang::imports::{Loader, written_name};
use tenon_lang::name::Symbol;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::session::{Entry, Session};
use tenon_lang::term::{Binding, Kind, NodeId, Term};
use tenon_lang::types::{ComponentType, Type};
use tenon_lang::{Instances, Source, StaticError};

use super::history::{Done, Histories};
use super::recording::{Recorder, Recording};
use super::task::{self, Role, SUBJECT, Task};
use super::tracing::reducer_for;
use super::variable::{Inputs, Variable, VariableId};
use crate::job::{Engine, Job, first_row, over_limits};
use crate::local::{Observer, Runner};
use crate::step::Reducer;
use crate::vm::{Keeper, Kept, Machine};

type Variables = HashMap<Symbol, Rc<Variable>>;

pub struct Repl {
    /// The queues, the catalog and the options.
    pub local: Runner,
    session: Session,
    keeper: Keeper,
    variables: Variables,
    next_id: VariableId,
    histories: Histories,
    /// The whole session counts as one job.
    instances: Instances,
}

/// Who follows an entry, which decides the engine that it runs on.
pub enum Watcher<'a> {
    Machine(&'a mut dyn Observer<Machine>),
    Reducer(&'a mut dyn Observer<Reducer>),
}

/// What an entry came to.
pub enum Answer {
    /// It was an expression, or a declaration that failed.
    Evaluated {
        outcome: Outcome,
        /// The type of the value, if it is a core value or a configuration's.
        ty: Option<Type>,
    },
    Declared(Vec<Declared>),
}

/// A variable that an entry has declared.
pub struct Declared {
    pub variable: Symbol,
    pub ty: ComponentType,
    /// The text of its value, unless it is a `def` or a `let rec`.
    pub value: Option<String>,
}

/// What stays the same through the tasks of an entry.
struct Turn<'a> {
    watcher: Watcher<'a>,
    interrupted: &'a AtomicBool,
}

impl Repl {
    pub fn new(local: Runner) -> Repl {
        Repl {
            local,
            session: Session::default(),
            keeper: Keeper::new(),
            variables: Variables::default(),
            next_id: 0,
            histories: Histories::default(),
            instances: Instances::default(),
        }
    }

    /// Checks an entry with the earlier declarations in scope. It changes nothing.
    pub fn check(&self, source: &Source, loader: &mut dyn Loader) -> Result<Entry, StaticError> {
        self.session.check_with(source, loader)
    }

    /// Whether the text stops short, so that another line could complete it.
    pub fn is_unfinished(&self, source: &Source, loader: &mut dyn Loader) -> bool {
        match self.check(source, loader) {
            Ok(_) => false,
            Err(error) => error
                .diagnostics()
                .iter()
                .any(|diagnostic| diagnostic.ends_early),
        }
    }

    /// What may be written at a byte offset of an entry.
    pub fn complete(&self, source: &Source, offset: u32, loader: &mut dyn Loader) -> Completions {
        self.session.complete(source, offset, loader)
    }

    /// Runs the entry that was checked last, until it ends or `interrupted` is set. If a declaration fails, none
    /// of the entry's is made.
    pub fn enter<'a>(
        &mut self,
        entry: Entry,
        watcher: Watcher<'a>,
        interrupted: &'a AtomicBool,
    ) -> Answer {
        let turn = &mut Turn {
            watcher,
            interrupted,
        };
        let answer = match entry.declares {
            Some(session) => self.declare(&entry.term, entry.root, session, turn),
            None => self.evaluate(entry, turn),
        };

        let visible = self.variables.values().map(|variable| variable.id);
        self.histories.keep(&visible.collect());
        answer
    }

    fn evaluate(&mut self, entry: Entry, turn: &mut Turn) -> Answer {
        let Entry {
            term, root, header, ..
        } = entry;
        let options = self.local.options();
        if let Some(outcome) = over_limits(&self.instances, &header.instances, options) {
            return Answer::Evaluated { outcome, ty: None };
        }
        self.instances.extend(&header.instances);

        let task = Task::expression(header, term, root);
        let ty = task.ty();
        let inputs = inputs_of(&task, &self.variables);
        let (outcome, _) = self.perform(task, inputs, turn);
        Answer::Evaluated { outcome, ty }
    }

    /// `session` has the declarations of `root` already, and is kept if they all succeed.
    fn declare(&mut self, term: &Term, root: NodeId, session: Session, turn: &mut Turn) -> Answer {
        // An entry that declares only types is no block.
        let mut bindings: &[Binding<NodeId>] = &[];
        if let Kind::Block(written, _) = &term[root].kind {
            bindings = written;
        }

        let mut variables = self.variables.clone();
        let mut declared: Vec<Declared> = Vec::new();
        for index in 0..bindings.len() {
            for task in task::of_first(term, &bindings[index..], &session) {
                let is_shown = matches!(task.role, Role::Written | Role::Part);
                let inputs = inputs_of(&task, &variables);
                let (outcome, variable) = self.perform(task, inputs, turn);
                let Some(variable) = variable else {
                    return Answer::Evaluated { outcome, ty: None };
                };

                let name = variable.name.clone();
                variables.insert(name.clone(), variable);
                declared.retain(|earlier| earlier.variable != name);
                if written_name(&name).is_none()
                    && let Some(ty) = session.type_of(&name)
                {
                    declared.push(Declared {
                        variable: name,
                        ty,
                        value: is_shown.then(|| outcome.text().to_owned()),
                    });
                }
            }
        }

        variables.remove(&Symbol::new(SUBJECT));
        self.session = session;
        self.variables = variables;
        Answer::Declared(declared)
    }

    /// Does a task, and gives the variable that it declares, if it succeeds.
    fn perform(
        &mut self,
        task: Task,
        inputs: Inputs,
        turn: &mut Turn,
    ) -> (Outcome, Option<Rc<Variable>>) {
        let mut recording = Recording::new(self.local.options().clone());
        let interrupted = turn.interrupted;
        let outcome = match (task.role, &mut turn.watcher) {
            // There is nothing to run, and nothing to show.
            (Role::Delayed, _) => Outcome::Value(String::new()),
            (Role::Part | Role::Recursive, _) => {
                self.run(&task, &inputs, None, &mut recording, interrupted)
            }
            (Role::Written, Watcher::Machine(observer)) => {
                self.run(&task, &inputs, Some(*observer), &mut recording, interrupted)
            }
            (Role::Written, Watcher::Reducer(observer)) => {
                match self.trace(&task, &inputs, *observer, &mut recording, interrupted) {
                    Ok(outcome) => outcome,
                    Err(outcome) => return (outcome, None),
                }
            }
        };

        let name = task.declares.as_ref().filter(|_| outcome.is_success());
        let variable = name.map(|name| Rc::new(self.new_variable(name, &task, &inputs)));
        let with_history = variable.as_ref().filter(|new| new.copied_as.is_none());
        self.histories.record(Done {
            task,
            inputs,
            recording,
            output: with_history.map(|variable| variable.id),
        });
        (outcome, variable)
    }

    /// The variable for a task that has just been done.
    fn new_variable(&mut self, name: &Symbol, task: &Task, inputs: &Inputs) -> Variable {
        self.next_id += 1;
        let ty = task.ty().unwrap_or(Type::UNKNOWN);

        let is_def = task.role == Role::Delayed;
        let value = if is_def {
            self.keeper.delay(task.program.clone(), &values(inputs))
        } else {
            self.keeper.result()
        };

        // Data holds no state, wherever it came from. Anything else holds what its inputs held, and what was made
        // while it was evaluated.
        let is_data = !is_def && ty.is_data();
        let may_make_state =
            task.may_make_state() || inputs.iter().any(|input| input.may_make_state);
        let may_hold_state = is_def
            || inputs.iter().any(|input| input.copied_as.is_none())
            || (may_make_state && !task.is_function());
        Variable {
            id: self.next_id,
            name: name.clone(),
            value,
            copied_as: (is_data || !may_hold_state).then_some(ty),
            may_make_state: may_make_state && !is_data,
        }
    }

    fn run(
        &mut self,
        task: &Task,
        inputs: &Inputs,
        observer: Option<&mut (dyn Observer<Machine> + '_)>,
        recording: &mut Recording,
        interrupted: &AtomicBool,
    ) -> Outcome {
        let options = recording.options.clone();
        let machine = self.machine_at(task, inputs, &options);
        let (machine, outcome) = self.drive(machine, observer, recording, interrupted);
        self.keeper.machine = machine;
        outcome
    }

    /// Runs a task on the reducer, and then again on the machine. It is an error if it could not be started.
    fn trace(
        &mut self,
        task: &Task,
        inputs: &Inputs,
        observer: &mut dyn Observer<Reducer>,
        recording: &mut Recording,
        interrupted: &AtomicBool,
    ) -> Result<Outcome, Outcome> {
        let state = (&mut self.keeper, &self.histories);
        let reducer = reducer_for(task, inputs, &recording.options, state, interrupted)?;
        let (_, outcome) = self.drive(reducer, Some(observer), recording, interrupted);

        // This takes far less time than the trace did, and must get as far, so it is not interrupted.
        let machine = self.machine_at(task, inputs, &recording.options_for_repeating());
        let (machine, repeated) = recording.repeat(machine, &AtomicBool::new(false));
        self.keeper.machine = machine;
        Ok(repeated.err().unwrap_or(outcome))
    }

    /// Takes out the machine, at the start of a task.
    fn machine_at(&mut self, task: &Task, inputs: &Inputs, options: &JobOptions) -> Machine {
        let row = first_row(task.program.rows(), options.policy);
        self.keeper
            .start(task.program.clone(), &values(inputs), row, options);
        self.keeper.lend()
    }

    /// Lends an engine to a job for the time of one run.
    fn drive<E: Engine>(
        &mut self,
        engine: E,
        observer: Option<&mut (dyn Observer<E> + '_)>,
        recording: &mut Recording,
        interrupted: &AtomicBool,
    ) -> (E, Outcome) {
        let instances = std::mem::take(&mut self.instances);
        let mut job = Job::from_parts(engine, recording.options.clone(), instances);
        let mut recorder = Recorder {
            observer,
            recording,
            interrupted,
        };
        let outcome = self.local.drive(&mut job, &mut recorder);
        recording.finish(&outcome, job.fuel_used());

        let (engine, instances) = job.into_parts();
        self.instances = instances;
        (engine, outcome)
    }
}

fn inputs_of(task: &Task, variables: &Variables) -> Inputs {
    let free = task.free_variables();
    free.filter_map(|name| variables.get(name).cloned())
        .collect()
}

fn values(inputs: &Inputs) -> Vec<&Kept> {
    inputs.iter().map(|input| &input.value).collect()
}
