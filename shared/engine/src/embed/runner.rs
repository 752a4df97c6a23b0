//! Running programs against queues and a catalog in the process.

use tenon_lang::Component;
use tenon_lang::{outcome, verdict};

use super::options::Options;
use super::report::{Outcome, Report, Sent};
use super::verdict::Verdict;
use crate::job::Job;
use crate::local::{self, Observer, Offer, footprint};
use crate::vm::Machine;

/// Runs programs, one at a time, against its own queues and catalog.
#[derive(Clone)]
pub struct Runner(local::Runner);

impl Runner {
    /// Empty queues and an empty catalog.
    pub fn new(options: Options) -> Self {
        Self(local::Runner::new(options.0))
    }

    /// Puts a component on the queue that a plain `rcv T` reads.
    pub fn offer(&mut self, component: Component) {
        self.0.offer(component);
    }

    /// Puts a component on the queue that `rcv T from "queue"` reads.
    pub fn offer_to(&mut self, queue: &str, component: Component) {
        self.0.offer_to(queue, component);
    }

    /// Makes a component the next version of the catalog entry `name`.
    pub fn publish(&mut self, name: &str, component: Component) {
        self.0.publish(name, component);
    }

    /// Runs `program` to its end, or to an `rcv` for which nothing is left. What it did not take,
    /// and what it sent, stays queued for the next run.
    ///
    /// The report keeps all that was sent, so a run that sends more in all than
    /// [`Options::memory`] ends with a run-time error.
    pub fn run(&mut self, program: &Component) -> Report {
        let mut recorder = Recorder {
            printed: Vec::new(),
            verdicts: Vec::new(),
            sent: Vec::new(),
            sent_bytes: 0,
            memory_limit: self.0.options().memory,
        };
        let outcome = self.0.observe_machine(program, &mut recorder);
        Report {
            outcome: Outcome(outcome),
            printed: recorder.printed,
            verdicts: recorder.verdicts,
            sent: recorder.sent,
        }
    }
}

struct Recorder {
    printed: Vec<String>,
    verdicts: Vec<Verdict>,
    sent: Vec<Sent>,
    sent_bytes: u64,
    memory_limit: u64,
}

impl Observer<Machine> for Recorder {
    fn printed(&mut self, line: String) {
        self.printed.push(line);
    }

    fn keeps_lines(&self) -> bool {
        true
    }

    fn sent(&mut self, queue: &str, component: &Component) -> Option<outcome::Outcome> {
        // The bound on the queues is not enough: a job may take back what it sends, without end.
        self.sent_bytes += footprint(component);
        if self.sent_bytes > self.memory_limit {
            return Some(outcome::Outcome::RuntimeError(format!(
                "what the job has sent needs {} bytes, over the memory limit of {}",
                self.sent_bytes, self.memory_limit
            )));
        }

        self.sent.push(Sent {
            queue: queue.to_owned(),
            component: component.clone(),
        });
        None
    }

    fn judged(&mut self, _: &Job<Machine>, offer: &Offer, verdict: verdict::Verdict) {
        self.verdicts
            .push(Verdict::new(verdict, offer.component.digest()));
    }
}
