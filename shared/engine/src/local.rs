//! Runs one program without a registry: its queues and its catalog are in the process.

use std::collections::{BTreeMap, VecDeque};
use std::convert::Infallible;
use std::sync::Arc;

use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, InvalidComponent};

use crate::job::{Engine, Event, Job};
use crate::vm::{Machine, Program};

/// The name of the job, and so of its own queue.
const JOB: &str = "local";
/// The most verdicts, sends and printed lines of one run. A registry has the same default.
const JOURNAL_LIMIT: u64 = 10_000_000;
/// The most components that wait on one queue. A registry has the same default.
const QUEUE_LIMIT: u64 = 1_000_000;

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
        match &self.decoded {
            Some(program) => Ok(program.clone()),
            None => Ok(self
                .decoded
                .insert(Arc::new(Program::decode(&self.component)?))
                .clone()),
        }
    }
}

/// The surroundings of a local run: its options, and the components that wait for it.
#[derive(Clone)]
pub struct LocalRun {
    options: Arc<JobOptions>,
    queues: BTreeMap<String, VecDeque<Offer>>,
    catalog: BTreeMap<String, Vec<Offer>>,
    spare: VecDeque<Offer>,
    /// What the queues hold, which counts against the job's memory once it sends.
    queued_bytes: u64,
}

impl LocalRun {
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

    /// Puts a component on the job's own queue.
    pub fn offer(&mut self, component: Component) {
        self.offer_to(JOB, component);
    }

    /// Puts a component on the queue that `rcv T from "queue"` reads.
    pub fn offer_to(&mut self, queue: &str, component: Component) {
        self.queued_bytes += footprint(&component);
        self.queues
            .entry(queue.to_owned())
            .or_default()
            .push_back(Offer::new(component));
    }

    /// Makes a component the next version of the catalog entry `name`.
    pub fn publish(&mut self, name: &str, component: Component) {
        self.catalog
            .entry(name.to_owned())
            .or_default()
            .push(Offer::new(component));
    }

    /// Runs `program` to its end, or to an `rcv` for which nothing is left. What it did not take, and what
    /// it sent, stays queued for the next run.
    pub fn run(&mut self, program: &Component) -> Report {
        self.run_on::<Machine>(program)
    }

    pub fn options_mut(&mut self) -> &mut JobOptions {
        Arc::make_mut(&mut self.options)
    }

    pub fn run_on<E: Engine>(&mut self, program: &Component) -> Report {
        let mut report = Report::new(Outcome::Running(String::new()));
        report.instances = program
            .header()
            .map(|header| header.instances)
            .unwrap_or_default();
        report.outcome = self.observe::<E>(program, &mut report);
        report
    }

    pub fn observe<E: Engine>(
        &mut self,
        program: &Component,
        observer: &mut impl Observer<E>,
    ) -> Outcome {
        let started = Program::decode(program)
            .map_err(undecodable)
            .and_then(|it| Job::start(Arc::new(it), self.options.clone()));
        started.map_or_else(
            |outcome| outcome,
            |mut job| self.continue_job(&mut job, observer),
        )
    }

    /// Keeps a component for the first `rcv` that finds nothing else, whatever that waits on.
    pub fn offer_to_any(&mut self, component: Component) {
        self.spare.push_back(Offer::new(component));
    }

    pub(crate) fn options(&self) -> &Arc<JobOptions> {
        &self.options
    }

    pub(crate) fn continue_job<E: Engine>(
        &mut self,
        job: &mut Job<E>,
        observer: &mut impl Observer<E>,
    ) -> Outcome {
        let Err(outcome) = self.drive(job, observer);
        outcome
    }

    fn drive<E: Engine>(
        &mut self,
        job: &mut Job<E>,
        observer: &mut impl Observer<E>,
    ) -> Result<Infallible, Outcome> {
        observer.starting(job.engine());
        for _ in 0..JOURNAL_LIMIT {
            let event = loop {
                let event = job.step(observer.slice());
                observer.stepped(job.engine()).map_or(Ok(()), Err)?;
                if !matches!(event, Event::Paused) {
                    break event;
                }
            };
            match event {
                Event::Paused => {}
                Event::Print(line) => observer.printed(line),
                Event::Send { queue, component } => self.send(&queue, component)?,
                Event::Receive => self.receive(job, observer)?,
                Event::Ended(outcome) => return Err(outcome),
            }
        }
        Err(Outcome::RuntimeError(format!(
            "the job has printed, sent and received {JOURNAL_LIMIT} times, the journal limit"
        )))
    }

    fn send(&mut self, queue: &str, component: Component) -> Result<(), Outcome> {
        let (needed, limit) = (
            self.queued_bytes + footprint(&component),
            self.options.memory,
        );
        if needed > limit {
            return Err(Outcome::RuntimeError(format!(
                "the queues need {needed} bytes, over the memory limit of {limit} (--memory)"
            )));
        }
        if self
            .queues
            .get(queue)
            .is_some_and(|waiting| waiting.len() as u64 >= QUEUE_LIMIT)
        {
            let queue = Channel::Queue(queue.to_owned());
            return Err(Outcome::RuntimeError(format!(
                "{queue} holds {QUEUE_LIMIT} components, the queue limit"
            )));
        }
        self.offer_to(queue, component);
        Ok(())
    }

    fn receive<E: Engine>(
        &mut self,
        job: &mut Job<E>,
        observer: &mut impl Observer<E>,
    ) -> Result<(), Outcome> {
        let Some(awaited) = job.awaited() else {
            return Ok(());
        };
        let channel = awaited.channel(JOB);
        match &channel {
            Channel::Queue(name) => {
                while let Some(mut offer) = self.queues.get_mut(name).and_then(VecDeque::pop_front)
                {
                    self.queued_bytes -= footprint(&offer.component);
                    if try_offer(job, &mut offer, observer)? {
                        return Ok(());
                    }
                }
            }
            Channel::Catalog(name) => {
                for offer in self.catalog.get_mut(name).into_iter().flatten().rev() {
                    if try_offer(job, offer, observer)? {
                        return Ok(());
                    }
                }
            }
        }
        while let Some(mut offer) = self.spare.pop_front() {
            if try_offer(job, &mut offer, observer)? {
                return Ok(());
            }
        }
        let blocked = job.awaited().map(|it| {
            it.place
                .prefix(format_args!("waits for {} on {channel}", it.wanted()))
        });
        Err(Outcome::Blocked(blocked.unwrap_or_default()))
    }
}

fn footprint(component: &Component) -> u64 {
    (size_of::<Offer>() + component.bytes().len() + component.places().len()) as u64
}

fn undecodable(error: InvalidComponent) -> Outcome {
    Outcome::RuntimeError(error.to_string())
}

/// Whether the job took the offer.
fn try_offer<E: Engine>(
    job: &mut Job<E>,
    offer: &mut Offer,
    observer: &mut impl Observer<E>,
) -> Result<bool, Outcome> {
    let header = offer.component.header().map_err(undecodable)?;
    let Some(verdict) = job.judge(&header, &offer.label, &PerKind::new()) else {
        return Ok(true);
    };
    let ending = job.ended_by(&verdict, &offer.label);
    observer.judged(job, offer, verdict.clone());
    match verdict {
        Verdict::Accepted { hidden } => {
            job.accept(offer.program().map_err(undecodable)?, &hidden, &offer.label)
        }
        Verdict::Rejected { .. } => return ending.map_or(Ok(false), Err),
    }
    Ok(true)
}
