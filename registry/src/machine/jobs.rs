//! A job's life: submitted, assigned, moved, ended.

use tenon_lang::outcome::Outcome;
use tenon_lang::text::did_you_mean;
use tenon_proto::model::{Entry, EventKind, JobId, Settings, abridged_outcome};
use tenon_proto::requests::{JobRef, Refusal, RefusalKind, Reply};
use tenon_proto::stream::{Assign, ToNode};

use super::ledger::Stored;
use super::polls::Topic;
use super::records::{JobRecord, Options, Table};
use super::{Handled, Registry, check_name};
use crate::gate::Verified;

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a String>) -> Refusal {
    let hint = did_you_mean(name, known.take(10_000).map(String::as_str))
        .map(|hint| format!("; {hint}"))
        .unwrap_or_default();
    RefusalKind::NotFound.because(format!("there is no {what} called {name}{hint}"))
}

pub(super) fn pruned(job: JobId) -> Refusal {
    RefusalKind::NotFound.because(format!(
        "there is no job with the id {}; it may have been pruned",
        job.0
    ))
}

impl Registry {
    pub(super) fn find_job(&self, job: &JobRef) -> Result<JobId, Refusal> {
        match job {
            JobRef::Id(id) => Ok(*id),
            JobRef::Name(name) => self
                .state
                .names
                .get(name)
                .copied()
                .ok_or_else(|| unknown("job", name, self.state.names.keys())),
        }
    }

    fn live_job(&self, name: &str) -> Result<JobId, Refusal> {
        let id = self.find_job(&JobRef::Name(name.to_owned()))?;
        match self
            .state
            .jobs
            .get(&id)
            .and_then(|job| job.record.ended.as_ref())
        {
            Some(outcome) => Err(RefusalKind::Conflict.because(format!(
                "the job {name} has ended already ({})",
                outcome.word()
            ))),
            None => Ok(id),
        }
    }

    pub(super) fn submit(
        &mut self,
        name: String,
        node: String,
        program: Verified,
        settings: Settings,
        resume: bool,
    ) -> Handled<Reply> {
        check_name("job", &name)?;
        check_name("node", &node)?;
        if let Some(latest) = self
            .state
            .names
            .get(&name)
            .and_then(|id| self.state.jobs.get(id))
        {
            if resume && latest.record.program.digest == program.info.digest {
                return self.job_reply(latest.record.id);
            }
            if latest.is_live() {
                let (other, node) = (
                    if resume { " with another program" } else { "" },
                    &latest.record.node,
                );
                let message = format!(
                    "a job called {name} is live{other}, on node {node}; cancel it, or choose another name"
                );
                return Err(RefusalKind::Conflict.because(message).into());
            }
        }
        if self.state.live_jobs >= self.limits.live_jobs {
            let message = format!(
                "{} jobs are live, which is the limit (--max-jobs)",
                self.state.live_jobs
            );
            return Err(RefusalKind::OverLimit.because(message).into());
        }
        self.state.counters.job += 1;
        self.save_counters();
        let (id, instances) = (JobId(self.state.counters.job), program.instances.clone());
        let program = self.ledger.put_component(program);
        self.state.add_job(JobRecord {
            id,
            name,
            node,
            epoch: 0,
            program,
            instances,
            options: Options::Asked(settings),
            ended: None,
        });
        self.hand_over(id)?;
        self.job_reply(id)
    }

    pub(super) fn move_job(&mut self, name: &str, node: String) -> Handled<Reply> {
        let id = self.live_job(name)?;
        if self
            .state
            .nodes
            .get(&node)
            .is_none_or(|it| it.record.is_none())
        {
            return Err(unknown("node", &node, self.state.nodes.keys()).into());
        }
        if self
            .state
            .jobs
            .get(&id)
            .is_some_and(|job| job.record.node != node)
        {
            self.revoke(id);
            self.leave_node(id)?;
            self.state
                .nodes
                .entry(node.clone())
                .or_default()
                .jobs
                .insert(id);
            self.state
                .jobs
                .entry(id)
                .and_modify(|job| job.record.node = node);
            self.hand_over(id)?;
        }
        self.job_reply(id)
    }

    pub(super) fn cancel(&mut self, name: &str) -> Handled<Reply> {
        let id = self.live_job(name)?;
        self.abort(id, Outcome::Cancelled("the job was cancelled".to_owned()))?;
        self.job_reply(id)
    }

    fn hand_over(&mut self, id: JobId) -> Stored<()> {
        if let Some(program) = self
            .state
            .jobs
            .get(&id)
            .map(|job| job.record.program.clone())
        {
            self.announce_of(id, EventKind::Assigned(program));
        }
        self.assign_anew(id)
    }

    /// Starts a new epoch, in which the node replays the job whatever it has in memory.
    pub(super) fn assign_anew(&mut self, id: JobId) -> Stored<()> {
        self.withdraw(id)?;
        self.change_job(id, |record| record.epoch += 1);
        self.assign(id)
    }

    /// Tells the job's node about it, if that is connected.
    pub(super) fn assign(&mut self, id: JobId) -> Stored<()> {
        let Some(job) = self.state.jobs.get(&id) else {
            return Ok(());
        };
        let Some(node) = self.state.nodes.get(&job.record.node) else {
            return Ok(());
        };
        let Some((link, record)) = node.link.as_ref().zip(node.record.as_ref()) else {
            return Ok(());
        };
        let (connection, is_fixed) = (
            link.connection,
            matches!(job.record.options, Options::Fixed(_)),
        );
        let assign = Assign {
            lease: job.lease(),
            name: job.record.name.clone(),
            program: self.ledger.parcel(&job.record.program)?,
            options: match &job.record.options {
                Options::Asked(settings) => settings.over(&record.defaults),
                Options::Fixed(options) => options.clone(),
            },
            journal_length: job.journal_length(),
            holds: job.progress.as_ref().map_or_else(
                || job.record.instances.peak(),
                |progress| progress.holds.clone(),
            ),
            started: job.progress.is_some(),
        };
        if !is_fixed {
            self.change_job(id, |record| {
                record.options = Options::Fixed(assign.options.clone())
            });
        }
        self.tell(connection, ToNode::Assign(Box::new(assign)));
        Ok(())
    }

    fn change_job(&mut self, id: JobId, change: impl FnOnce(&mut JobRecord)) {
        if let Some(job) = self.state.jobs.get_mut(&id) {
            change(&mut job.record);
            self.ledger.put(Table::Jobs.numbered(id.0), &job.record);
        }
    }

    fn revoke(&mut self, id: JobId) {
        if let Some(job) = self.state.jobs.get(&id)
            && let Some(connection) = self.state.connection(&job.record.node)
        {
            self.tell(connection, ToNode::Revoke(job.lease()));
        }
    }

    fn leave_node(&mut self, id: JobId) -> Stored<()> {
        if let Some(name) = self.state.jobs.get(&id).map(|job| &job.record.node)
            && let Some(node) = self.state.nodes.get_mut(name)
            && node.jobs.remove(&id)
            && node.jobs.is_empty()
            && node.record.is_none()
        {
            self.state.nodes.remove(name);
        }
        self.withdraw(id)
    }

    /// Ends a job that its node would have gone on with.
    pub(super) fn abort(&mut self, id: JobId, outcome: Outcome) -> Stored<()> {
        self.revoke(id);
        self.end(id, outcome)
    }

    pub(super) fn end(&mut self, id: JobId, outcome: Outcome) -> Stored<()> {
        self.change_job(id, |record| record.ended = Some(abridged_outcome(&outcome)));
        self.record(id, Entry::Ended(outcome));
        self.state.live_jobs -= 1;
        self.polls.wake(Topic::End(id));
        self.leave_node(id)
    }
}
