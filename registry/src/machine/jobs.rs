//! A job's life: submitted, assigned, moved, ended.

use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::OnReject;
use tenon_proto::capabilities::LEAVE;
use tenon_proto::model::{Entry, EventKind, JobId, JobStatus, Settings, abridged_outcome};
use tenon_proto::requests::{JobRef, Reply};
use tenon_proto::stream::{Assign, ToNode};

use super::compatibility::Comparison;
use super::messages::Output;
use super::polls::Topic;
use super::readers::BRIEFLY;
use super::refusals::{NodeTooOld, Refused, RequestResult, check_name};
use super::registry::Registry;
use super::state::Job;
use super::storage::StoreResult;
use crate::format::{JobRecord, Options, PrunedJob, Table, pruned_name_key};
use crate::gate::Verified;

pub(super) struct Submission {
    pub name: String,
    pub node: String,
    pub program: Verified,
    pub settings: Settings,
    /// Whether a job of this name will do, if it has the same program.
    pub resume: bool,
}

impl Registry {
    pub(super) fn find_job(&self, job: &JobRef) -> Result<JobId, Refused> {
        match job {
            JobRef::Id(id) => Ok(*id),
            JobRef::Name(name) => Ok(self.named_job(name)?.record.id),
        }
    }

    fn named_job(&self, name: &str) -> Result<&Job, Refused> {
        let unknown = || Refused::unknown_name("job", name, self.state.names.keys());
        self.state.job_named(name).ok_or_else(unknown)
    }

    fn live_job(&self, name: &str) -> Result<&Job, Refused> {
        let job = self.named_job(name)?;
        match &job.record.ended {
            Some(outcome) => Err(Refused::JobEnded {
                name: name.to_owned(),
                outcome: outcome.word(),
            }),
            None => Ok(job),
        }
    }

    pub(super) fn submit(&mut self, submission: Submission) -> RequestResult<Reply> {
        check_name("job", &submission.name)?;
        check_name("node", &submission.node)?;
        if let Some(id) = self.job_to_resume(&submission)? {
            return self.submission_reply(id, true);
        }
        self.check_submission(&submission)?;

        self.state.counters.job += 1;
        self.save_counters();
        let id = JobId(self.state.counters.job);

        // The record is stored when it gets its first epoch.
        self.state.add_job(JobRecord {
            id,
            name: submission.name,
            node: submission.node,
            epoch: 0,
            instances: submission.program.instances.clone(),
            program: self.storage.put_component(submission.program),
            options: Options::Asked(submission.settings),
            ended: None,
        });
        self.hand_over(id)?;
        self.submission_reply(id, false)
    }

    fn submission_reply(&mut self, id: JobId, resumed: bool) -> RequestResult<Reply> {
        // The job may end, and be pruned, before a client that means to wait for it has asked.
        self.readers.claim(id, 0, self.now + BRIEFLY);
        let status = JobStatus {
            resumed,
            ..self.full_job_status(id)?
        };
        Ok(Reply::Job(Box::new(status)))
    }

    /// The job that this submission would repeat. Neither a prune nor another use of its name hides it.
    fn job_to_resume(&mut self, submission: &Submission) -> RequestResult<Option<JobId>> {
        if !submission.resume {
            return Ok(None);
        }
        let program = &submission.program;

        if let Some(latest) = self.state.job_named(&submission.name) {
            let id = latest.record.id;
            let is_live = latest.is_live();
            let mut predecessor = latest.predecessor;
            if self.compare(&latest.record.program.clone(), program)? == Comparison::SameProgram {
                return Ok(Some(id));
            }
            if is_live {
                // The submission is refused.
                return Ok(None);
            }

            while let Some(job) = predecessor.and_then(|id| self.state.jobs.get(&id)) {
                if job.record.program.digest == program.info.digest {
                    return Ok(Some(job.record.id));
                }
                predecessor = job.predecessor;
            }
        }
        self.pruned_job_to_resume(&submission.name, program)
    }

    fn pruned_job_to_resume(
        &mut self,
        name: &str,
        program: &Verified,
    ) -> RequestResult<Option<JobId>> {
        if let Some(id) = self
            .storage
            .get(&pruned_name_key(name, Some(&program.info.digest)))?
        {
            return Ok(Some(id));
        }
        let Some(id) = self.storage.get(&pruned_name_key(name, None))? else {
            return Ok(None);
        };

        let latest = self.pruned_job(id)?;
        match self.compare(&latest.record.program, program)? {
            Comparison::SameProgram => Ok(Some(id)),
            // Its digest would differ even if it were the same program.
            Comparison::Pruned if latest.format != program.component.format() => {
                Err(Refused::ProgramPruned(name.to_owned()).into())
            }
            Comparison::Pruned | Comparison::OtherProgram => Ok(None),
        }
    }

    pub(super) fn pruned_job(&mut self, id: JobId) -> RequestResult<PrunedJob> {
        let pruned = self.storage.get(&Table::PrunedJobs.numbered(id.0))?;
        Ok(pruned.ok_or(Refused::UnknownJobId(id))?)
    }

    fn check_submission(&self, submission: &Submission) -> Result<(), Refused> {
        if let Some(latest) = self.state.job_named(&submission.name)
            && latest.is_live()
        {
            let name = submission.name.clone();
            let node = latest.record.node.clone();
            return Err(if submission.resume {
                Refused::OtherProgram { name, node }
            } else {
                Refused::JobNameTaken { name, node }
            });
        }
        if self.state.live_jobs >= self.limits.live_jobs {
            return Err(Refused::TooManyJobs(self.state.live_jobs));
        }

        let program = &submission.program;
        self.state
            .check_format(&submission.node, &program.info, program.component.format())?;
        Ok(())
    }

    pub(super) fn move_job(&mut self, name: &str, target: String) -> RequestResult<Reply> {
        let job = self.live_job(name)?;
        let id = job.record.id;

        // A job may be submitted to a node that is yet to start, but a slip of the pen must not strand one that runs.
        let known = self.state.nodes.get(&target);
        if known.is_none_or(|node| node.record.is_none()) {
            return Err(Refused::unknown_name("node", &target, self.state.nodes.keys()).into());
        }
        if job.record.node == target {
            return self.job_reply(id);
        }
        self.check_can_replay(&target, id)?;

        self.tell_of(id, ToNode::Revoke);
        self.leave_node(id)?;

        let node = self.state.nodes.entry(target.clone()).or_default();
        node.jobs.insert(id);
        if let Some(job) = self.state.jobs.get_mut(&id) {
            job.record.node = target;
        }
        self.hand_over(id)?;
        self.job_reply(id)
    }

    pub(super) fn cancel(&mut self, name: &str) -> RequestResult<Reply> {
        let id = self.live_job(name)?.record.id;
        self.abort(id, Outcome::Cancelled("the job was cancelled".to_owned()))?;
        self.job_reply(id)
    }

    fn job_reply(&mut self, id: JobId) -> RequestResult<Reply> {
        Ok(Reply::Job(Box::new(self.full_job_status(id)?)))
    }

    /// Gives a job to a node that did not have it.
    fn hand_over(&mut self, id: JobId) -> StoreResult<()> {
        if let Some(job) = self.state.jobs.get(&id) {
            self.job_event(id, EventKind::Assigned(job.record.program.clone()));
        }
        self.start_epoch(id)
    }

    /// Starts a new epoch, in which the node replays the job whatever it has in memory.
    pub(super) fn start_epoch(&mut self, id: JobId) -> StoreResult<()> {
        self.withdraw(id)?;
        self.change_job(id, |record| record.epoch += 1);

        let assignment = self.prepare_assignment(id)?;
        self.outputs.extend(assignment);
        Ok(())
    }

    /// The message that tells a job's node about it. There is none if the node is away or cannot read the program,
    /// or if the store has no room for the job.
    pub(super) fn prepare_assignment(&mut self, id: JobId) -> StoreResult<Option<Output>> {
        let Some(job) = self.state.jobs.get(&id) else {
            return Ok(None);
        };
        let Some(node) = self.state.nodes.get(&job.record.node) else {
            return Ok(None);
        };
        let (Some(connection), Some(node_record)) = (&node.connection, &node.record) else {
            return Ok(None);
        };
        let connection = connection.id;
        if !job.is_live() || self.shortage.holds(id) {
            return Ok(None);
        }
        let knows_leave = self.state.has_feature(&job.record.node, LEAVE);

        let program = self.storage.parcel(&job.record.program)?;
        if let Err(too_old) = self.state.check_parcel(&job.record.node, &program) {
            self.set_withheld(id, Some(too_old));
            return Ok(None);
        }

        let mut assign = Assign {
            lease: job.lease(),
            name: job.record.name.clone(),
            program,
            options: match &job.record.options {
                Options::Asked(settings) => settings.over(&node_record.defaults),
                Options::Fixed(options) => options.clone(),
            },
            journal_length: job.journal_length(),
            holds: job.holds(),
            started: job.progress.is_some(),
        };

        // A replay must judge as the first run did, whatever defaults its node has by then.
        if matches!(job.record.options, Options::Asked(_)) {
            self.change_job(id, |record| {
                record.options = Options::Fixed(assign.options.clone())
            });
        }
        // To a node the two are the same. It is the registry that leaves the component.
        if assign.options.on_reject == OnReject::Leave && !knows_leave {
            assign.options.on_reject = OnReject::Wait;
        }

        self.set_withheld(id, None);
        Ok(Some(Output::ToNode(
            connection,
            ToNode::Assign(Box::new(assign)),
        )))
    }

    /// Takes a job back from a node that turns out to be too old for it. The node's next hello gets another try.
    pub(super) fn withhold(&mut self, id: JobId, too_old: NodeTooOld) -> StoreResult<()> {
        self.tell_of(id, ToNode::Revoke);
        self.set_withheld(id, Some(too_old));
        self.withdraw(id)
    }

    fn set_withheld(&mut self, id: JobId, reason: Option<NodeTooOld>) {
        if let Some(job) = self.state.jobs.get_mut(&id) {
            job.withheld = reason.map(Box::new);
        }
    }

    fn change_job(&mut self, id: JobId, change: impl FnOnce(&mut JobRecord)) {
        if let Some(job) = self.state.jobs.get_mut(&id) {
            change(&mut job.record);
            self.storage.put(Table::Jobs.numbered(id.0), &job.record);
        }
    }

    fn leave_node(&mut self, id: JobId) -> StoreResult<()> {
        if let Some(job) = self.state.jobs.get(&id)
            && let Some(node) = self.state.nodes.get_mut(&job.record.node)
        {
            node.jobs.remove(&id);
            node.deaths.forget(id);
            // A node that has never connected is known only through its jobs.
            if node.jobs.is_empty() && node.record.is_none() {
                self.state.nodes.remove(&job.record.node);
            }
        }

        self.set_withheld(id, None);
        self.withdraw(id)
    }

    /// Ends a job that its node would have gone on with.
    pub(super) fn abort(&mut self, id: JobId, outcome: Outcome) -> StoreResult<()> {
        self.tell_of(id, ToNode::Revoke);
        self.end(id, outcome)
    }

    pub(super) fn end(&mut self, id: JobId, outcome: Outcome) -> StoreResult<()> {
        self.change_job(id, |record| record.ended = Some(abridged_outcome(&outcome)));
        self.record(id, Entry::Ended(outcome));

        self.state.live_jobs -= 1;
        self.polls.wake(Topic::End(id));
        self.leave_node(id)?;
        self.leave_queues(id);
        Ok(())
    }
}
