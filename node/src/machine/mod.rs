//! A node's logic. Messages, the time and turns to run go in; messages come out. It owns no socket and no clock.

mod job;
mod programs;
mod room;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use tenon_lang::Component;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_proto::PROTOCOL;
use tenon_proto::capabilities::Capabilities;
use tenon_proto::model::{ComponentInfo, JobId, Time};
use tenon_proto::stream::{Assign, FromNode, HEARTBEAT, Hello, Lease, SILENCE, ToNode};

use self::job::{Loading, NodeJob, Phase, Replay, Turn};
use self::programs::{Programs, key};
use self::room::Room;

/// The fuel of one turn: a fraction of a millisecond.
const SLICE: u64 = 20_000;
/// Jobs get no turns while this many bytes have been sent but are not yet stored.
const WINDOW: u64 = 8 << 20;
/// A heartbeat goes out after this many bytes too, so that the window keeps moving.
const MARK_EVERY: u64 = 1 << 20;
/// What a message and an effect count for, besides their contents.
const OVERHEAD: usize = 128;
const FIRST_RETRY: Duration = Duration::from_millis(20);
const LONGEST_RETRY: Duration = Duration::from_secs(1);

/// Why a node cannot go on with its connection.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Trouble {
    /// To try again would not help.
    #[error("the registry refuses this node: {0}")]
    Refused(String),
    #[error("the registry has been silent for {} s", SILENCE.as_secs())]
    Silent,
}

pub struct Node {
    hello: Hello,
    jobs: BTreeMap<JobId, Box<NodeJob>>,
    /// Round robin, so that a spinning job starves no other.
    due: VecDeque<JobId>,
    /// The jobs that have run before, here or elsewhere, and wait for room under the limits.
    unadmitted: BTreeSet<JobId>,
    /// Most jobs have the options of the one before.
    last_options: Arc<JobOptions>,
    programs: Programs,
    room: Room,
    link: Option<Link>,
    outbox: Vec<FromNode>,
    failed_attempts: u32,
}

struct Link {
    /// `None` before the welcome, and then the number of its assigns still to come. No job runs before 0.
    assigns_due: Option<u64>,
    /// Those that have never run, which are admitted after the others have got their shares back.
    newcomers: Vec<JobId>,
    last_heard: Time,
    last_tick: Time,
    last_heartbeat: Time,
    /// Bytes sent, bytes at the last heartbeat, and bytes known to be stored.
    sent: u64,
    marked: u64,
    stored: u64,
}

impl Node {
    /// `session` tells this process from others of the same name. The limits of `defaults` are the node's.
    pub fn new(name: String, session: u64, defaults: JobOptions) -> Node {
        Node {
            room: Room::new(defaults.limits.clone()),
            last_options: Arc::default(),
            hello: Hello {
                protocol: PROTOCOL,
                name,
                session,
                defaults,
                capabilities: Capabilities::current(),
            },
            jobs: BTreeMap::new(),
            due: VecDeque::new(),
            unadmitted: BTreeSet::new(),
            programs: Programs::default(),
            link: None,
            outbox: Vec::new(),
            failed_attempts: 0,
        }
    }

    /// What to send, in order.
    pub fn take_outbox(&mut self) -> Vec<FromNode> {
        std::mem::take(&mut self.outbox)
    }

    pub fn bodies_decoded(&self) -> u64 {
        self.programs.bodies_decoded
    }

    /// The instances that its live jobs may have between them, of the kinds that it limits.
    pub fn held(&self) -> &PerKind {
        self.room.held()
    }

    pub fn is_welcome(&self) -> bool {
        self.link
            .as_ref()
            .is_some_and(|link| link.assigns_due == Some(0))
    }

    /// A new connection is open.
    pub fn connected(&mut self, now: Time) {
        let newcomers = Vec::new();
        self.link = Some(Link {
            assigns_due: None,
            newcomers,
            last_heard: now,
            last_tick: now,
            last_heartbeat: now,
            sent: 0,
            marked: 0,
            stored: 0,
        });
        self.outbox = vec![FromNode::Hello(self.hello.clone())];
    }

    /// The connection is gone, or could not be made. Gives how long to wait before the next attempt.
    pub fn disconnected(&mut self) -> Duration {
        self.link = None;
        self.outbox.clear();
        self.programs.forget_fetches();
        self.failed_attempts = self.failed_attempts.saturating_add(1);
        // Each node waits a little differently, so that they do not all come back at once.
        let longest = (FIRST_RETRY * (1 << self.failed_attempts.min(8))).min(LONGEST_RETRY);
        longest / 2 + longest * (self.hello.session % 64) as u32 / 128
    }

    /// To be called about once a [`HEARTBEAT`], or more often.
    pub fn tick(&mut self, now: Time) -> Result<(), Trouble> {
        let Some(link) = &mut self.link else {
            return Ok(());
        };
        // The time for which the node itself stood still is not held against the registry.
        if now.saturating_sub(std::mem::replace(&mut link.last_tick, now)) > 2 * HEARTBEAT {
            link.last_heard = now;
        }
        // Before the welcome, the registry may be waiting to see whether a namesake is dead.
        if now.saturating_sub(link.last_heard)
            > if link.assigns_due.is_some() {
                SILENCE
            } else {
                2 * SILENCE
            }
        {
            return Err(Trouble::Silent);
        }
        if now.saturating_sub(link.last_heartbeat) >= HEARTBEAT {
            (link.last_heartbeat, link.marked) = (now, link.sent);
            self.outbox.push(FromNode::Heartbeat(link.sent));
        }
        Ok(())
    }

    pub fn receive(&mut self, now: Time, message: ToNode) -> Result<(), Trouble> {
        let Some(link) = &mut self.link else {
            return Ok(());
        };
        link.last_heard = now;
        match message {
            ToNode::Refused(reason) => return Err(Trouble::Refused(reason)),
            // Only a connection that has lasted shows that the trouble is over.
            ToNode::Heartbeat(mark) => (link.stored, self.failed_attempts) = (mark, 0),
            ToNode::Welcome { resumed, jobs, .. } => self.welcome(resumed, jobs),
            ToNode::Assign(assign) => self.assign(*assign),
            ToNode::Revoke(lease) if self.holds_lease(lease) => self.drop_job(lease.job),
            ToNode::Offer {
                lease,
                number,
                parcel,
            } if self.holds_lease(lease) => {
                self.act(lease.job, |job, turn, room| {
                    job.judge(turn, room, number, parcel)
                });
            }
            ToNode::Recorded {
                lease,
                acceptances,
                until,
            } if self.holds_lease(lease) => self.act(lease.job, |job, _, _| {
                if matches!(job.phase, Phase::Recalling) {
                    (job.phase, job.replay) = (
                        Phase::Running,
                        Some(Box::new(Replay {
                            acceptances: acceptances.into(),
                            until,
                        })),
                    );
                }
            }),
            ToNode::Body { info, component } => self.body(&info, &component),
            ToNode::Revoke(_) | ToNode::Offer { .. } | ToNode::Recorded { .. } => {}
        }
        Ok(())
    }

    /// Whether [`Node::take_turn`] has anything to do.
    pub fn has_work(&self) -> bool {
        !self.due.is_empty() && self.is_welcome() && self.has_window()
    }

    fn has_window(&self) -> bool {
        self.link
            .as_ref()
            .is_some_and(|link| link.sent.saturating_sub(link.stored) < WINDOW)
    }

    /// Runs the next job for one slice, and gives the fuel that it used.
    pub fn take_turn(&mut self) -> u64 {
        let Some(id) = self.has_work().then(|| self.due.pop_front()).flatten() else {
            return 0;
        };
        let Some(job) = self.jobs.get_mut(&id).filter(|job| job.is_due) else {
            return 0;
        };
        job.is_due = false;
        let mut turn = job.begin_turn();
        job.run(&mut turn, &mut self.programs, SLICE);
        self.finish(turn)
    }

    fn holds_lease(&self, lease: Lease) -> bool {
        self.jobs
            .get(&lease.job)
            .is_some_and(|job| job.lease == lease)
    }

    /// Does something to a job. If no other is due, it runs on at once, so that a verdict and what follows
    /// from it travel, and are committed, together.
    fn act(&mut self, id: JobId, action: impl FnOnce(&mut NodeJob, &mut Turn, &mut Room)) {
        let may_run = self.due.is_empty() && self.is_welcome() && self.has_window();
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        let mut turn = job.begin_turn();
        action(job, &mut turn, &mut self.room);
        if may_run {
            job.run(&mut turn, &mut self.programs, SLICE / 20);
        } else {
            turn.wants_more = matches!(job.phase, Phase::Running | Phase::Loading(_));
        }
        self.finish(turn);
    }

    fn finish(
        &mut self,
        Turn {
            append,
            bytes,
            fuel,
            recall,
            wants_more,
            has_ended,
        }: Turn,
    ) -> u64 {
        let lease = append.lease;
        if let Some(link) = self
            .link
            .as_mut()
            .filter(|_| !append.effects.is_empty() || append.wait.is_some())
        {
            link.sent += (bytes + OVERHEAD * (1 + append.effects.len())) as u64;
            self.outbox.push(FromNode::Append(append));
            if link.sent - link.marked >= MARK_EVERY {
                link.marked = link.sent;
                self.outbox.push(FromNode::Heartbeat(link.sent));
            }
        }
        self.outbox
            .extend(recall.map(|from| FromNode::Replay { lease, from }));
        self.outbox
            .extend(std::iter::from_fn(|| self.programs.next_fetch()).map(FromNode::Fetch));
        if has_ended {
            self.drop_job(lease.job);
        } else if wants_more {
            self.make_due(lease.job);
        }
        fuel
    }

    fn make_due(&mut self, id: JobId) {
        if self
            .jobs
            .get_mut(&id)
            .is_some_and(|job| job.is_admitted && !std::mem::replace(&mut job.is_due, true))
        {
            self.due.push_back(id);
        }
    }

    fn body(&mut self, info: &ComponentInfo, component: &Component) {
        let (waiting, program) = (
            self.programs.arrived(info),
            self.programs.decode(info, component),
        );
        for id in waiting {
            self.act(id, |job, turn, _| {
                if matches!(&job.phase, Phase::Loading(loading) if key(&loading.parcel.info) == key(info)) {
                    job.loaded(turn, program.clone());
                }
            });
        }
        self.outbox
            .extend(std::iter::from_fn(|| self.programs.next_fetch()).map(FromNode::Fetch));
    }

    fn welcome(&mut self, resumed: bool, assigns: u64) {
        self.link
            .iter_mut()
            .for_each(|link| link.assigns_due = Some(assigns));
        self.jobs
            .values_mut()
            .for_each(|job| job.is_confirmed = false);
        if !resumed || assigns == 0 {
            self.drop_unconfirmed();
        }
    }

    fn drop_unconfirmed(&mut self) {
        let gone: Vec<_> = self
            .jobs
            .iter()
            .filter(|(_, job)| !job.is_confirmed)
            .map(|(id, _)| *id)
            .collect();
        gone.into_iter().for_each(|id| self.drop_job(id));
    }

    fn assign(&mut self, assign: Assign) {
        let (id, started) = (assign.lease.job, assign.started);
        let is_current = |job: &&mut Box<NodeJob>| {
            job.lease == assign.lease && job.position.max(job.recorded) == assign.journal_length
        };
        let is_kept = self.jobs.get_mut(&id).filter(is_current).map(|job| {
            // Nothing that it did was lost. Whatever it had asked of the registry, it asks again.
            job.is_confirmed = true;
            if matches!(job.phase, Phase::Blocked | Phase::Recalling) {
                job.phase = Phase::Running;
            }
            job.is_admitted
        });
        match is_kept {
            Some(true) => self.make_due(id),
            Some(false) => {}
            None => self.replace_job(assign),
        }
        let Some(link) = &mut self.link else { return };
        if is_kept != Some(true) {
            if started {
                _ = self.unadmitted.insert(id)
            } else {
                link.newcomers.push(id)
            }
        }
        let was_due = link.assigns_due.unwrap_or(0);
        link.assigns_due = Some(was_due.saturating_sub(1));
        if was_due <= 1 {
            let newcomers = std::mem::take(&mut link.newcomers);
            if was_due == 1 {
                self.drop_unconfirmed();
            }
            self.admit_waiting();
            newcomers
                .into_iter()
                .for_each(|id| self.admit_or_reject(id));
        }
    }

    /// Starts a job from the beginning. If it was here already, it keeps its place under the limits.
    fn replace_job(
        &mut self,
        Assign {
            lease,
            name,
            program,
            options,
            journal_length,
            holds,
            ..
        }: Assign,
    ) {
        if *self.last_options != options {
            self.last_options = Arc::new(options);
        }
        let earlier = self.jobs.remove(&lease.job).filter(|job| job.is_admitted);
        let job = NodeJob {
            lease,
            name: name.into(),
            options: self.last_options.clone(),
            position: 0,
            recorded: journal_length,
            holds,
            is_admitted: earlier.is_some(),
            is_due: false,
            is_confirmed: true,
            phase: Phase::Loading(Box::new(Loading {
                parcel: program,
                hidden: Vec::new(),
            })),
            job: None,
            replay: None,
        };
        earlier
            .into_iter()
            .for_each(|earlier| self.room.exchange(&earlier.holds, &job.holds));
        self.jobs.insert(lease.job, Box::new(job));
    }

    /// Grants a job its share of the limits and a turn, or says why not.
    fn admit(&mut self, id: JobId) -> Option<String> {
        let job = self.jobs.get_mut(&id)?;
        if !job.is_admitted {
            if let Some(shortage) = self.room.shortage(&job.holds) {
                return Some(shortage);
            }
            self.room.exchange(&PerKind::new(), &job.holds);
            job.is_admitted = true;
        }
        self.make_due(id);
        None
    }

    fn admit_or_reject(&mut self, id: JobId) {
        if let Some((shortage, job)) = self.admit(id).zip(self.jobs.get_mut(&id)) {
            let mut turn = job.begin_turn();
            job.end(
                &mut turn,
                Outcome::Rejected(format!("the job is over a limit: {shortage}")),
            );
            self.finish(turn);
        }
    }

    fn admit_waiting(&mut self) {
        if self.is_welcome() {
            let waiting = std::mem::take(&mut self.unadmitted);
            self.unadmitted = waiting
                .into_iter()
                .filter(|id| self.admit(*id).is_some())
                .collect();
        }
    }

    fn drop_job(&mut self, id: JobId) {
        self.unadmitted.remove(&id);
        if let Some(job) = self
            .jobs
            .remove(&id)
            .filter(|job| job.is_admitted && !job.holds.is_empty())
        {
            self.room.exchange(&job.holds, &PerKind::new());
            self.admit_waiting();
        }
    }
}
