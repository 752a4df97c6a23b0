//! The registry's logic. Messages and the time go in; [`Registry::commit`] stores what they changed, and only
//! then gives out what is to be said. It owns no socket and no clock.

mod channels;
mod events;
mod jobs;
mod journal;
mod ledger;
mod nodes;
mod polls;
mod prune;
mod records;
mod restore;
mod state;
mod status;

use std::time::Duration;

use tenon_lang::verdict::{Policy, Reason};
use tenon_lang::{Component, Digest};
use tenon_proto::model::{Event, Time};
use tenon_proto::requests::{Refusal, RefusalKind, Reply, Request};
use tenon_proto::stream::{FromNode, ToNode};

use self::events::Events;
use self::ledger::{Ledger, Stored};
use self::polls::Polls;
use self::records::Table;
pub use self::restore::Contents;
use self::state::State;
pub use self::status::{Census, Selection};
use crate::gate::Verified;
use crate::store::{Fault, Store, StoreError};

/// One stream from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConnectionId(pub u64);

/// One request from a client. Each gets exactly one reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CallId(pub u64);

/// A node's message after the gate, which may have refused a component in it.
pub type NodeMessage = FromNode<Result<Verified, Refusal>>;

#[derive(Debug)]
pub enum Input {
    Request(CallId, Box<Request<Verified>>),
    Node(ConnectionId, NodeMessage),
    /// The node's next message has come, but is still being checked.
    StillThere(ConnectionId),
    Disconnected(ConnectionId),
    /// Only time has passed.
    Tick,
}

#[derive(Debug)]
pub enum Output {
    Reply(CallId, Result<Reply, Refusal>),
    ToNode(ConnectionId, ToNode),
    Close(ConnectionId),
    Event(Event),
    /// For metrics. `latency` is from the send to the verdict, for a component from a queue.
    Judged {
        policy: Policy,
        problems: Vec<Reason>,
        latency: Option<Duration>,
    },
    /// Nothing since the last commit has happened. The registry goes on from what is stored.
    StoreFailed(StoreError),
}

/// The bounds that an operator can set.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub journal: u64,
    pub queue: u64,
    pub live_jobs: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            journal: 10_000_000,
            queue: 1_000_000,
            live_jobs: 1_000_000,
        }
    }
}

pub struct Registry {
    ledger: Ledger,
    limits: Limits,
    state: State,
    now: Time,
    /// When the nodes were last looked over for silence.
    last_round: Time,
    polls: Polls,
    events: Events,
    /// Held back until the writes that they depend on are committed.
    outputs: Vec<Output>,
    /// What went wrong since the last commit, if anything.
    failure: Option<StoreError>,
}

/// Why a request came to nothing.
enum Stop {
    Refused(Refusal),
    Failed(StoreError),
}

impl Stop {
    fn refusal(self) -> Refusal {
        match self {
            Stop::Refused(refusal) => refusal,
            Stop::Failed(error) => RefusalKind::Unavailable.because(error),
        }
    }
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Stop::Refused(refusal)
    }
}

impl From<StoreError> for Stop {
    fn from(error: StoreError) -> Self {
        Stop::Failed(error)
    }
}

type Handled<T> = Result<T, Stop>;

impl Registry {
    pub fn open(store: Box<dyn Store>, limits: Limits, now: Time) -> Result<Registry, StoreError> {
        let mut ledger = Ledger::new(store);
        let state = State::load(&mut ledger, now)?;
        let (polls, events) = (Polls::default(), Events::starting_at(now));
        Ok(Registry {
            ledger,
            limits,
            state,
            now,
            last_round: now,
            polls,
            events,
            outputs: Vec::new(),
            failure: None,
        })
    }

    /// The digests of the stored components, all of which have been checked.
    pub fn digests(&mut self) -> Result<Vec<Digest>, StoreError> {
        self.ledger.digests(Table::Components)
    }

    pub fn component(
        &mut self,
        digest: &Digest,
        places: &Digest,
    ) -> Result<Option<Component>, StoreError> {
        self.ledger.component(digest, places)
    }

    pub fn handle(&mut self, now: Time, input: Input) {
        self.now = self.now.max(now);
        let handled = match input {
            Input::Request(call, request) => self.request(call, *request),
            Input::Node(connection, message) => self.node_message(connection, message),
            Input::StillThere(connection) => {
                self.heard_from(connection);
                Ok(())
            }
            Input::Disconnected(connection) => self.disconnect(connection, "its connection closed"),
            Input::Tick => self.expire_polls().and_then(|()| self.make_round()),
        };
        if let Err(error) = handled {
            self.failure.get_or_insert(error);
        }
    }

    /// About how many bytes the next commit will write.
    pub fn pending_bytes(&self) -> usize {
        self.ledger.pending_bytes
    }

    /// When the next [`Input::Tick`] is due.
    pub fn next_tick(&self) -> Time {
        let round = self.last_round + nodes::ROUND;
        self.polls
            .next_deadline()
            .map_or(round, |deadline| deadline.min(round))
    }

    /// Stores all that has changed in one transaction, and gives what may now be said.
    ///
    /// If the store fails, the requests are refused and the nodes cut off, which makes them replay what was
    /// lost. That is an error only if the store can no longer be read either, or has another leader.
    pub fn commit(&mut self) -> Result<Vec<Output>, StoreError> {
        match self.failure.take().map_or_else(
            || self.answer_polls().and_then(|()| self.ledger.commit()),
            Err,
        ) {
            Ok(()) => {
                self.events.commit();
                Ok(std::mem::take(&mut self.outputs))
            }
            Err(
                error @ StoreError {
                    fault: Fault::Deposed(_),
                    ..
                },
            ) => Err(error),
            Err(error) => self.roll_back(error),
        }
    }

    /// For what concerns the store as a whole. Its records are the state machine's to write.
    pub fn store(&mut self) -> &mut dyn Store {
        self.ledger.store.as_mut()
    }

    pub fn into_store(self) -> Box<dyn Store> {
        self.ledger.store
    }

    fn roll_back(&mut self, error: StoreError) -> Result<Vec<Output>, StoreError> {
        self.ledger.discard();
        self.events.roll_back();
        let refusal =
            RefusalKind::Unavailable.because(format!("{error}; the request was not carried out"));
        let mut outputs = vec![Output::StoreFailed(error)];
        outputs.extend(self.outputs.drain(..).filter_map(|output| match output {
            Output::Reply(call, _) => Some(Output::Reply(call, Err(refusal.clone()))),
            Output::Close(connection) => Some(Output::Close(connection)),
            _ => None,
        }));
        outputs.extend(self.state.connections.keys().copied().map(Output::Close));
        self.state = State::load(&mut self.ledger, self.now)?;
        Ok(outputs)
    }

    /// Refuses the calls that are being held, and closes every node's stream.
    pub fn shut_down(&mut self) {
        let refusal = RefusalKind::Unavailable.because("the registry is shutting down");
        self.outputs.extend(
            self.polls
                .drain()
                .map(|call| Output::Reply(call, Err(refusal.clone()))),
        );
        self.outputs
            .extend(self.state.connections.keys().copied().map(Output::Close));
    }

    fn request(&mut self, call: CallId, request: Request<Verified>) -> Stored<()> {
        let reply = match request {
            Request::Submit {
                name,
                node,
                program,
                settings,
                resume,
            } => self.submit(name, node, program, settings, resume),
            Request::Send {
                queue,
                component,
                id,
            } => self.client_send(queue, component, id),
            Request::Publish {
                name,
                component,
                if_changed,
            } => self.publish(name, component, if_changed),
            Request::Cancel { job } => self.cancel(&job),
            Request::Move { job, node } => self.move_job(&job, node),
            Request::GetStatus { limit } => self
                .select(&Selection {
                    limit,
                    ..Selection::default()
                })
                .map(Reply::Status),
            Request::Prune => self.prune(),
            Request::GetVerdict { id, wait } => {
                return self.poll(call, Ok(polls::Question::Verdict(id)), wait);
            }
            Request::GetJob { job, wait } => {
                return self.poll(call, self.find_job(&job).map(polls::Question::End), wait);
            }
            Request::ReadJournal { job, from, wait } => {
                return self.poll(call, Ok(polls::Question::Journal(job, from)), wait);
            }
            Request::ReadEvents { from, wait } => {
                return self.poll(call, Ok(polls::Question::Events(from)), wait);
            }
        };
        self.reply(call, reply)
    }

    fn reply(&mut self, call: CallId, reply: Handled<Reply>) -> Stored<()> {
        let (reply, stored) = match reply {
            Ok(reply) => (Ok(reply), Ok(())),
            Err(Stop::Refused(refusal)) => (Err(refusal), Ok(())),
            Err(Stop::Failed(error)) => (Err(RefusalKind::Unavailable.because(&error)), Err(error)),
        };
        self.outputs.push(Output::Reply(call, reply));
        stored
    }

    fn tell(&mut self, connection: ConnectionId, message: ToNode) {
        self.outputs.push(Output::ToNode(connection, message));
    }

    fn save_counters(&mut self) {
        self.ledger
            .put(Table::Counters.key(&[]), &self.state.counters);
    }
}

fn check_name(what: &str, name: &str) -> Result<(), Refusal> {
    tenon_lang::channel::Channel::check_name(what, name)
        .map_err(|problem| RefusalKind::Invalid.because(problem))
}
