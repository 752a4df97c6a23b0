//! The node's inputs and outputs: what it does with each message and tick.

use std::collections::BTreeSet;
use std::time::Duration;

use tenon_engine::sending;
use tenon_lang::Component;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_proto::PROTOCOL;
use tenon_proto::capabilities::{Capabilities, REPLAY_CHECK, REPORTS};
use tenon_proto::model::{ComponentInfo, JobId, Time};
use tenon_proto::stream::{Assign, FromNode, Hello, ToNode};

use super::error::LinkError;
use super::handshake::{Reconciliation, Welcome};
use super::job::NodeJob;
use super::link::Link;
use super::memory::{Footprint, MemoryLimit};
use super::pages::PageRequests;
use super::programs::{ProgramKey, Programs};
use super::replay::Page;
use super::scheduler::Scheduler;
use super::stints::Announced;

const BASE_BACKOFF: Duration = Duration::from_millis(20);
const MAX_BACKOFF: Duration = Duration::from_secs(1);

pub struct Node {
    hello: Hello,
    /// `None` between connections, when the jobs stay in memory but stand still.
    pub(super) link: Option<Link>,
    /// The connections that have failed since one last worked.
    failed_attempts: u32,
    pub(super) scheduler: Scheduler,
    pub(super) programs: Programs,
    pub(super) pages: PageRequests,
    pub(super) memory_limit: MemoryLimit,
    /// The sum of what each job has to itself.
    pub(super) jobs_bytes: usize,
    /// The jobs whose replays wait for memory.
    pub(super) set_aside: BTreeSet<JobId>,
    pub(super) outbox: Vec<FromNode>,
}

impl Node {
    /// `session` tells this process from others of the same name. The limits of `defaults` are the node's.
    pub fn new(name: String, session: u64, defaults: JobOptions) -> Node {
        Node {
            scheduler: Scheduler::new(defaults.limits.clone()),
            hello: Hello {
                protocol: PROTOCOL,
                name,
                session,
                defaults,
                capabilities: Capabilities::current(),
                encoder: sending::REVISION,
            },
            link: None,
            failed_attempts: 0,
            programs: Programs::new(MemoryLimit::NONE),
            pages: PageRequests::default(),
            memory_limit: MemoryLimit::NONE,
            jobs_bytes: 0,
            set_aside: BTreeSet::new(),
            outbox: Vec::new(),
        }
    }

    /// Bounds the memory of all the jobs of a new node together.
    pub fn with_memory_limit(mut self, bytes: u64) -> Node {
        self.memory_limit = MemoryLimit(usize::try_from(bytes).unwrap_or(usize::MAX));
        self.programs = Programs::new(self.memory_limit);
        self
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
        self.scheduler.held()
    }

    /// Whether the registry has let it in, and has named all its jobs.
    pub fn is_welcome(&self) -> bool {
        self.link
            .as_ref()
            .is_some_and(|link| link.handshake.is_established())
    }

    /// A new connection is open.
    pub fn connected(&mut self, now: Time) {
        self.link = Some(Link::new(now, self.memory_limit));
        self.outbox = vec![FromNode::Hello(self.hello.clone())];
    }

    /// The connection is gone, or could not be made. Gives how long to wait before the next attempt.
    pub fn disconnected(&mut self) -> Duration {
        self.link = None;
        self.outbox.clear();
        self.programs.forget_fetches();
        self.pages = PageRequests::default();

        self.failed_attempts = self.failed_attempts.saturating_add(1);
        let backoff = (BASE_BACKOFF * (1 << self.failed_attempts.min(8))).min(MAX_BACKOFF);
        // Each node waits from a half to the whole of that, so that they do not all come back at once.
        let jitter = backoff * (self.hello.session % 64) as u32 / 128;
        backoff / 2 + jitter
    }

    /// The process is about to end by its own will, for which no job is to blame.
    pub fn stopping(&mut self) {
        self.announce(Announced::Nobody, None);
    }

    /// Part of a message has come, which shows that the registry is alive as well as a whole one does.
    pub fn heard(&mut self, now: Time) {
        if let Some(link) = &mut self.link {
            link.heard(now);
        }
    }

    /// To be called about once a [`HEARTBEAT`](tenon_proto::stream::HEARTBEAT), or more often.
    pub fn tick(&mut self, now: Time) -> Result<(), LinkError> {
        if let Some(link) = &mut self.link
            && let Some(heartbeat) = link.tick(now)?
        {
            self.outbox.push(heartbeat);
            self.take_up_a_replay();
            self.report_progress();
        }
        Ok(())
    }

    pub fn receive(&mut self, now: Time, message: ToNode) -> Result<(), LinkError> {
        let Some(link) = &mut self.link else {
            return Ok(());
        };
        link.heard(now);

        match message {
            ToNode::Refused(reason) => return Err(LinkError::Refused(reason)),
            ToNode::Heartbeat(bytes) => {
                link.stored(bytes);
                // Only a connection that has lasted shows that the trouble is over.
                self.failed_attempts = 0;
            }
            ToNode::Welcome {
                resumed,
                jobs,
                features,
                probation,
            } => {
                link.tells_effects = features.has(REPLAY_CHECK);
                link.takes_reports = features.has(REPORTS);
                if link.takes_reports && !probation.is_zero() {
                    link.stints.begin_probation(now.saturating_add(probation));
                }

                let welcome = Welcome {
                    resumed,
                    assigns: jobs,
                };
                let reconciliation = link.handshake.on_welcome(welcome, self.scheduler.job_ids());
                self.reconcile(reconciliation);
            }
            ToNode::Assign(assign) => self.on_assign(*assign),
            ToNode::Body { info, component } => self.on_body(&info, &component),

            // It was on its way when the job ended, or was assigned anew.
            ToNode::Revoke(lease)
            | ToNode::Pause(lease)
            | ToNode::Resume(lease)
            | ToNode::Offer { lease, .. }
            | ToNode::Recorded { lease, .. }
                if !self.scheduler.holds_lease(lease) => {}
            ToNode::Revoke(lease) => {
                self.drop_job(lease.job);
                self.send_requests();
            }
            ToNode::Pause(lease) => self.set_paused(lease.job, true),
            ToNode::Resume(lease) => self.set_paused(lease.job, false),
            ToNode::Offer {
                lease,
                number,
                parcel,
            } => {
                // A job that must wait for its turn would hold the body until then.
                let must_wait = self.scheduler.has_runnable() || !link.may_run_jobs();
                let forgets_body = must_wait && self.is_short_of_memory();
                self.deliver(lease.job, |job, means| {
                    job.on_offer(means.turn, means.quota, number, parcel);
                    if forgets_body {
                        job.forget_body();
                    }
                });
            }
            ToNode::Recorded {
                lease,
                acceptances,
                effects,
                until,
            } => {
                let page = Page::new(acceptances, link.tells_effects.then_some(effects), until);
                self.pages.finish(lease.job);
                self.deliver(lease.job, |job, _| job.on_recorded(page));
            }
        }
        Ok(())
    }

    fn on_assign(&mut self, assign: Assign) {
        let id = assign.lease.job;
        let before = self.footprint(id);
        let placement = self.scheduler.assign(assign);
        self.pages.finish(id);

        if self.is_short_of_memory()
            && let Some((job, _)) = self.scheduler.job_and_quota(id)
        {
            job.forget_body();
        }
        self.recount(before, self.footprint(id));

        if let Some(link) = &mut self.link {
            let reconciliation = link.handshake.on_assign(id, placement);
            self.reconcile(reconciliation);
        }
        self.follow(id);
    }

    fn set_paused(&mut self, id: JobId, is_paused: bool) {
        self.turn(id, |job, means| {
            job.is_paused = is_paused;
            means.turn.wants_more = job.can_use_a_turn();
        });
    }

    fn footprint(&self, id: JobId) -> Footprint {
        let job = self.scheduler.job(id);
        job.map(NodeJob::footprint).unwrap_or_default()
    }

    fn on_body(&mut self, info: &ComponentInfo, component: &Component) {
        let key = ProgramKey::of(info);
        let link = self.link.as_ref();
        let is_on_probation = link.is_some_and(|link| link.stints.is_on_probation());

        // A job may have been taken away and given back since it asked, and must be admitted anew.
        let mut waiting = self.programs.finish_fetch(key);
        waiting.retain(|id| self.scheduler.is_admitted(*id));

        // The first job decodes it. This keeps it for the others, even if that job ends at once.
        let mut program = None;
        for (index, id) in waiting.into_iter().enumerate() {
            self.deliver(id, |job, means| {
                if !is_on_probation {
                    job.on_body(key, component);
                    program = job.load(means.turn, means.programs).or(program.take());
                } else if index == 0 {
                    // To decode it may be what kills the node, so that waits for the job's announced turn.
                    job.on_body(key, component);
                }
            });
        }

        if let Some(size) = program.map(|program| program.size()) {
            self.programs.released(size);
        }
        // One fetch fewer is on its way, even if no job was left to take a turn.
        self.send_requests();
    }

    /// The order is that of the claims on the quota: jobs that have run before come ahead of new ones.
    fn reconcile(&mut self, reconciliation: Reconciliation) {
        for id in reconciliation.stale {
            self.drop_job(id);
        }
        self.admit_waiting();
        for id in reconciliation.new_jobs {
            self.admit_or_reject(id);
        }
    }

    fn admit_waiting(&mut self) {
        if self.is_welcome() {
            self.scheduler.admit_waiting();
        }
    }

    fn admit_or_reject(&mut self, id: JobId) {
        if let Err(shortage) = self.scheduler.admit(id) {
            let outcome = Outcome::Rejected(format!("the job is over a limit: {shortage}"));
            self.turn(id, |_, means| means.turn.end(outcome));
        }
    }

    pub(super) fn drop_job(&mut self, id: JobId) {
        let before = self.footprint(id);
        let has_made_room = self.scheduler.remove(id);
        self.recount(before, Footprint::default());
        self.pages.finish(id);
        self.set_aside.remove(&id);

        if has_made_room {
            self.admit_waiting();
        }
    }
}
