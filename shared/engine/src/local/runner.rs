//! The queues and the catalog of a local run, and the loop that serves a job from them.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::verdict::OnReject;
use tenon_lang::{Component, InvalidComponent};

use super::observer::Observer;
use super::offer::{Offer, footprint};
use crate::job::{Engine, Event, Job};
use crate::program::Program;
use crate::step::Reducer;
use crate::vm::Machine;

/// The name of the job, and so of its own queue.
const JOB: &str = "local";
/// The most acceptances, sends and printed lines of one run. A registry has the same default.
const JOURNAL_LIMIT: u64 = 10_000_000;
/// The most components that wait on one queue. A registry has the same default.
const QUEUE_LIMIT: usize = 1_000_000;
/// The printed lines that a report may hold however little memory the job has, in bytes.
const LEAST_REPORT: u64 = 64 << 20;

/// Stands in for a registry: it has the options of a run, and the components that wait for it.
#[derive(Clone)]
pub struct Runner {
    options: Arc<JobOptions>,
    queues: BTreeMap<String, VecDeque<Offer>>,
    /// How many at the head of each queue the present job has rejected, and left for other jobs.
    left: BTreeMap<String, usize>,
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
            left: BTreeMap::new(),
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
        self.left.clear();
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
        let mut kept_bytes = 0;
        while effects < JOURNAL_LIMIT {
            let event = job.step(observer.slice());
            if let Some(outcome) = observer.stepped(job.engine()) {
                return outcome;
            }

            let served = match event {
                Event::Paused => continue,
                Event::Ended(outcome) => {
                    if let Outcome::RuntimeError(_) = outcome {
                        observer.failed(job.calls());
                    }
                    return outcome;
                }
                Event::Print(line) => self.print(line, &mut kept_bytes, observer),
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

    fn print<E>(
        &self,
        line: String,
        kept_bytes: &mut u64,
        observer: &mut dyn Observer<E>,
    ) -> Result<(), Outcome> {
        if observer.keeps_lines() {
            *kept_bytes += line.len() as u64;
        }
        let most = self.options.memory.max(LEAST_REPORT);
        if *kept_bytes > most {
            return Err(Outcome::RuntimeError(format!(
                "the printed lines are over the {most} bytes that a report may hold (--memory)"
            )));
        }

        observer.printed(line);
        Ok(())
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
                    if present(&mut offer, job, observer)? {
                        return Ok(());
                    }
                    if self.options.on_reject == OnReject::Leave {
                        self.leave(name, offer);
                    }
                }
            }
            Channel::Catalog(name) => {
                let versions = self.catalog.get_mut(name).into_iter().flatten();
                for offer in versions.rev() {
                    if present(offer, job, observer)? {
                        return Ok(());
                    }
                }
            }
        }
        while let Some(mut offer) = self.spare.pop_front() {
            if present(&mut offer, job, observer)? {
                return Ok(());
            }
        }

        let Some(awaited) = job.awaited() else {
            return Ok(());
        };
        let message = format!("waits for {} on {channel}", awaited.wanted());
        Err(Outcome::Blocked(awaited.place.prefix(message)))
    }

    /// Takes the first component that the job has not been offered.
    fn dequeue(&mut self, queue: &str) -> Option<Offer> {
        let left = self.left.get(queue).copied().unwrap_or(0);
        let offer = self.queues.get_mut(queue)?.remove(left)?;
        self.queued_bytes -= footprint(&offer.component);
        Some(offer)
    }

    /// Puts back in its place what [`Runner::dequeue`] has just given.
    fn leave(&mut self, queue: &str, offer: Offer) {
        self.queued_bytes += footprint(&offer.component);
        let left = self.left.entry(queue.to_owned()).or_default();
        let waiting = self.queues.entry(queue.to_owned()).or_default();
        waiting.insert(*left, offer);
        *left += 1;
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

/// Shows an offer to the `rcv` that `job` is at, and says whether the job can go on.
fn present<E: Engine>(
    offer: &mut Offer,
    job: &mut Job<E>,
    observer: &mut dyn Observer<E>,
) -> Result<bool, Outcome> {
    let header = offer.component.header().map_err(undecodable)?;
    // There is no node here, so only the job's own limits count.
    let Some(verdict) = job.judge(&header, &offer.label, &PerKind::new()) else {
        return Ok(true);
    };
    observer.judged(job, offer, verdict.clone());

    if let Some(outcome) = job.ended_by(&verdict, &offer.label) {
        return Err(outcome);
    }
    if verdict.is_accepted() {
        if let Some(outcome) = job.cannot_afford(offer.component.bytes().len()) {
            return Err(outcome);
        }
        let program = offer.program().map_err(undecodable)?;
        job.accept(program, verdict.hidden(), &offer.label);
    }
    Ok(verdict.is_accepted())
}

fn undecodable(error: InvalidComponent) -> Outcome {
    Outcome::RuntimeError(error.to_string())
}
