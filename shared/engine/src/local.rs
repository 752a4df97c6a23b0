//! Runs one program without a registry: its queues and its catalog are in the process.

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, InvalidComponent};

use crate::job::{Engine, Event, Job};
use crate::program::Program;
use crate::step::Reducer;
use crate::vm::Machine;

/// The name of the job, and so of its own queue.
const JOB: &str = "local";
/// The most verdicts, sends and printed lines of one run. A registry has the same default.
const JOURNAL_LIMIT: u64 = 10_000_000;
/// The most components that wait on one queue. A registry has the same default.
const QUEUE_LIMIT: usize = 1_000_000;

/// Follows a run as it happens.
pub trait Observer<E> {
    /// How much fuel passes between two calls of [`Observer::stepped`] at the most.
    fn slice(&self) -> u64 {
        u64::MAX
    }

    /// The engine is about to take its first step.
    fn starting(&mut self, _engine: &mut E) {}

    /// The engine has come back. To return an outcome ends the run.
    fn stepped(&mut self, _engine: &mut E) -> Option<Outcome> {
        None
    }

    fn printed(&mut self, line: String);

    /// `component` is about to join a queue. To return an outcome ends the run instead.
    fn sent(&mut self, _queue: &str, _component: &Component) -> Option<Outcome> {
        None
    }

    /// `job` is still at its `rcv`.
    fn judged(&mut self, job: &Job<E>, offer: &Offer, verdict: Verdict);
}

impl<E> Observer<E> for Report {
    fn printed(&mut self, line: String) {
        self.printed.push(line);
    }

    fn judged(&mut self, _: &Job<E>, _: &Offer, verdict: Verdict) {
        self.receives.push(verdict);
    }
}

/// A component on a queue or in the catalog. Its body is decoded when it is first accepted.
#[derive(Clone)]
pub struct Offer {
    pub component: Component,
    pub label: String,
    decoded: Option<Arc<Program>>,
}

impl Offer {
    fn new(component: Component) -> Self {
        Offer {
            label: component.label(),
            component,
            decoded: None,
        }
    }

    fn program(&mut self) -> Result<Arc<Program>, InvalidComponent> {
        if let Some(program) = &self.decoded {
            return Ok(program.clone());
        }
        let program = Arc::new(Program::decode(&self.component)?);
        self.decoded = Some(program.clone());
        Ok(program)
    }

    /// Shows it to the `rcv` that `job` is at, and says whether the job can go on.
    fn present<E: Engine>(
        &mut self,
        job: &mut Job<E>,
        observer: &mut dyn Observer<E>,
    ) -> Result<bool, Outcome> {
        let header = self.component.header().map_err(undecodable)?;
        // There is no node here, so only the job's own limits count.
        let Some(verdict) = job.judge(&header, &self.label, &PerKind::new()) else {
            return Ok(true);
        };
        observer.judged(job, self, verdict.clone());

        if let Some(outcome) = job.ended_by(&verdict, &self.label) {
            return Err(outcome);
        }
        if verdict.is_accepted() {
            if let Some(outcome) = job.cannot_afford(self.component.bytes().len()) {
                return Err(outcome);
            }
            let program = self.program().map_err(undecodable)?;
            job.accept(program, verdict.hidden(), &self.label);
        }
        Ok(verdict.is_accepted())
    }
}

// TRANSITIONAL
pub type LocalRun = Runner;

/// Stands in for a registry: it has the options of a run, and the components that wait for it.
#[derive(Clone)]
pub struct Runner {
    options: Arc<JobOptions>,
    queues: BTreeMap<String, VecDeque<Offer>>,
    /// The versions of each entry, oldest first.
    catalog: BTreeMap<String, Vec<Offer>>,
    /// The offers for whichever `rcv` finds nothing else.
    spare: VecDeque<Offer>,
    /// What the queues hold, which counts against the job's memory once it sends.
    queued_bytes: u64,
}

impl Runner {
    /// Empty queues and an empty catalog.
    pub fn new(options: JobOptions) -> Self {
        Self {
            options: Arc::new(options),
            queues: BTreeMap::new(),
            catalog: BTreeMap::new(),
            spare: VecDeque::new(),
            queued_bytes: 0,
        }
    }

    pub(crate) fn options(&self) -> &Arc<JobOptions> {
        &self.options
    }

    pub fn options_mut(&mut self) -> &mut JobOptions {
        Arc::make_mut(&mut self.options)
    }

    /// Puts a component on the job's own queue.
    pub fn offer(&mut self, component: Component) {
        self.offer_to(JOB, component);
    }

    /// Puts a component on the queue that `rcv T from "queue"` reads.
    pub fn offer_to(&mut self, queue: &str, component: Component) {
        self.queued_bytes += footprint(&component);
        let waiting = self.queues.entry(queue.to_owned()).or_default();
        waiting.push_back(Offer::new(component));
    }

    /// Keeps a component for the first `rcv` that finds nothing else, whatever that waits on.
    pub fn offer_to_any(&mut self, component: Component) {
        self.spare.push_back(Offer::new(component));
    }

    /// Makes a component the next version of the catalog entry `name`.
    pub fn publish(&mut self, name: &str, component: Component) {
        let versions = self.catalog.entry(name.to_owned()).or_default();
        versions.push(Offer::new(component));
    }

    /// Runs `program` to its end, or to an `rcv` for which nothing is left. What it did not take,
    /// and what it sent, stays queued for the next run.
    pub fn run_on<E: Engine>(&mut self, program: &Component) -> Report {
        let mut report = Report::new(Outcome::Running(String::new()));
        if let Ok(header) = program.header() {
            report.instances = header.instances;
        }
        report.outcome = self.observe::<E>(program, &mut report);
        report
    }

    /// The same, with what happens on the way told to `observer`.
    pub fn observe<E: Engine>(
        &mut self,
        program: &Component,
        observer: &mut dyn Observer<E>,
    ) -> Outcome {
        let program = match Program::decode(program) {
            Ok(program) => Arc::new(program),
            Err(error) => return undecodable(error),
        };
        match Job::start(program, self.options.clone()) {
            Ok(mut job) => self.drive(&mut job, observer),
            Err(outcome) => outcome,
        }
    }

    /// Runs a job that has been started.
    pub(crate) fn drive<E: Engine>(
        &mut self,
        job: &mut Job<E>,
        observer: &mut dyn Observer<E>,
    ) -> Outcome {
        observer.starting(job.engine());

        let mut effects = 0;
        while effects < JOURNAL_LIMIT {
            let event = job.step(observer.slice());
            if let Some(outcome) = observer.stepped(job.engine()) {
                return outcome;
            }

            let served = match event {
                Event::Paused => continue,
                Event::Ended(outcome) => return outcome,
                Event::Print(line) => {
                    observer.printed(line);
                    Ok(())
                }
                Event::Send { queue, component } => self.send(&queue, component, observer),
                Event::Receive => self.receive(job, observer),
            };
            if let Err(outcome) = served {
                return outcome;
            }
            effects += 1;
        }
        Outcome::RuntimeError(format!(
            "the job has printed, sent and received {JOURNAL_LIMIT} times, the journal limit"
        ))
    }

    fn send<E>(
        &mut self,
        queue: &str,
        component: Component,
        observer: &mut dyn Observer<E>,
    ) -> Result<(), Outcome> {
        let needed = self.queued_bytes + footprint(&component);
        let limit = self.options.memory;
        if needed > limit {
            return Err(Outcome::RuntimeError(format!(
                "the queues need {needed} bytes, over the memory limit of {limit} (--memory)"
            )));
        }
        if self.queues.get(queue).map_or(0, VecDeque::len) >= QUEUE_LIMIT {
            let queue = Channel::Queue(queue.to_owned());
            return Err(Outcome::RuntimeError(format!(
                "{queue} holds {QUEUE_LIMIT} components, the queue limit"
            )));
        }

        if let Some(outcome) = observer.sent(queue, &component) {
            return Err(outcome);
        }
        self.offer_to(queue, component);
        Ok(())
    }

    /// Presents offers until the job takes one. Nothing else can come, so without one it ends.
    fn receive<E: Engine>(
        &mut self,
        job: &mut Job<E>,
        observer: &mut dyn Observer<E>,
    ) -> Result<(), Outcome> {
        let Some(awaited) = job.awaited() else {
            return Ok(());
        };
        let channel = awaited.channel(JOB);

        match &channel {
            Channel::Queue(name) => {
                while let Some(mut offer) = self.dequeue(name) {
                    if offer.present(job, observer)? {
                        return Ok(());
                    }
                }
            }
            Channel::Catalog(name) => {
                let versions = self.catalog.get_mut(name).into_iter().flatten();
                for offer in versions.rev() {
                    if offer.present(job, observer)? {
                        return Ok(());
                    }
                }
            }
        }
        while let Some(mut offer) = self.spare.pop_front() {
            if offer.present(job, observer)? {
                return Ok(());
            }
        }

        let Some(awaited) = job.awaited() else {
            return Ok(());
        };
        let message = format!("waits for {} on {channel}", awaited.wanted());
        Err(Outcome::Blocked(awaited.place.prefix(message)))
    }

    fn dequeue(&mut self, queue: &str) -> Option<Offer> {
        let offer = self.queues.get_mut(queue)?.pop_front()?;
        self.queued_bytes -= footprint(&offer.component);
        Some(offer)
    }
}

/// A generic function is compiled in the crate that calls it, which may be built without
/// optimisation. These are compiled here.
impl Runner {
    /// [`Runner::run_on`] the machine.
    pub fn run(&mut self, program: &Component) -> Report {
        self.run_on::<Machine>(program)
    }

    pub fn run_reducer(&mut self, program: &Component) -> Report {
        self.run_on::<Reducer>(program)
    }

    pub fn observe_machine(
        &mut self,
        program: &Component,
        observer: &mut dyn Observer<Machine>,
    ) -> Outcome {
        self.observe(program, observer)
    }

    pub fn observe_reducer(
        &mut self,
        program: &Component,
        observer: &mut dyn Observer<Reducer>,
    ) -> Outcome {
        self.observe(program, observer)
    }
}

/// About how many bytes it takes to keep a component.
pub(crate) fn footprint(component: &Component) -> u64 {
    (size_of::<Offer>() + component.bytes().len() + component.places().len()) as u64
}

fn undecodable(error: InvalidComponent) -> Outcome {
    Outcome::RuntimeError(error.to_string())
}
