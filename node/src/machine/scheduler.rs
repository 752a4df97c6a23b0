//! The node's jobs: which of them have their share of the quota, and whose turn is next.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_proto::model::JobId;
use tenon_proto::stream::{Assign, Lease};

use super::handshake::Placement;
use super::job::NodeJob;
use super::quota::{Quota, Shortage};

pub(super) struct Scheduler {
    jobs: BTreeMap<JobId, Box<Slot>>,
    /// Round robin, so that a spinning job starves no other. It may still name jobs that were dropped or restarted.
    run_queue: VecDeque<JobId>,
    /// The jobs that are [`Placement::Returning`], until they are admitted.
    waiting_for_room: BTreeSet<JobId>,
    quota: Quota,
    /// Most jobs have the options of the one before, and share its copy.
    last_options: Arc<JobOptions>,
}

struct Slot {
    job: NodeJob,
    state: State,
}

/// `admit` leads from the first state to the second, `wake` from there to the third, and `next` back.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// It has no share of the quota, and gets no turn.
    Unadmitted,
    Idle,
    /// It is in the run queue.
    Runnable,
}

impl Scheduler {
    pub fn new(limits: PerKind) -> Scheduler {
        Scheduler {
            jobs: BTreeMap::new(),
            run_queue: VecDeque::new(),
            waiting_for_room: BTreeSet::new(),
            quota: Quota::new(limits),
            last_options: Arc::default(),
        }
    }

    pub fn held(&self) -> &PerKind {
        self.quota.held()
    }

    pub fn job_ids(&self) -> BTreeSet<JobId> {
        self.jobs.keys().copied().collect()
    }

    pub fn holds_lease(&self, lease: Lease) -> bool {
        let slot = self.jobs.get(&lease.job);
        slot.is_some_and(|slot| slot.job.lease() == lease)
    }

    pub fn job(&self, id: JobId) -> Option<&NodeJob> {
        Some(&self.jobs.get(&id)?.job)
    }

    pub fn is_admitted(&self, id: JobId) -> bool {
        let slot = self.jobs.get(&id);
        slot.is_some_and(|slot| slot.state != State::Unadmitted)
    }

    /// Of the jobs that have begun to run, the one that takes most memory. Of equals it is the newest.
    pub fn largest(&self) -> Option<JobId> {
        let running = self.jobs.iter().filter(|(_, slot)| slot.job.memory() > 0);
        let (id, _) = running.max_by_key(|(_, slot)| slot.job.footprint().total())?;
        Some(*id)
    }

    /// A job, with the quota that its share grows under when it accepts a component.
    pub fn job_and_quota(&mut self, id: JobId) -> Option<(&mut NodeJob, &mut Quota)> {
        let slot = self.jobs.get_mut(&id)?;
        Some((&mut slot.job, &mut self.quota))
    }

    /// Keeps the job that is in memory if the registry has all that it did, and otherwise starts it afresh.
    pub fn assign(&mut self, assign: Assign) -> Placement {
        let id = assign.lease.job;
        let has_run = assign.started;

        match self.jobs.get_mut(&id) {
            Some(slot) if slot.job.is_in_step_with(&assign) => {
                slot.job.reconnect();
                if slot.state != State::Unadmitted {
                    self.wake(id);
                    return Placement::Kept;
                }
            }
            Some(_) | None => self.restart(assign),
        }

        if has_run {
            self.waiting_for_room.insert(id);
            Placement::Returning
        } else {
            Placement::New
        }
    }

    /// If the job was here already, it keeps its place under the quota.
    fn restart(&mut self, assign: Assign) {
        if *self.last_options != assign.options {
            self.last_options = Arc::new(assign.options.clone());
        }
        let id = assign.lease.job;
        let job = NodeJob::new(assign, self.last_options.clone());

        let state = match self.jobs.get(&id) {
            Some(earlier) if earlier.state != State::Unadmitted => {
                self.quota.exchange(earlier.job.holds(), job.holds());
                State::Idle
            }
            Some(_) | None => State::Unadmitted,
        };
        self.jobs.insert(id, Box::new(Slot { job, state }));
    }

    /// Grants a job its share of the quota, unless it has it, and a turn.
    pub fn admit(&mut self, id: JobId) -> Result<(), Shortage> {
        if let Some(slot) = self.jobs.get_mut(&id)
            && slot.state == State::Unadmitted
        {
            self.quota.reserve(slot.job.holds())?;
            slot.state = State::Idle;
        }
        self.wake(id);
        Ok(())
    }

    /// Admits as many as there is room for of the jobs that wait for it, oldest first.
    pub fn admit_waiting(&mut self) {
        let mut waiting = std::mem::take(&mut self.waiting_for_room);
        waiting.retain(|&id| self.admit(id).is_err());
        self.waiting_for_room = waiting;
    }

    /// Gives whether that has made room for others.
    pub fn remove(&mut self, id: JobId) -> bool {
        self.waiting_for_room.remove(&id);
        let Some(slot) = self.jobs.remove(&id) else {
            return false;
        };
        if slot.state == State::Unadmitted || slot.job.holds().is_empty() {
            return false;
        }
        self.quota.release(slot.job.holds());
        true
    }

    /// Puts a job in the run queue, unless it is there or has not been admitted.
    pub fn wake(&mut self, id: JobId) {
        if let Some(slot) = self.jobs.get_mut(&id)
            && slot.state == State::Idle
        {
            slot.state = State::Runnable;
            self.run_queue.push_back(id);
        }
    }

    pub fn has_runnable(&self) -> bool {
        !self.run_queue.is_empty()
    }

    /// Takes the head of the run queue. It gives `None` also for an entry that is out of date.
    pub fn next(&mut self) -> Option<JobId> {
        let id = self.run_queue.pop_front()?;
        let slot = self.jobs.get_mut(&id)?;
        if slot.state != State::Runnable {
            return None;
        }
        slot.state = State::Idle;
        Some(id)
    }
}
