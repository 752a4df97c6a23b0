//! A running program as its host sees it: it asks for things, and is offered components.

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

use std::sync::Arc;

use tenon_lang::channel::Channel;
use tenon_lang::component::Header;
use tenon_lang::instances::{PerKind, Room};
use tenon_lang::name::{NameArguments, Symbol};
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::rows::{Row, Rows};
use tenon_lang::source::Place;
use tenon_lang::term::NodeId;
use tenon_lang::text::brief;
use tenon_lang::types::ComponentType;
use tenon_lang::verdict::{OnReject, Policy, Receiver, Verdict, extras};
use tenon_lang::{Component, Instances};

use crate::meter::Meter;
use crate::program::Program;

/// Why [`Engine::step`] came back.
#[derive(Debug)]
pub enum Event {
    /// The slice of fuel is used up.
    Paused,
    Print(String),
    Send {
        queue: String,
        component: Component,
    },
    /// It is at the `rcv` that [`Engine::awaited`] describes.
    Receive,
    Ended(Outcome),
}

/// An `rcv` that is blocked.
pub struct Awaited {
    /// `None` for the queue that bears the job's name.
    pub channel: Option<Channel>,
    pub required: ComponentType,
    /// Its row, if it requires a module and the policy looks at constraints.
    pub row: Option<Row>,
    pub place: Place,
    /// Which expression it is, if the engine knows it to be one of the job's own program.
    pub site: Option<NodeId>,
}

/// An accepted component, as an engine needs it.
pub struct Splice {
    pub program: Arc<Program>,
    /// The extras to hide, sorted.
    pub hidden: Vec<Symbol>,
    /// The first of the component's own rows.
    pub row: Option<Row>,
}

/// A way to evaluate programs. Nothing that it does depends on how its fuel is sliced.
pub trait Engine {
    /// `row` is the program's first, under a policy that checks constraints.
    fn start(program: Arc<Program>, row: Option<Row>, options: &JobOptions) -> Self;

    /// Runs for about `fuel` units, or until the host is needed.
    fn step(&mut self, fuel: u64) -> Event;

    /// The `rcv` that it is blocked at, if any.
    fn awaited(&self) -> Option<&Awaited>;

    /// Puts a component in the place of the awaited `rcv`.
    fn splice(&mut self, splice: Splice);

    /// How many bytes it holds now, with what it has yet to collect.
    fn memory(&self) -> usize;

    /// The part of [`Engine::memory`] that is decoded programs, which other jobs may share.
    fn program_bytes(&self) -> usize {
        0
    }

    /// After a failure, the innermost few calls that were in progress, innermost first. A tail call leaves
    /// no trace, and engines may differ in this.
    fn calls(&self) -> Vec<Place> {
        Vec::new()
    }

    fn meter(&self) -> &Meter;

    fn meter_mut(&mut self) -> &mut Meter;

    fn fuel_used(&self) -> u64 {
        self.meter().fuel_used()
    }
}

/// A rejection that ends a run lists this many of its problems.
const PROBLEMS_SHOWN: usize = 10;

/// An engine, with what its verdicts depend on.
pub struct Job<E> {
    engine: E,
    options: Arc<JobOptions>,
    instances: Instances,
}

/// Limits on instances, with the words that a message has for them.
pub(crate) fn room_under(limits: &PerKind) -> Room<'_> {
    Room {
        left: limits,
        called: "the room left under --limit",
    }
}

/// The outcome of a job that holds `held`, if a program of its own with the instances `added` would
/// take it over its limits.
pub(crate) fn over_limits(
    held: &Instances,
    added: &Instances,
    options: &JobOptions,
) -> Option<Outcome> {
    held.refusal_of(added, room_under(&options.limits))
        .map(Outcome::Rejected)
}

/// The first row of a job's own program, under a policy that looks at rows.
pub(crate) fn first_row(rows: Option<&Arc<Rows>>, policy: Policy) -> Option<Row> {
    if !policy.checks_constraints() {
        return None;
    }
    Some(Row::first(rows?.clone(), NameArguments::default()))
}

impl<E: Engine> Job<E> {
    /// Starts a program, unless its own instances are over the job's limits.
    pub fn start(program: Arc<Program>, options: Arc<JobOptions>) -> Result<Self, Outcome> {
        let instances = program.header().instances.clone();
        if let Some(outcome) = over_limits(&Instances::default(), &instances, &options) {
            return Err(outcome);
        }

        let row = first_row(program.rows(), options.policy);
        let engine = E::start(program, row, &options);
        Ok(Job::from_parts(engine, options, instances))
    }

    /// A job around an engine that has been started already.
    pub(crate) fn from_parts(engine: E, options: Arc<JobOptions>, instances: Instances) -> Self {
        Job {
            engine,
            options,
            instances,
        }
    }

    pub(crate) fn into_parts(self) -> (E, Instances) {
        (self.engine, self.instances)
    }

    pub fn step(&mut self, fuel: u64) -> Event {
        self.engine.step(fuel)
    }

    /// See [`Engine::calls`].
    pub fn calls(&self) -> Vec<Place> {
        self.engine.calls()
    }

    pub fn engine(&mut self) -> &mut E {
        &mut self.engine
    }

    pub fn fuel_used(&self) -> u64 {
        self.engine.fuel_used()
    }

    /// While this is set, neither the job's fuel nor its memory limit ends it. It got this far
    /// once, and must again, even if that was under a release which counted otherwise. The room
    /// still holds.
    pub fn set_replaying(&mut self, is_replaying: bool) {
        self.engine.meter_mut().set_replaying(is_replaying);
    }

    /// How many bytes it holds now, with what it has yet to collect.
    pub fn memory(&self) -> usize {
        self.engine.memory()
    }

    /// The part of [`Job::memory`] that is decoded programs, which other jobs may share.
    pub fn program_bytes(&self) -> usize {
        self.engine.program_bytes()
    }

    /// The most [`Job::memory`] that the host can spare. A job ends before it would take more.
    pub fn set_room(&mut self, bytes: usize) {
        self.engine.meter_mut().set_room(bytes);
    }

    /// Whether it has ended for want of room on its host, and not by a limit of its own.
    pub fn is_out_of_room(&self) -> bool {
        self.engine.meter().is_out_of_room()
    }

    /// How the job ends, if it cannot pay for an accepted component with so long an encoding.
    /// [`Job::accept`] comes to the same, but only once the host has had the work of decoding it.
    pub fn cannot_afford(&mut self, encoded: usize) -> Option<Outcome> {
        let place = self.awaited()?.place.clone();
        let meter = self.engine.meter_mut();

        let mut trial = meter.clone();
        let failure = trial.charge_receipt(encoded).err()?;
        *meter = trial;
        Some(failure.at(&place))
    }

    pub fn options(&self) -> &JobOptions {
        &self.options
    }

    pub fn awaited(&self) -> Option<&Awaited> {
        self.engine.awaited()
    }

    /// The instances of the program and of all that it has accepted.
    pub fn instances(&self) -> &Instances {
        &self.instances
    }

    /// The verdict of the blocked `rcv`, from the header alone. `room` is what the node has left
    /// for this job.
    pub fn judge(&self, header: &Header, label: &str, room: &PerKind) -> Option<Verdict> {
        let awaited = self.awaited()?;

        // Where the job and the node both limit a kind, the lower limit holds.
        let mut allowed = self.options.limits.clone();
        for (kind, &left) in room {
            let limit = allowed.entry(kind.clone()).or_insert(left);
            *limit = left.min(*limit);
        }

        let receiver = Receiver {
            required: &awaited.required,
            policy: self.options.policy,
            row: awaited.row.as_ref(),
            instances: &self.instances,
            allowed: room_under(&allowed),
        };
        Some(receiver.judge(header, label))
    }

    /// Splices in a component that was accepted, now or in the run that is being replayed.
    pub fn accept(&mut self, program: Arc<Program>, hidden: &[String], label: &str) {
        let Some(awaited) = self.awaited() else {
            return;
        };
        let hidden: Vec<Symbol> = hidden.iter().map(Symbol::new).collect();

        // The extras that stay visible join the row, where they constrain later components.
        let mut row = None;
        if let Some(receiving) = &awaited.row
            && let ComponentType::Module(provided) = &program.header().ty
            && let ComponentType::Module(required) = &awaited.required
        {
            let visible = extras(provided, required)
                .map(|(name, _)| name.clone())
                .filter(|name| hidden.binary_search(name).is_err());
            row = receiving.accept(visible, &label.into(), program.rows());
        }

        self.instances.extend(&program.header().instances);
        self.engine.splice(Splice {
            program,
            hidden,
            row,
        });
    }

    /// How the run ends because of `verdict`, if it does.
    pub fn ended_by(&self, verdict: &Verdict, label: &str) -> Option<Outcome> {
        let awaited = self.awaited()?;

        // An `rcv` from the catalog goes on to an older version, so a rejection there ends nothing.
        let is_from_catalog = matches!(awaited.channel, Some(Channel::Catalog(_)));
        if verdict.is_accepted() || is_from_catalog || self.options.on_reject != OnReject::Fail {
            return None;
        }

        let problems = verdict.problems().iter().take(PROBLEMS_SHOWN);
        let problems: Vec<_> = problems.map(ToString::to_string).collect();
        let message = format!("rejected {label}: {}", problems.join("; "));
        Some(Outcome::Rejected(awaited.place.prefix(message)))
    }
}

impl Awaited {
    /// What it waits on, in the job called `job`.
    pub fn channel(&self, job: &str) -> Channel {
        match &self.channel {
            Some(channel) => channel.clone(),
            None => Channel::Queue(job.to_owned()),
        }
    }

    /// The required type, short enough for a message.
    pub fn wanted(&self) -> String {
        brief(&self.required)
    }
}
