//! The end of a simulation: the jobs' reports, and the last look at the invariants.

use std::time::Duration;

use tenon_proto::client::report_of;
use tenon_proto::model::{Entry, JobStatus, Time};
use tenon_proto::requests::{JobRef, Reply, Request};
use tenon_registry::gate::Verified;
use tenon_registry::machine::{CallId, Input, Limits, Output, Registry};
use tenon_registry::store::StoreError;

use super::network::Peer;
use super::{Simulation, World};
use crate::run::JobResult;

/// Asks a registry directly, past the network.
fn ask(registry: &mut Registry, request: Request<Verified>) -> Result<Option<Reply>, StoreError> {
    registry.handle(Time::ZERO, Input::Request(CallId(0), Box::new(request)));
    Ok(registry.commit()?.into_iter().find_map(|output| {
        if let Output::Reply(CallId(0), reply) = output {
            reply.ok()
        } else {
            None
        }
    }))
}

fn job(registry: &mut Registry, name: &str) -> Result<Option<JobStatus>, StoreError> {
    let reply = ask(
        registry,
        Request::GetJob {
            job: JobRef::Name(name.to_owned()),
            wait: Duration::ZERO,
        },
    )?;
    Ok(if let Some(Reply::Job(job)) = reply {
        Some(*job)
    } else {
        None
    })
}

fn journal(registry: &mut Registry, job: &JobStatus) -> Result<Vec<Entry>, StoreError> {
    let mut entries = Vec::new();
    while let Some(Reply::Journal(page)) = ask(
        registry,
        Request::ReadJournal {
            job: job.id,
            from: entries.len() as u64,
            wait: Duration::ZERO,
        },
    )? && !page.is_empty()
    {
        entries.extend(page);
    }
    Ok(entries)
}

impl World<'_> {
    pub(super) fn conclude(mut self) -> Result<Simulation, StoreError> {
        self.commit()?;
        // What counts is what is on the disk, so that is read by a registry of its own.
        let mut stored = Registry::open((self.disk)(), Limits::default(), self.network.now)?;
        self.audit.nothing_is_lost(stored.census().queued);
        for (index, node) in self.scenario.nodes.iter().enumerate() {
            let Some(program) = &node.program else {
                continue;
            };
            let Some(mut status) = job(&mut stored, &node.name)? else {
                self.audit.violated(format!(
                    "the job {} was acknowledged, but is not in the store",
                    node.name
                ));
                continue;
            };
            let entries = journal(&mut stored, &status)?;
            let mut fetch = |it: &tenon_proto::model::ComponentInfo| {
                stored.component(&it.digest, &it.places).ok().flatten()
            };
            self.audit.journal(node, program, &entries, &mut fetch);
            // Only the running registry knows who waits for what.
            if let Some(live) = self
                .registry
                .as_mut()
                .map(|registry| job(registry, &node.name))
                .transpose()?
                .flatten()
            {
                status = live;
                if !self.run.was_cut_short
                    && self.hosts[index].node.is_some()
                    && !self.is_cut(Peer::Node(index))
                {
                    self.audit.went_on(&status);
                }
            }
            let (name, policy, report) = (
                node.name.clone(),
                node.options.policy,
                report_of(&status, entries),
            );
            self.run.jobs.push(JobResult {
                name,
                policy,
                report,
                last_rejection: status.last_rejection,
                expect: node.expect.clone(),
            });
        }
        self.statistics.finish();
        let length = self.network.now - self.run.start;
        Ok(Simulation {
            run: self.run,
            statistics: self.statistics,
            violations: self.audit.violations,
            length,
        })
    }
}
