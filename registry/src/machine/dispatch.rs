//! The machine's cycle: inputs are handled, and then all that they changed is committed or rolled back.

use tenon_proto::model::Time;
use tenon_proto::requests::{Refusal, Reply, Request};

use super::jobs::Submission;
use super::messages::{CallId, Input, Output};
use super::nodes::LIVENESS_INTERVAL;
use super::polls::Question;
use super::refusals::{Disconnect, Refused};
use super::registry::Registry;
use super::state::State;
use super::status::Selection;
use super::storage::StoreResult;
use crate::gate::Verified;
use crate::store::StoreError;

impl Registry {
    pub fn handle(&mut self, now: Time, input: Input) {
        self.now = self.now.max(now);

        let handled = match input {
            Input::Request(call, request) => self.request(call, *request),
            Input::Abandoned(call) => {
                self.polls.release(call);
                Ok(())
            }
            Input::Node(connection, message) => self.node_message(connection, message),
            Input::StillThere(connection) => {
                self.heard_from(connection);
                Ok(())
            }
            Input::Disconnected(connection) => self.disconnect(connection, Disconnect::Closed),
            Input::Tick => self.tick(),
        };

        // Memory may now be half changed. That does no harm, since nothing leaves before the roll-back.
        if let Err(error) = handled {
            self.failure.get_or_insert(error);
        }
    }

    /// When the next [`Input::Tick`] is due.
    pub fn next_tick(&self) -> Time {
        let liveness_check = self.last_liveness_check + LIVENESS_INTERVAL;
        match self.polls.next_deadline() {
            Some(deadline) => deadline.min(liveness_check),
            None => liveness_check,
        }
    }

    /// Stores all that has changed in one transaction, and gives what may now be said.
    ///
    /// If the store fails, the requests are refused and the nodes cut off, which makes them replay what was
    /// lost. That is an error only if the store can no longer be read either, or has another leader.
    pub fn commit(&mut self) -> Result<Vec<Output>, StoreError> {
        match self.store_changes() {
            Ok(()) => self.events.commit(),
            // The batch may have been stored after all, so the requests cannot be called refused.
            Err(error) if error.leaves_outcome_unknown() => return Err(error),
            Err(error) => self.roll_back(error)?,
        }
        Ok(std::mem::take(&mut self.outputs))
    }

    /// Refuses the calls that are being held, and closes every node's stream.
    pub fn shut_down(&mut self) {
        let refusal = Refusal::from(Refused::ShuttingDown);
        for call in self.polls.drain() {
            self.outputs.push(Output::Reply(call, Err(refusal.clone())));
        }
        self.close_all_connections();
    }

    fn tick(&mut self) -> StoreResult<()> {
        self.expire_polls()?;
        self.check_liveness()
    }

    fn store_changes(&mut self) -> StoreResult<()> {
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        self.answer_woken_polls()?;
        self.storage.commit()
    }

    fn roll_back(&mut self, error: StoreError) -> StoreResult<()> {
        self.storage.discard();
        self.events.roll_back();

        // Every call is still owed a reply, and what was to be closed still is. The rest never happened.
        let refusal = Refusal::from(Refused::RolledBack(error.clone()));
        let mut outputs = vec![Output::StoreFailed(error)];
        for output in self.outputs.drain(..) {
            match output {
                Output::Reply(call, _) => outputs.push(Output::Reply(call, Err(refusal.clone()))),
                Output::Close(_) => outputs.push(output),
                Output::ToNode(..)
                | Output::Event(_)
                | Output::Judged { .. }
                | Output::StoreFailed(_) => {}
            }
        }
        outputs.extend(self.state.connections.keys().copied().map(Output::Close));

        self.state = State::load(&mut self.storage, self.now)?;
        self.outputs = outputs;
        Ok(())
    }

    fn request(&mut self, call: CallId, request: Request<Verified>) -> StoreResult<()> {
        let reply = match request {
            Request::Submit {
                name,
                node,
                program,
                settings,
                resume,
            } => self.submit(Submission {
                name,
                node,
                program,
                settings,
                resume,
            }),
            Request::Send {
                queue,
                component,
                id,
            } => self.client_send(queue, component, id),
            Request::Publish {
                name,
                component,
                if_changed: true,
            } => self.publish_if_changed(name, component),
            Request::Publish {
                name,
                component,
                if_changed: false,
            } => self.publish(name, component),
            Request::Cancel { job } => self.cancel(&job),
            Request::Move { job, node } => self.move_job(&job, node),
            Request::GetStatus { limit } => {
                let selection = Selection {
                    limit,
                    ..Selection::default()
                };
                self.status(&selection).map(Reply::Status)
            }
            Request::Prune => self.prune(),

            // These may be held, and answered by a later commit.
            Request::GetVerdict { id, wait } => {
                return self.poll(call, Question::Verdict(id), wait);
            }
            Request::GetJob { job, wait } => match self.find_job(&job) {
                Ok(id) => return self.poll(call, Question::End(id), wait),
                Err(refused) => Err(refused.into()),
            },
            Request::ReadJournal { job, from, wait } => {
                return self.poll(call, Question::Journal { job, from }, wait);
            }
            Request::ReadEvents { from, wait } => {
                return self.poll(call, Question::Events { from }, wait);
            }
        };
        self.reply(call, reply)
    }
}
