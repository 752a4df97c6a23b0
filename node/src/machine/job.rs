//! One job on a node: loading it, running it, and replaying its journal first if it has one.

use std::sync::Arc;

use tenon_engine::job::{Event, Job};
use tenon_engine::program::Program;
use tenon_engine::vm::Machine;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, InvalidComponent};
use tenon_proto::model::Wait;
use tenon_proto::stream::{Assign, Effect, Lease, Parcel, Stint};

use super::memory::Footprint;
use super::phase::{Loading, Phase};
use super::programs::{ProgramKey, Programs};
use super::quota::Quota;
use super::replay::{Act, Divergence, Page, Replay};
use super::turn::Turn;

/// A turn ends after this many events of the engine, however little fuel they took.
const MAX_EVENTS_PER_TURN: usize = 256;
/// What a job takes that no engine counts: this record, its name, and what it waits for.
const RECORD_BYTES: usize = 1024;

pub(super) struct NodeJob {
    lease: Lease,
    name: Box<str>,
    options: Arc<JobOptions>,
    /// The number that its next effect has in the journal.
    position: u64,
    /// Its share of the node's quota.
    holds: PerKind,
    phase: Phase,
    /// The registry has no room for what it has sent.
    pub is_paused: bool,
    /// The most [`doublings`](super::stints::doublings) that its memory has come to.
    pub doublings: u8,
    /// `None` until its program has been loaded.
    engine: Option<Job<Machine>>,
    /// It is boxed because a node may hold a million jobs, and few of them replay.
    replay: Option<Box<Replay>>,
}

impl NodeJob {
    /// A job at its beginning. `options` is a shared copy of those in `assign`.
    pub fn new(assign: Assign, options: Arc<JobOptions>) -> NodeJob {
        let replay = (assign.journal_length > 0).then(|| Replay {
            program: assign.program.info.clone(),
            length: assign.journal_length,
            page: Page::default(),
        });
        NodeJob {
            lease: assign.lease,
            name: assign.name.into(),
            options,
            position: 0,
            holds: assign.holds,
            phase: Loading::of(assign.program).into(),
            is_paused: false,
            doublings: 0,
            engine: None,
            replay: replay.map(Box::new),
        }
    }

    pub fn lease(&self) -> Lease {
        self.lease
    }

    pub fn holds(&self) -> &PerKind {
        &self.holds
    }

    /// How far it has come, if it is replaying.
    pub fn replayed(&self) -> Option<u64> {
        self.replay.as_ref().map(|_| self.position)
    }

    /// The room that was too little, if its replay has been set aside.
    pub fn outgrown_room(&self) -> Option<usize> {
        match self.phase {
            Phase::SetAside { room } => Some(room),
            _ => None,
        }
    }

    pub fn stint(&self) -> Stint {
        Stint {
            lease: self.lease,
            position: self.position,
            fuel: self.engine.as_ref().map_or(0, Job::fuel_used),
        }
    }

    /// What its engine holds, programs and all.
    pub fn memory(&self) -> usize {
        self.engine.as_ref().map_or(0, Job::memory)
    }

    pub fn footprint(&self) -> Footprint {
        let programs = self.engine.as_ref().map_or(0, Job::program_bytes);
        let page = self.replay.as_ref().map_or(0, |replay| replay.page.bytes);
        let own = self.memory().saturating_sub(programs) + page + self.phase.bytes() + RECORD_BYTES;
        Footprint { own, programs }
    }

    /// How long its journal is, once all that it has sent is stored.
    fn journal_length(&self) -> u64 {
        let replay = self.replay.as_ref();
        replay.map_or(self.position, |replay| replay.length)
    }

    /// Whether it is still the same assignment, and nothing that the job did has been lost on the way.
    pub fn is_in_step_with(&self, assign: &Assign) -> bool {
        self.lease == assign.lease && self.journal_length() == assign.journal_length
    }

    /// Makes it ask again whatever it had asked of the registry on the last connection.
    pub fn reconnect(&mut self) {
        self.is_paused = false;
        match self.phase {
            // It has not moved, and will stop at the same place again.
            Phase::Blocked | Phase::AwaitingJournal => self.phase = Phase::Running,
            // A job that is loading asks for its body at every turn.
            Phase::Running | Phase::Loading(_) | Phase::SetAside { .. } => {}
        }
    }

    pub fn can_use_a_turn(&self) -> bool {
        !self.is_paused && matches!(self.phase, Phase::Running | Phase::Loading(_))
    }

    pub fn begin_turn(&self, room: usize) -> Turn {
        Turn::new(self.lease, self.journal_length(), room)
    }

    /// Runs for about `slice` units of fuel.
    pub fn run(&mut self, turn: &mut Turn, programs: &mut Programs, slice: u64) {
        for _ in 0..MAX_EVENTS_PER_TURN {
            if turn.is_last() || self.is_paused {
                return;
            }
            self.load(turn, programs);

            let (Phase::Running, Some(engine)) = (&self.phase, &mut self.engine) else {
                return;
            };
            if turn.is_last() || turn.fuel >= slice || turn.is_full() {
                break;
            }
            if let Some(replay) = &self.replay
                && self.position >= replay.page.until
            {
                turn.replay_from = Some(self.position);
                self.phase = Phase::AwaitingJournal;
                return;
            }

            let fuel_before = engine.fuel_used();
            engine.set_room(turn.room);
            let event = engine.step(slice - turn.fuel);
            turn.fuel += engine.fuel_used() - fuel_before;

            match event {
                Event::Ended(cause) if engine.is_out_of_room() => turn.out_of_room = Some(cause),
                event if self.replay.is_none() => self.perform(turn, event),
                event => {
                    if let Err(divergence) = self.repeat(&event) {
                        turn.end(divergence.outcome());
                    }
                }
            }
        }
        turn.wants_more = true;
    }

    /// Does what the engine asks for, for the first time.
    fn perform(&mut self, turn: &mut Turn, event: Event) {
        match event {
            Event::Paused => {}
            Event::Print(line) => self.emit(turn, Effect::Print(line)),
            Event::Send { queue, component } => self.emit(turn, Effect::Send { queue, component }),
            Event::Ended(outcome) => turn.end(outcome),
            Event::Receive => {
                let awaited = self.engine.as_ref().and_then(Job::awaited);
                turn.append.wait = awaited.map(|awaited| Wait {
                    channel: awaited.channel(&self.name),
                    required: awaited.wanted(),
                });
                self.phase = Phase::Blocked;
            }
        }
    }

    fn emit(&mut self, turn: &mut Turn, effect: Effect) {
        turn.push(effect);
        self.position += 1;
    }

    /// Follows the journal past what the engine asks for.
    fn repeat(&mut self, event: &Event) -> Result<(), Divergence> {
        let Some(replay) = &mut self.replay else {
            return Ok(());
        };
        let page = &mut replay.page;

        match event {
            Event::Paused => {}
            Event::Print(line) => {
                page.pass(self.position, &Act::Print(line))?;
                self.position += 1;
            }
            Event::Send { queue, component } => {
                page.pass(self.position, &Act::Send { queue, component })?;
                self.position += 1;
            }
            Event::Ended(outcome) => return Err(page.divergence(self.position, &Act::End(outcome))),
            Event::Receive => match page.receive()? {
                Some(acceptance) => {
                    self.position = acceptance.entry + 1;
                    self.phase = Loading::recorded(acceptance).into();
                }
                None => self.position = page.until,
            },
        }

        // Its own limits hold again from here on.
        if self.position >= replay.length {
            self.replay = None;
            if let Some(engine) = &mut self.engine {
                engine.set_replaying(false);
            }
        }
        Ok(())
    }

    /// Takes the page of its journal that it has asked for.
    pub fn on_recorded(&mut self, page: Page) {
        if let (Phase::AwaitingJournal, Some(replay)) = (&self.phase, &mut self.replay) {
            replay.page = page;
            self.phase = Phase::Running;
        }
    }

    /// Frees all that a replay holds. The job is not ended: what its journal has was done, and a node with more
    /// room can go on from there.
    pub fn set_aside(&mut self, room: usize) {
        if let Some(replay) = &mut self.replay {
            replay.page = Page::default();
            self.engine = None;
            self.position = 0;
            self.doublings = 0;
            self.phase = Phase::SetAside { room };
        }
    }

    /// Starts again a replay that was set aside.
    pub fn take_up(&mut self) {
        if let (Phase::SetAside { .. }, Some(replay)) = (&self.phase, &self.replay) {
            self.phase = Loading::unfetched(replay.program.clone()).into();
        }
    }

    /// Takes a body that has been fetched, unless it was restarted meanwhile and now needs another.
    pub fn on_body(&mut self, key: ProgramKey, component: &Component) {
        if let Phase::Loading(loading) = &mut self.phase
            && ProgramKey::of(&loading.info) == key
        {
            loading.body = Some(component.clone());
        }
    }

    /// Lets go of a body that came unasked. It is fetched when the job has its turn.
    pub fn forget_body(&mut self) {
        if let Phase::Loading(loading) = &mut self.phase {
            loading.body = None;
        }
    }

    /// Starts the program that it is loading, or splices it in at the `rcv` that accepted it, and gives it. If the
    /// body is not there, it is asked for.
    pub fn load(&mut self, turn: &mut Turn, programs: &mut Programs) -> Option<Arc<Program>> {
        let Phase::Loading(loading) = &self.phase else {
            return None;
        };

        let program = if let Some(program) = programs.get(&loading.info) {
            // The engine will count it, but it takes nothing from the node.
            turn.room = turn.room.saturating_add(program.size());
            program
        } else if let Some(body) = &loading.body {
            let engine = self.engine.as_mut();
            let decoded = match engine.and_then(|it| it.cannot_afford(body.bytes().len())) {
                Some(outcome) => Err(outcome),
                None => programs
                    .decode(&loading.info, body)
                    .map_err(|error| unreadable("load", &loading.info.label, &error)),
            };
            decoded.map_err(|outcome| turn.end(outcome)).ok()?
        } else {
            programs.fetch(&loading.info, self.lease.job);
            return None;
        };

        if let Phase::Loading(loading) = std::mem::replace(&mut self.phase, Phase::Running) {
            self.install(turn, &loading, program.clone());
        }
        Some(program)
    }

    fn install(&mut self, turn: &mut Turn, loading: &Loading, program: Arc<Program>) {
        let Some(engine) = &mut self.engine else {
            match Job::start(program, self.options.clone()) {
                Ok(engine) => {
                    let engine = self.engine.insert(engine);
                    engine.set_replaying(self.replay.is_some());
                }
                Err(outcome) => turn.end(outcome),
            }
            return;
        };

        if let Some(entry) = loading.misplaced_entry(engine, &program) {
            return turn.end(Divergence::of_receipt(entry).outcome());
        }
        engine.set_room(turn.room);
        engine.accept(program, &loading.hidden, &loading.info.label);
    }

    /// Gives the verdict on an offer, from its header alone.
    pub fn on_offer(&mut self, turn: &mut Turn, quota: &mut Quota, number: u64, parcel: Parcel) {
        let (Phase::Blocked, Some(engine)) = (&self.phase, &self.engine) else {
            return;
        };
        let label = &parcel.info.label;
        let header = match parcel.header() {
            Ok(header) => header,
            Err(error) => return turn.end(unreadable("read the header of", label, &error)),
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
            self.phase = Loading::accepted(parcel, hidden.clone()).into();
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
            turn.end(outcome);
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
