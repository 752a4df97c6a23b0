//! Working beside other releases: with the components that an older one stored, and with nodes that still run one.

use tenon_lang::Component;
use tenon_lang::component::{READABLE_FORMATS, format_of};
use tenon_proto::model::{ComponentInfo, JobId};
use tenon_proto::requests::Request;
use tenon_proto::stream::{Content, Parcel};

use super::refusals::{NodeTooOld, Refused, RequestResult};
use super::registry::Registry;
use super::state::State;
use super::storage::StoreResult;
use crate::format::{SendRecord, Table};
use crate::gate::Verified;

/// How a component that a client has sent compares with one that a record refers to.
#[derive(PartialEq, Eq)]
pub(super) enum Comparison {
    SameProgram,
    OtherProgram,
    /// The digests differ, and the stored one is gone.
    Pruned,
}

pub(super) fn parcel_format(parcel: &Parcel) -> u16 {
    match &parcel.content {
        Content::Whole(component) => component.format(),
        Content::Header(header) => format_of(header).unwrap_or_default(),
    }
}

impl State {
    /// Nothing is known against a node that has never connected.
    pub fn check_format(
        &self,
        node: &str,
        info: &ComponentInfo,
        format: u16,
    ) -> Result<(), NodeTooOld> {
        let capabilities = self
            .nodes
            .get(node)
            .and_then(|node| node.capabilities.as_ref());
        match capabilities {
            Some(capabilities) if !capabilities.reads_format(format) => Err(NodeTooOld {
                node: node.to_owned(),
                newest_format: capabilities.newest_format,
                label: info.label.clone(),
                format,
            }),
            Some(_) | None => Ok(()),
        }
    }

    /// Every parcel passes this before it is sent to a node.
    pub fn check_parcel(&self, node: &str, parcel: &Parcel) -> Result<(), NodeTooOld> {
        self.check_format(node, &parcel.info, parcel_format(parcel))
    }

    /// Whether the node reads whatever this registry can have stored, so that nothing need be looked up.
    pub fn is_up_to_date(&self, node: &str) -> bool {
        let capabilities = self
            .nodes
            .get(node)
            .and_then(|node| node.capabilities.as_ref());
        capabilities.is_some_and(|capabilities| {
            READABLE_FORMATS
                .iter()
                .all(|format| capabilities.reads_format(*format))
        })
    }
}

impl Registry {
    /// The stored component that `Registry::compare` would have to decode for this request, as things stand.
    pub fn compared_with(&mut self, request: &Request<Verified>) -> Option<Component> {
        let stored = match request {
            Request::Submit {
                name, resume: true, ..
            } => self.state.job_named(name)?.record.program.clone(),
            Request::Publish {
                name,
                if_changed: true,
                ..
            } => self.state.catalog.get(name)?.newest(name)?.component,
            Request::Send { id, .. } => {
                let record: SendRecord = self.storage.get(&Table::Sends.named(id)).ok()??;
                record.sent.component
            }
            _ => return None,
        };
        if stored.digest == request.component()?.info.digest {
            return None;
        }
        // If the store fails, it fails again when the request is handled, and is reported then.
        self.storage
            .component(&stored.digest, &stored.places)
            .ok()?
    }

    /// A later checker or format gives an unchanged source another digest, so digests can only show sameness.
    pub(super) fn compare(
        &mut self,
        stored: &ComponentInfo,
        new: &Verified,
    ) -> StoreResult<Comparison> {
        if stored.digest == new.info.digest {
            return Ok(Comparison::SameProgram);
        }
        Ok(
            match self.storage.component(&stored.digest, &stored.places)? {
                Some(old) if new.is_same_program(&old, stored.digest) => Comparison::SameProgram,
                Some(_) => Comparison::OtherProgram,
                None => Comparison::Pruned,
            },
        )
    }

    /// Refuses unless the node can read the job's program and all that the job has accepted.
    pub(super) fn check_can_replay(&mut self, node: &str, id: JobId) -> RequestResult<()> {
        if self.state.is_up_to_date(node) {
            return Ok(());
        }
        let job = self.state.jobs.get(&id).ok_or(Refused::UnknownJobId(id))?;
        let journal_length = job.journal_length();

        self.check_stored(node, &job.record.program.clone())?;
        for number in 0..journal_length {
            if let Some(component) = self.accepted_at(id, number)? {
                self.check_stored(node, &component)?;
            }
        }
        Ok(())
    }

    fn check_stored(&mut self, node: &str, component: &ComponentInfo) -> RequestResult<()> {
        let parcel = self.storage.parcel(component)?;
        self.state
            .check_parcel(node, &parcel)
            .map_err(Refused::from)?;
        Ok(())
    }

    /// What keeps a job from going on until its node is upgraded, if anything does.
    pub(super) fn needed_upgrade(&mut self, id: JobId) -> StoreResult<Option<NodeTooOld>> {
        let Some(job) = self.state.jobs.get(&id) else {
            return Ok(None);
        };
        if let Some(too_old) = &job.withheld {
            return Ok(Some(NodeTooOld::clone(too_old)));
        }

        if self.state.is_up_to_date(&job.record.node) {
            return Ok(None);
        }
        let Some(next) = self.state.next_offer(job) else {
            return Ok(None);
        };
        let parcel = self.storage.parcel(next.component)?;
        Ok(self.state.check_parcel(&job.record.node, &parcel).err())
    }
}
