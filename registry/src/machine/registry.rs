//! The machine's fields, and the few steps that all its parts share. Each part adds methods in a file of its own.

use tenon_lang::{Component, Digest};
use tenon_proto::model::{Event, EventKind, JobId, Time};
use tenon_proto::requests::Reply;
use tenon_proto::stream::{Lease, ToNode};

use super::events::Events;
use super::limits::Limits;
use super::messages::{CallId, ConnectionId, Output};
use super::polls::{Poll, Polls, Topic};
use super::prune_plan::Pruning;
use super::readers::{AT_LENGTH, Readers};
use super::refusals::{RequestError, RequestResult};
use super::shortage::Shortage;
use super::state::State;
use super::storage::{Storage, StoreResult};
use crate::format::{Table, migrate};
use crate::store::{Store, StoreError};

pub struct Registry {
    pub(super) storage: Storage,
    pub(super) limits: Limits,
    pub(super) state: State,
    pub(super) now: Time,
    /// When the nodes were last checked for silence.
    pub(super) last_liveness_check: Time,
    pub(super) polls: Polls,
    pub(super) events: Events,
    /// Held back until the writes that they depend on are committed.
    pub(super) outputs: Vec<Output>,
    /// The first thing that went wrong since the last commit.
    pub(super) failure: Option<StoreError>,
    /// The calls answered since the last commit that need not fail with it.
    pub(super) repeatable: Vec<(CallId, Repeat)>,
    /// The jobs whose journals have grown since the last commit.
    pub(super) writers: Vec<JobId>,
    pub(super) readers: Readers,
    pub(super) pruning: Option<Pruning>,
    pub(super) shortage: Shortage,
}

/// A request that is carried out again if its commit fails.
pub(super) enum Repeat {
    Poll(Poll),
    Status {
        limit: usize,
    },
    /// It is a step towards making room.
    Cancel {
        job: String,
    },
}

impl Registry {
    /// Brings the store's records up to date, so the caller must have the lead.
    pub fn open(
        mut store: Box<dyn Store>,
        limits: Limits,
        now: Time,
    ) -> Result<Registry, StoreError> {
        migrate(store.as_mut())?;

        let mut storage = Storage::new(store);
        let state = State::load(&mut storage, now)?;

        // Those who were reading when the last registry stopped will be back.
        let mut readers = Readers::default();
        for id in state.doomed.keys().filter(|id| state.jobs.contains_key(id)) {
            readers.claim(*id, 0, now + AT_LENGTH);
        }
        Ok(Registry {
            storage,
            limits,
            state,
            now,
            last_liveness_check: now,
            polls: Polls::default(),
            events: Events::starting_at(now),
            outputs: Vec::new(),
            failure: None,
            repeatable: Vec::new(),
            writers: Vec::new(),
            readers,
            pruning: None,
            shortage: Shortage::default(),
        })
    }

    /// The digests of the stored components, all of which have been checked.
    pub fn digests(&mut self) -> Result<Vec<Digest>, StoreError> {
        self.storage.digests(Table::Components)
    }

    pub fn component(
        &mut self,
        digest: &Digest,
        places: &Digest,
    ) -> Result<Option<Component>, StoreError> {
        self.storage.component(digest, places)
    }

    /// About how many bytes the next commit will write.
    pub fn pending_bytes(&self) -> usize {
        self.storage.pending_bytes()
    }

    /// Whether the next commit will also remove a batch of records.
    pub fn is_pruning(&self) -> bool {
        self.pruning.is_some()
    }

    /// For what concerns the store as a whole. Its records are the state machine's to write.
    pub fn store(&mut self) -> &mut dyn Store {
        self.storage.store.as_mut()
    }

    pub fn into_store(self) -> Box<dyn Store> {
        self.storage.store
    }

    /// The events that are kept, newest first, with their numbers.
    pub fn recent_events(&self) -> impl Iterator<Item = (u64, &Event)> {
        self.events.newest_first()
    }

    /// Answers a call. A store's failure is passed on as well, so that the next commit rolls back.
    pub(super) fn reply(&mut self, call: CallId, reply: RequestResult<Reply>) -> StoreResult<()> {
        let stored = match &reply {
            Err(RequestError::Store(error)) => Err(error.clone()),
            Ok(_) | Err(RequestError::Refused(_)) => Ok(()),
        };
        self.outputs
            .push(Output::Reply(call, reply.map_err(Into::into)));
        stored
    }

    pub(super) fn tell(&mut self, connection: ConnectionId, message: ToNode) {
        self.outputs.push(Output::ToNode(connection, message));
    }

    /// Tells a job's node something about the job's present lease, if the node is connected.
    pub(super) fn tell_of(&mut self, id: JobId, message: fn(Lease) -> ToNode) {
        if let Some(job) = self.state.jobs.get(&id)
            && let Some(connection) = self.state.connection_of(&job.record.node)
        {
            self.tell(connection, message(job.lease()));
        }
    }

    pub(super) fn close_all_connections(&mut self) {
        for &connection in self.state.connections.keys() {
            self.outputs.push(Output::Close(connection));
        }
    }

    pub(super) fn save_counters(&mut self) {
        self.storage
            .put(Table::Counters.only(), &self.state.counters);
    }

    pub(super) fn client_event(&mut self, kind: EventKind) {
        self.event(String::new(), String::new(), kind);
    }

    pub(super) fn node_event(&mut self, node: &str, kind: EventKind) {
        self.event(node.to_owned(), String::new(), kind);
    }

    pub(super) fn job_event(&mut self, id: JobId, kind: EventKind) {
        if let Some(job) = self.state.jobs.get(&id) {
            self.event(job.record.node.clone(), job.record.name.clone(), kind);
        }
    }

    fn event(&mut self, node: String, job: String, kind: EventKind) {
        let event = Event {
            at: self.now,
            node,
            job,
            kind,
        };
        self.events.push(event.clone());
        self.outputs.push(Output::Event(event));
        self.polls.wake(Topic::Events);
    }
}
