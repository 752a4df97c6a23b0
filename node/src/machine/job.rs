//! One job on a node: running it, and replaying its journal first if it has one.
//!
//! A job is deterministic but for what it receives. So a replay runs it from the start, feeds it the recorded
//! acceptances, and keeps quiet about the effects that are recorded already.

use std::collections::VecDeque;
use std::sync::Arc;

use tenon_engine::job::{Event, Job};
use tenon_engine::program::Program;
use tenon_engine::vm::Machine;
use tenon_lang::InvalidComponent;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_proto::model::Wait;
use tenon_proto::stream::{Acceptance, Assign, Effect, Lease, Parcel};

use super::programs::{ProgramKey, Programs};
use super::quota::Quota;
use super::turn::Turn;

/// A turn ends after this many events of the engine, however little fuel they took.
const MAX_EVENTS_PER_TURN: usize = 256;

pub(super) struct NodeJob {
    lease: Lease,
    name: Box<str>,
    options: Arc<JobOptions>,
    /// The number that its next effect has in the journal. While it is below `recorded`, the job is replaying.
    position: u64,
    /// How long the journal was when the job was assigned.
    recorded: u64,
    /// Its share of the node's quota.
    holds: PerKind,
    phase: Phase,
    /// `None` until its program has been loaded.
    engine: Option<Job<Machine>>,
    /// It is boxed, as is [`Loading`], because a node may hold a million jobs and few of them have either.
    page: Option<Box<JournalPage>>,
}

enum Phase {
    Running,
    /// It needs a component's body: its own program's, or that of one that it has accepted.
    Loading(Box<Loading>),
    /// The registry knows what it waits for.
    Blocked,
    /// It has asked for the next page of its journal.
    AwaitingJournal,
}

struct Loading {
    parcel: Parcel,
    /// The names that its acceptance hid.
    hidden: Vec<String>,
}

impl Phase {
    fn loading(parcel: Parcel, hidden: Vec<String>) -> Phase {
        Phase::Loading(Box::new(Loading { parcel, hidden }))
    }
}

/// The acceptances in a stretch of the journal that have not been replayed yet.
struct JournalPage {
    acceptances: VecDeque<Acceptance>,
    /// The number of the entry after the stretch.
    until: u64,
}

impl NodeJob {
    /// A job at its beginning. `options` is a shared copy of those in `assign`.
    pub fn new(assign: Assign, options: Arc<JobOptions>) -> NodeJob {
        NodeJob {
            lease: assign.lease,
            name: assign.name.into(),
            options,
            position: 0,
            recorded: assign.journal_length,
            holds: assign.holds,
            phase: Phase::loading(assign.program, Vec::new()),
            engine: None,
            page: None,
        }
    }

    pub fn lease(&self) -> Lease {
        self.lease
    }

    pub fn holds(&self) -> &PerKind {
        &self.holds
    }

    /// How long its journal is, once all that it has sent is stored.
    fn journal_length(&self) -> u64 {
        self.position.max(self.recorded)
    }

    /// Whether it is still the same assignment, and nothing that the job did has been lost on the way.
    pub fn is_in_step_with(&self, assign: &Assign) -> bool {
        self.lease == assign.lease && self.journal_length() == assign.journal_length
    }

    /// Makes it ask again whatever it had asked of the registry on the last connection.
    pub fn reconnect(&mut self) {
        match self.phase {
            // It is still at its `rcv`, and will stop there again.
            Phase::Blocked | Phase::AwaitingJournal => self.phase = Phase::Running,
            // A job that is loading asks for its body at every turn.
            Phase::Running | Phase::Loading(_) => {}
        }
    }

    pub fn can_use_a_turn(&self) -> bool {
        matches!(self.phase, Phase::Running | Phase::Loading(_))
    }

    pub fn begin_turn(&self) -> Turn {
        Turn::new(self.lease, self.journal_length())
    }

    /// Runs for about `slice` units of fuel.
    pub fn run(&mut self, turn: &mut Turn, programs: &mut Programs, slice: u64) {
        for _ in 0..MAX_EVENTS_PER_TURN {
            if let Phase::Loading(loading) = &self.phase
                && let Some(program) = programs.get_or_fetch(&loading.parcel, self.lease.job)
            {
                self.load(turn, program);
            }

            if turn.has_ended || !matches!(self.phase, Phase::Running) {
                return;
            }
            let Some(engine) = &mut self.engine else {
                return;
            };
            if turn.fuel >= slice || turn.is_full() {
                break;
            }

            let fuel_before = engine.fuel_used();
            let event = engine.step(slice - turn.fuel);
            turn.fuel += engine.fuel_used() - fuel_before;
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

    fn emit(&mut self, turn: &mut Turn, effect: Effect) {
        turn.has_ended = matches!(effect, Effect::End(_));
        // A job that ends sooner than its journal, as it may under another release, must still say so.
        if self.position >= self.recorded || turn.has_ended {
            turn.push(effect);
        }
        self.position += 1;
    }

    pub fn end(&mut self, turn: &mut Turn, outcome: Outcome) {
        self.emit(turn, Effect::End(outcome));
    }

    /// Takes a body that has been fetched, unless it was restarted meanwhile and now needs another.
    pub fn on_body(
        &mut self,
        turn: &mut Turn,
        key: ProgramKey,
        program: Result<Arc<Program>, InvalidComponent>,
    ) {
        if let Phase::Loading(loading) = &self.phase
            && ProgramKey::of(&loading.parcel.info) == key
        {
            self.load(turn, program);
        }
    }

    /// Starts the program that it has been loading, or splices it in at the `rcv` that accepted it.
    fn load(&mut self, turn: &mut Turn, program: Result<Arc<Program>, InvalidComponent>) {
        let Phase::Loading(loading) = std::mem::replace(&mut self.phase, Phase::Running) else {
            return;
        };
        let label = &loading.parcel.info.label;
        let program = match program {
            Ok(program) => program,
            Err(error) => return self.end(turn, unreadable("load", label, &error)),
        };

        match &mut self.engine {
            Some(engine) => engine.accept(program, &loading.hidden, label),
            None => match Job::start(program, self.options.clone()) {
                Ok(engine) => self.engine = Some(engine),
                Err(outcome) => self.end(turn, outcome),
            },
        }
    }

    /// At an `rcv`: takes the next recorded acceptance, passing over the rejections before it, or else waits.
    fn receive(&mut self, turn: &mut Turn) {
        if let Some(page) = &mut self.page {
            if let Some(acceptance) = page.acceptances.pop_front() {
                self.position = acceptance.entry + 1;
                self.phase = Phase::loading(acceptance.parcel, acceptance.hidden);
                return;
            }
            // The job cannot have got past this `rcv` in the rest of the page, so that holds only rejections.
            self.position = self.position.max(page.until);
            self.page = None;
        }

        if self.position < self.recorded {
            turn.replay_from = Some(self.position);
            self.phase = Phase::AwaitingJournal;
        } else if let Some(awaited) = self.engine.as_ref().and_then(Job::awaited) {
            turn.append.wait = Some(Wait {
                channel: awaited.channel(&self.name),
                required: awaited.wanted(),
            });
            self.phase = Phase::Blocked;
        }
    }

    /// Takes the page of its journal that it has asked for.
    pub fn on_recorded(&mut self, acceptances: Vec<Acceptance>, until: u64) {
        if matches!(self.phase, Phase::AwaitingJournal) {
            let acceptances = acceptances.into();
            self.page = Some(Box::new(JournalPage { acceptances, until }));
            self.phase = Phase::Running;
        }
    }

    /// Gives the verdict on an offer, from its header alone.
    pub fn on_offer(&mut self, turn: &mut Turn, quota: &mut Quota, number: u64, parcel: Parcel) {
        let (Phase::Blocked, Some(engine)) = (&self.phase, &self.engine) else {
            return;
        };
        let label = &parcel.info.label;
        let header = match parcel.header() {
            Ok(header) => header,
            Err(error) => return self.end(turn, unreadable("read the header of", label, &error)),
        };

        let Some(verdict) = engine.judge(&header, label, &quota.left_for(&self.holds)) else {
            return;
        };
        let ending = engine.ended_by(&verdict, label);
        tracing::debug_span!("component", digest = %parcel.info.digest).in_scope(|| {
            let accepted = verdict.is_accepted();
            tracing::debug!(job = ?self.name, delivery = number, accepted, "judged");
        });

        if let Verdict::Accepted { hidden } = &verdict {
            // The share is taken now, for another job may be offered something before this body has come.
            if !header.instances.is_empty() {
                let mut instances = engine.instances().clone();
                instances.extend(&header.instances);
                let holds = instances.peak();
                quota.exchange(&self.holds, &holds);
                self.holds = holds;
            }
            self.phase = Phase::loading(parcel, hidden.clone());
        }

        let holds = self.holds.clone();
        self.emit(
            turn,
            Effect::Verdict {
                number,
                verdict,
                holds,
            },
        );
        // In one append with the rejection, so that no replay finds the one without the other.
        if let Some(outcome) = ending {
            self.end(turn, outcome);
        }
    }
}

/// How a job ends whose component the node cannot read.
fn unreadable(action: &str, label: &str, error: &InvalidComponent) -> Outcome {
    let mut message = format!("cannot {action} {label}: {error}");
    // The registry has checked it, so it is this release that is too old.
    if matches!(error, InvalidComponent::UnknownFormat(_)) {
        message.push_str("; upgrade this node");
    }
    Outcome::RuntimeError(message)
}
