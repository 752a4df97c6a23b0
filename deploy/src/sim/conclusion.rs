//! The end of a simulation: the jobs' reports, and the last look at the invariants.

use std::time::Duration;

use tenon_lang::Component;
use tenon_proto::client::report_of;
use tenon_proto::model::{ComponentInfo, Entry, JobStatus, Time};
use tenon_proto::requests::{JobRef, Reply, Request};
use tenon_registry::gate::Verified;
use tenon_registry::machine::{CallId, Input, Output, Registry};
use tenon_registry::store::StoreError;

use super::network::Peer;
use super::statistics::Statistics;
use super::world::World;
use crate::exit;
use crate::run::{JobResult, Run};

/// What a simulation came to.
pub struct Simulation {
    pub run: Run,
    pub statistics: Statistics,
    /// The invariants that did not hold.
    pub violations: Vec<String>,
    /// In virtual time.
    pub length: Duration,
}

impl Simulation {
    pub fn exit_status(&self) -> u8 {
        if self.violations.is_empty() {
            self.run.exit_status()
        } else {
            exit::FAILED
        }
    }
}

impl World<'_> {
    pub(super) fn conclude(mut self) -> Result<Simulation, StoreError> {
        self.commit()?;

        // What counts is what is on the disk, so that is read by a registry of its own.
        let mut stored = self.open_registry()?;
        self.audit.check_nothing_is_lost(stored.census().queued);
        for (index, node) in self.scenario.nodes.iter().enumerate() {
            if let Some(program) = &node.program {
                self.conclude_job(index, program, &mut stored)?;
            }
        }

        self.statistics.finish();
        Ok(Simulation {
            length: self.network.now - self.run.start,
            run: self.run,
            statistics: self.statistics,
            violations: self.audit.violations,
        })
    }

    /// Audits the job of the node at `index`, and adds its result to the run.
    fn conclude_job(
        &mut self,
        index: usize,
        program: &Component,
        stored: &mut Registry,
    ) -> Result<(), StoreError> {
        let node = &self.scenario.nodes[index];
        let name = &node.name;
        let Some(mut status) = job_status(stored, name)? else {
            self.audit.violated(format!(
                "the job {name} was acknowledged, but is not in the store"
            ));
            return Ok(());
        };

        let entries = journal(stored, &status)?;
        let mut fetch =
            |info: &ComponentInfo| stored.component(&info.digest, &info.places).ok().flatten();
        self.audit
            .check_journal(node, program, &entries, &mut fetch);

        // Only the running registry knows who waits for what.
        if let Some(registry) = &mut self.registry
            && let Some(live) = job_status(registry, name)?
        {
            status = live;
            let could_go_on = self.run.stop.is_none()
                && self.hosts[index].node.is_some()
                && !self.is_partitioned(Peer::Node(index));
            if could_go_on {
                self.audit.check_liveness(&status);
            }
        }

        let report = report_of(&status, entries);
        self.run
            .jobs
            .push(JobResult::new(node, report, status.last_rejection));
        Ok(())
    }
}

/// Asks a registry directly, past the network. `None` if it refuses.
fn ask(registry: &mut Registry, request: Request<Verified>) -> Result<Option<Reply>, StoreError> {
    registry.handle(Time::ZERO, Input::Request(CallId(0), Box::new(request)));
    for output in registry.commit()? {
        if let Output::Reply(CallId(0), Ok(reply)) = output {
            return Ok(Some(reply));
        }
    }
    Ok(None)
}

fn job_status(registry: &mut Registry, name: &str) -> Result<Option<JobStatus>, StoreError> {
    let request = Request::GetJob {
        job: JobRef::Name(name.to_owned()),
        wait: Duration::ZERO,
    };
    match ask(registry, request)? {
        Some(Reply::Job(job)) => Ok(Some(*job)),
        _ => Ok(None),
    }
}

fn journal(registry: &mut Registry, job: &JobStatus) -> Result<Vec<Entry>, StoreError> {
    let mut entries = Vec::new();
    loop {
        let request = Request::ReadJournal {
            job: job.id,
            from: entries.len() as u64,
            wait: Duration::ZERO,
        };
        match ask(registry, request)? {
            Some(Reply::Journal(page)) if !page.is_empty() => entries.extend(page),
            _ => return Ok(entries),
        }
    }
}
