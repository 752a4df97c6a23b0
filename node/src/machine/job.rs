//! One job on a node: running it, and replaying its journal first if it has one.
//!
//! A job is deterministic but for what it receives. So a replay runs it from the start, feeds it the recorded
//! acceptances, and keeps quiet about the effects that are recorded already.

use std::collections::VecDeque;
use std::sync::Arc;

use tenon_engine::job::{Event, Job};
use tenon_engine::vm::{Machine, Program};
use tenon_lang::InvalidComponent;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_proto::model::Wait;
use tenon_proto::stream::{Acceptance, Append, Effect, Lease, Parcel};

use super::programs::Programs;
use super::room::Room;

/// One turn ends after this many effects, or this many bytes of them, however little fuel they took.
const TURN_EFFECTS: usize = 256;
const TURN_BYTES: usize = 1 << 20;

pub(super) struct NodeJob {
    pub lease: Lease,
    pub name: Box<str>,
    pub options: Arc<JobOptions>,
    /// The number that its next effect has in the journal.
    pub position: u64,
    /// How long the journal was when the job was assigned.
    pub recorded: u64,
    /// Its share of the node's instance limits.
    pub holds: PerKind,
    /// Whether that share has been granted.
    pub is_admitted: bool,
    /// Whether it is in the line for a turn.
    pub is_due: bool,
    /// Whether the registry has assigned it on the present connection.
    pub is_confirmed: bool,
    pub phase: Phase,
    /// `None` until its program has been loaded.
    pub job: Option<Job<Machine>>,
    pub replay: Option<Box<Replay>>,
}

pub(super) enum Phase {
    Running,
    /// It needs a component's body: its own program's, or that of one that it has accepted.
    Loading(Box<Loading>),
    /// The registry knows what it waits for.
    Blocked,
    /// It has asked for the next stretch of its journal.
    Recalling,
}

pub(super) struct Loading {
    pub parcel: Parcel,
    pub hidden: Vec<String>,
}

/// The stretch of the journal that has been fetched.
pub(super) struct Replay {
    pub acceptances: VecDeque<Acceptance>,
    pub until: u64,
}

/// What one turn comes to.
pub(super) struct Turn {
    pub append: Append,
    pub bytes: usize,
    pub fuel: u64,
    /// The entry from which it needs its journal.
    pub recall: Option<u64>,
    /// Whether it can go on without hearing from the registry.
    pub wants_more: bool,
    pub has_ended: bool,
}

impl NodeJob {
    pub fn begin_turn(&self) -> Turn {
        let append = Append {
            lease: self.lease,
            first: self.position.max(self.recorded),
            effects: Vec::new(),
            wait: None,
        };
        Turn {
            append,
            bytes: 0,
            fuel: 0,
            recall: None,
            wants_more: false,
            has_ended: false,
        }
    }

    fn emit(&mut self, turn: &mut Turn, effect: Effect) {
        turn.has_ended = matches!(effect, Effect::End(_));
        // A job that ends sooner than its journal, as it may under another release, must still say so.
        if self.position >= self.recorded || turn.has_ended {
            turn.bytes += match &effect {
                Effect::Print(line) => line.len(),
                Effect::Send { component, .. } => {
                    component.bytes().len() + component.places().len()
                }
                Effect::Verdict { verdict, .. } => 256 * verdict.problems().len(),
                Effect::End(outcome) => outcome.text().len(),
            };
            turn.append.effects.push(effect);
        }
        self.position += 1;
    }

    pub fn end(&mut self, turn: &mut Turn, outcome: Outcome) {
        self.emit(turn, Effect::End(outcome));
    }

    /// Runs for about `slice` units of fuel.
    pub fn run(&mut self, turn: &mut Turn, programs: &mut Programs, slice: u64) {
        for _ in 0..TURN_EFFECTS {
            if let Phase::Loading(loading) = &self.phase
                && let Some(program) = programs.get(&loading.parcel, self.lease.job)
            {
                self.loaded(turn, program);
            }
            let (Phase::Running, Some(job), false) = (&self.phase, &mut self.job, turn.has_ended)
            else {
                return;
            };
            if turn.fuel >= slice || turn.bytes >= TURN_BYTES {
                break;
            }
            let before = job.fuel_used();
            let event = job.step(slice - turn.fuel);
            turn.fuel += job.fuel_used() - before;
            match event {
                Event::Paused => {}
                Event::Print(line) => self.emit(turn, Effect::Print(line)),
                Event::Send { queue, component } => {
                    self.emit(turn, Effect::Send { queue, component })
                }
                Event::Ended(outcome) => return self.end(turn, outcome),
                Event::Receive => self.receive(turn),
            }
        }
        turn.wants_more = true;
    }

    /// Takes the body that it has been loading.
    pub fn loaded(&mut self, turn: &mut Turn, program: Result<Arc<Program>, InvalidComponent>) {
        let Phase::Loading(loading) = std::mem::replace(&mut self.phase, Phase::Running) else {
            return;
        };
        match (program, &mut self.job) {
            (Err(error), _) => self.end(
                turn,
                Outcome::RuntimeError(format!(
                    "cannot load {}: {error}",
                    loading.parcel.info.label
                )),
            ),
            (Ok(program), Some(job)) => {
                job.accept(program, &loading.hidden, &loading.parcel.info.label)
            }
            (Ok(program), None) => match Job::start(program, self.options.clone()) {
                Ok(job) => self.job = Some(job),
                Err(outcome) => self.end(turn, outcome),
            },
        }
    }

    /// At an `rcv`: takes the next recorded acceptance, passing over the rejections before it, or else waits.
    fn receive(&mut self, turn: &mut Turn) {
        if let Some(replay) = &mut self.replay {
            match replay.acceptances.pop_front() {
                Some(Acceptance {
                    entry,
                    parcel,
                    hidden,
                }) => {
                    self.position = entry + 1;
                    self.phase = Phase::Loading(Box::new(Loading { parcel, hidden }));
                    return;
                }
                None => self.position = self.position.max(replay.until),
            }
        }
        self.replay = None;
        if self.position < self.recorded {
            (self.phase, turn.recall) = (Phase::Recalling, Some(self.position));
        } else if let Some(awaited) = self.job.as_ref().and_then(Job::awaited) {
            turn.append.wait = Some(Wait {
                channel: awaited.channel(&self.name),
                required: awaited.wanted(),
            });
            self.phase = Phase::Blocked;
        }
    }

    /// Gives the verdict on an offer, from its header alone.
    pub fn judge(&mut self, turn: &mut Turn, room: &mut Room, number: u64, parcel: Parcel) {
        let (Phase::Blocked, Some(job)) = (&self.phase, &self.job) else {
            return;
        };
        let label = &parcel.info.label;
        let header = match parcel.header() {
            Ok(header) => header,
            Err(error) => {
                return self.end(
                    turn,
                    Outcome::RuntimeError(format!("cannot read the header of {label}: {error}")),
                );
            }
        };
        let Some(verdict) = job.judge(&header, label, &room.left_for(&self.holds)) else {
            return;
        };
        tracing::debug_span!("component", digest = %parcel.info.digest)
            .in_scope(|| tracing::debug!(job = ?self.name, delivery = number, accepted = verdict.is_accepted(), "judged"));
        let ending = job.ended_by(&verdict, label);
        if let Verdict::Accepted { hidden } = &verdict {
            if !header.instances.is_empty() {
                let mut instances = job.instances().clone();
                instances.extend(&header.instances);
                let before = std::mem::replace(&mut self.holds, instances.peak());
                room.exchange(&before, &self.holds);
            }
            self.phase = Phase::Loading(Box::new(Loading {
                parcel,
                hidden: hidden.clone(),
            }));
        }
        // In one append with the rejection, so that no replay finds the one without the other.
        self.emit(
            turn,
            Effect::Verdict {
                number,
                verdict,
                holds: self.holds.clone(),
            },
        );
        ending
            .into_iter()
            .for_each(|outcome| self.end(turn, outcome));
    }
}
