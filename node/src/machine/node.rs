//! The node's inputs and outputs: what it does with each message, tick and turn.

use std::time::Duration;

use tenon_lang::Component;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_proto::PROTOCOL;
use tenon_proto::capabilities::Capabilities;
use tenon_proto::model::{ComponentInfo, JobId, Time};
use tenon_proto::stream::{FromNode, Hello, ToNode};

use super::error::LinkError;
use super::handshake::{Reconciliation, Welcome};
use super::job::NodeJob;
use super::link::Link;
use super::programs::{ProgramKey, Programs};
use super::quota::Quota;
use super::scheduler::Scheduler;
use super::turn::Turn;

/// The fuel of one turn: a fraction of a millisecond.
const SLICE: u64 = 20_000;
/// The fuel with which a job runs on from a message. It is small, since the next message is waiting.
const SLICE_AFTER_MESSAGE: u64 = SLICE / 20;
const BASE_BACKOFF: Duration = Duration::from_millis(20);
const MAX_BACKOFF: Duration = Duration::from_secs(1);

pub struct Node {
    hello: Hello,
    /// `None` between connections, when the jobs stay in memory but stand still.
    link: Option<Link>,
    /// The connections that have failed since one last worked.
    failed_attempts: u32,
    scheduler: Scheduler,
    programs: Programs,
    outbox: Vec<FromNode>,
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
                encoder: 0,
            },
            link: None,
            failed_attempts: 0,
            programs: Programs::default(),
            outbox: Vec::new(),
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
        self.scheduler.held()
    }

    /// Whether the registry has let it in, and has named all its jobs.
    pub fn is_welcome(&self) -> bool {
        self.link
            .as_ref()
            .is_some_and(|link| link.handshake.is_established())
    }

    /// Whether [`Node::take_turn`] has anything to do.
    pub fn has_work(&self) -> bool {
        self.scheduler.has_runnable() && self.may_run_jobs()
    }

    fn may_run_jobs(&self) -> bool {
        self.link.as_ref().is_some_and(Link::may_run_jobs)
    }

    /// A new connection is open.
    pub fn connected(&mut self, now: Time) {
        self.link = Some(Link::new(now));
        self.outbox = vec![FromNode::Hello(self.hello.clone())];
    }

    /// The connection is gone, or could not be made. Gives how long to wait before the next attempt.
    pub fn disconnected(&mut self) -> Duration {
        self.link = None;
        self.outbox.clear();
        self.programs.forget_fetches();

        self.failed_attempts = self.failed_attempts.saturating_add(1);
        let backoff = (BASE_BACKOFF * (1 << self.failed_attempts.min(8))).min(MAX_BACKOFF);
        // Each node waits from a half to the whole of that, so that they do not all come back at once.
        let jitter = backoff * (self.hello.session % 64) as u32 / 128;
        backoff / 2 + jitter
    }

    /// To be called about once a [`HEARTBEAT`](tenon_proto::stream::HEARTBEAT), or more often.
    pub fn tick(&mut self, now: Time) -> Result<(), LinkError> {
        if let Some(link) = &mut self.link
            && let Some(heartbeat) = link.tick(now)?
        {
            self.outbox.push(heartbeat);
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
            ToNode::Welcome { resumed, jobs, .. } => {
                let welcome = Welcome {
                    resumed,
                    assigns: jobs,
                };
                let reconciliation = link.handshake.on_welcome(welcome, self.scheduler.job_ids());
                self.reconcile(reconciliation);
            }
            ToNode::Assign(assign) => {
                let id = assign.lease.job;
                let placement = self.scheduler.assign(*assign);
                let reconciliation = link.handshake.on_assign(id, placement);
                self.reconcile(reconciliation);
            }
            ToNode::Pause(_) | ToNode::Resume(_) => {}
            ToNode::Body { info, component } => self.on_body(&info, &component),

            // It was on its way when the job ended, or was assigned anew.
            ToNode::Revoke(lease)
            | ToNode::Offer { lease, .. }
            | ToNode::Recorded { lease, .. }
                if !self.scheduler.holds_lease(lease) => {}
            ToNode::Revoke(lease) => self.drop_job(lease.job),
            ToNode::Offer {
                lease,
                number,
                parcel,
            } => {
                self.deliver(lease.job, |job, turn, quota| {
                    job.on_offer(turn, quota, number, parcel)
                });
            }
            ToNode::Recorded {
                lease,
                acceptances,
                until,
                ..
            } => {
                self.deliver(lease.job, |job, _, _| job.on_recorded(acceptances, until));
            }
        }
        Ok(())
    }

    /// Runs the next job for one slice, and gives the fuel that it used.
    pub fn take_turn(&mut self) -> u64 {
        if !self.may_run_jobs() {
            return 0;
        }
        let Some(job) = self.scheduler.next() else {
            return 0;
        };

        let mut turn = job.begin_turn();
        job.run(&mut turn, &mut self.programs, SLICE);
        let fuel = turn.fuel;
        self.finish_turn(turn);
        fuel
    }

    /// Hands a message to a job. If no other is runnable, it runs on at once, so that a verdict and what follows
    /// from it travel, and are committed, together.
    fn deliver(&mut self, id: JobId, handle: impl FnOnce(&mut NodeJob, &mut Turn, &mut Quota)) {
        let may_run_on = !self.scheduler.has_runnable() && self.may_run_jobs();
        let Some((job, quota)) = self.scheduler.job_and_quota(id) else {
            return;
        };

        let mut turn = job.begin_turn();
        handle(job, &mut turn, quota);
        if may_run_on {
            job.run(&mut turn, &mut self.programs, SLICE_AFTER_MESSAGE);
        } else {
            turn.wants_more = job.can_use_a_turn();
        }
        self.finish_turn(turn);
    }

    /// Sends what a turn has to say, and drops its job or puts it back in the run queue.
    fn finish_turn(&mut self, turn: Turn) {
        let lease = turn.append.lease;
        if turn.has_news()
            && let Some(link) = &mut self.link
        {
            let heartbeat = link.sent(turn.append_bytes());
            self.outbox.push(FromNode::Append(turn.append));
            self.outbox.extend(heartbeat);
        }
        if let Some(from) = turn.replay_from {
            self.outbox.push(FromNode::Replay { lease, from });
        }
        self.request_bodies();

        if turn.has_ended {
            self.drop_job(lease.job);
        } else if turn.wants_more {
            self.scheduler.wake(lease.job);
        }
    }

    fn request_bodies(&mut self) {
        while let Some(info) = self.programs.next_fetch() {
            self.outbox.push(FromNode::Fetch(info));
        }
    }

    fn on_body(&mut self, info: &ComponentInfo, component: &Component) {
        let key = ProgramKey::of(info);
        let waiting = self.programs.finish_fetch(key);
        let program = self.programs.decode(key, component);
        for id in waiting {
            self.deliver(id, |job, turn, _| job.on_body(turn, key, program.clone()));
        }
        // One fetch fewer is on its way, even if no job was left to take a turn.
        self.request_bodies();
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
        if let Err(shortage) = self.scheduler.admit(id)
            && let Some((job, _)) = self.scheduler.job_and_quota(id)
        {
            let outcome = Outcome::Rejected(format!("the job is over a limit: {shortage}"));
            let mut turn = job.begin_turn();
            job.end(&mut turn, outcome);
            self.finish_turn(turn);
        }
    }

    fn drop_job(&mut self, id: JobId) {
        let has_made_room = self.scheduler.remove(id);
        if has_made_room {
            self.admit_waiting();
        }
    }
}
