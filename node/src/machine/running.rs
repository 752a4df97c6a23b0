//! Giving jobs their turns, and what follows from each: messages, the count of memory, and who runs next.

use std::panic::{AssertUnwindSafe, catch_unwind};

use tenon_lang::outcome::Outcome;
use tenon_proto::model::JobId;
use tenon_proto::stream::{FromNode, STINT_FUEL, Stint};

use super::job::NodeJob;
use super::link::Link;
use super::node::Node;
use super::programs::Programs;
use super::quota::Quota;
use super::stints::{Announced, doublings};
use super::turn::Turn;

/// The fuel of one turn: a fraction of a millisecond.
const SLICE: u64 = 20_000;
/// The fuel with which a job runs on from a message. It is small, since the next message is waiting.
const SLICE_AFTER_MESSAGE: u64 = SLICE / 20;

/// What a job may use of the node in a turn.
pub(super) struct Means<'a> {
    pub turn: &'a mut Turn,
    pub programs: &'a mut Programs,
    pub quota: &'a mut Quota,
}

impl Node {
    /// Whether [`Node::take_turn`] has anything to do.
    pub fn has_work(&self) -> bool {
        let Some(link) = self.link.as_ref().filter(|link| link.may_run_jobs()) else {
            return false;
        };
        self.scheduler.has_runnable() || matches!(link.stints.announced, Announced::Next(_))
    }

    /// Runs the next job for one slice, and gives the fuel that it used.
    pub fn take_turn(&mut self) -> u64 {
        let Some(link) = self.link.as_ref().filter(|link| link.may_run_jobs()) else {
            return 0;
        };

        if let Announced::Next(id) = link.stints.announced {
            let fuel = self.run(id, STINT_FUEL);
            self.announce_next();
            fuel
        } else if link.stints.is_on_probation() {
            self.announce_next();
            0
        } else {
            self.scheduler.next().map_or(0, |id| self.run(id, SLICE))
        }
    }

    fn run(&mut self, id: JobId, slice: u64) -> u64 {
        let fuel = self.turn(id, |job, means| job.run(means.turn, means.programs, slice));
        self.keep_within_memory();
        fuel
    }

    /// Hands a message to a job. If no other is runnable, it runs on at once, so that a verdict and what follows
    /// from it travel, and are committed, together.
    pub(super) fn deliver(&mut self, id: JobId, handle: impl FnOnce(&mut NodeJob, &mut Means<'_>)) {
        let is_free = |link: &Link| link.may_run_jobs() && !link.stints.is_on_probation();
        let may_run_on = !self.scheduler.has_runnable() && self.link.as_ref().is_some_and(is_free);

        self.turn(id, |job, means| {
            handle(job, means);
            if may_run_on {
                job.run(means.turn, means.programs, SLICE_AFTER_MESSAGE);
            } else {
                means.turn.wants_more = job.can_use_a_turn();
            }
        });
        self.keep_within_memory();
    }

    /// Whatever happens to a job happens in here. Gives the fuel that it used.
    pub(super) fn turn(
        &mut self,
        id: JobId,
        act: impl FnOnce(&mut NodeJob, &mut Means<'_>),
    ) -> u64 {
        let free = self.free_memory();
        let Some((job, quota)) = self.scheduler.job_and_quota(id) else {
            return 0;
        };
        let before = job.footprint();
        let mut turn = job.begin_turn(self.memory_limit.room(job.memory(), free));

        // A bug that one job meets would otherwise end the node at every replay, and strand all the others.
        let mut means = Means {
            turn: &mut turn,
            programs: &mut self.programs,
            quota,
        };
        if catch_unwind(AssertUnwindSafe(|| act(job, &mut means))).is_err() && !turn.has_ended {
            let message = "the node met an internal error in this job; its log has more";
            turn.end(Outcome::RuntimeError(message.to_owned()));
        }

        if let Some(cause) = turn.out_of_room.take() {
            if job.replayed().is_some() {
                job.set_aside(turn.room);
                self.set_aside.insert(id);
                turn.wants_more = false;
            } else {
                turn.end(self.memory_limit.outgrown(&cause));
            }
        }

        let after = job.footprint();
        let stint = job.stint();
        let memory = job.memory();
        let has_doubled = doublings(memory) > job.doublings;
        if has_doubled {
            job.doublings = doublings(memory);
        }
        self.recount(before, after);

        let fuel = turn.fuel;
        let runs_on = turn.wants_more && !turn.has_ended;
        self.finish_turn(turn);
        if runs_on && has_doubled {
            self.announce_growth(stint, memory);
        } else {
            self.clear_of_growth(stint, runs_on);
        }
        fuel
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
            self.pages.add(lease, from);
        }

        if turn.has_ended {
            self.drop_job(lease.job);
        } else if turn.wants_more {
            self.scheduler.wake(lease.job);
        }
        self.report_change(lease.job);
        self.send_requests();
    }

    /// Asks for the bodies and pages that are wanted, as far as there is room for them on their way.
    pub(super) fn send_requests(&mut self) {
        while let Some(info) = self.programs.next_fetch() {
            self.outbox.push(FromNode::Fetch(info));
        }
        while let Some(request) = self.pages.next() {
            self.outbox.push(request);
        }
    }

    /// On probation, names the job that has the next turn. Otherwise, or if none has, says that none is running.
    fn announce_next(&mut self) {
        let link = self.link.as_ref();
        let is_on_probation = link.is_some_and(|link| link.stints.is_on_probation());

        while is_on_probation && self.scheduler.has_runnable() {
            if let Some(id) = self.scheduler.next()
                && let Some(job) = self.scheduler.job(id)
            {
                return self.announce(Announced::Next(id), Some(job.stint()));
            }
        }
        self.announce(Announced::Nobody, None);
    }

    fn announce_growth(&mut self, stint: Stint, memory: usize) {
        // On probation each turn is announced anyway.
        if let Some(link) = &self.link
            && !link.stints.is_on_probation()
            && !matches!(link.stints.announced, Announced::Next(_))
        {
            // A job that does nothing but grow doubles in far less than a unit of fuel for each byte.
            let growing = Announced::Growing {
                job: stint.lease.job,
                until_fuel: stint.fuel.saturating_add(memory as u64),
            };
            self.announce(growing, Some(stint));
        }
    }

    /// A job that has stopped growing must not be blamed when an operator kills the node.
    fn clear_of_growth(&mut self, stint: Stint, runs_on: bool) {
        if let Some(link) = &self.link
            && let Announced::Growing { job, until_fuel } = link.stints.announced
            && job == stint.lease.job
            && (!runs_on || stint.fuel >= until_fuel)
        {
            self.announce(Announced::Nobody, None);
        }
    }

    pub(super) fn announce(&mut self, announced: Announced, stint: Option<Stint>) {
        let Some(link) = self.link.as_mut().filter(|link| link.takes_reports) else {
            return;
        };
        if stint.is_none() && link.stints.announced == Announced::Nobody {
            return;
        }

        link.stints.announced = announced;
        self.outbox.push(FromNode::Stint(stint));
        if stint.is_some() {
            self.outbox.push(link.hold_until_stored());
        }
    }
}
