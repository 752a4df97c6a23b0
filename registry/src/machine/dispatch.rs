//! Handing each input to the part of the machine that deals with it.

use tenon_proto::model::Time;
use tenon_proto::requests::{JobRef, Refusal, Request};

use super::jobs::Submission;
use super::messages::{CallId, Input, Output};
use super::nodes::LIVENESS_INTERVAL;
use super::polls::Question;
use super::refusals::{Disconnect, Refused};
use super::registry::{Registry, Repeat};
use super::storage::StoreResult;
use crate::gate::Verified;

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
        if let Err(error) = handled.and_then(|()| self.settle_queues()) {
            self.failure.get_or_insert(error);
        }
    }

    /// When the next [`Input::Tick`] is due.
    pub fn next_tick(&self) -> Time {
        if self.is_pruning() {
            return self.now;
        }
        let liveness_check = self.last_liveness_check + LIVENESS_INTERVAL;
        match self.polls.next_deadline() {
            Some(deadline) => deadline.min(liveness_check),
            None => liveness_check,
        }
    }

    /// Refuses the calls that are being held, and closes every node's stream.
    pub fn shut_down(&mut self) {
        let refusal = Refusal::from(Refused::ShuttingDown);
        let pruning = self.pruning.take().into_iter();
        let prunes = pruning
            .flat_map(|pruning| [pruning.calls, pruning.later_calls])
            .flatten();
        for call in self.polls.drain().chain(prunes) {
            self.outputs.push(Output::Reply(call, Err(refusal.clone())));
        }
        self.close_all_connections();
    }

    fn tick(&mut self) -> StoreResult<()> {
        self.expire_polls()?;
        if self.now.saturating_sub(self.last_liveness_check) < LIVENESS_INTERVAL {
            return Ok(());
        }
        self.check_liveness()?;
        self.stir_undecided_queues();

        for id in self.shortage.release(self.now) {
            let assignment = self.prepare_assignment(id)?;
            self.outputs.extend(assignment);
        }
        self.readers.expire(self.now);
        self.sweep_read_journals();
        Ok(())
    }

    /// Carries out what an input has made possible on the queues. It is a loop and not a chain of calls, since a
    /// sender that goes on may let the next one go on.
    fn settle_queues(&mut self) -> StoreResult<()> {
        while let Some(queue) = self.state.stirred.pop_first() {
            self.drop_unwanted(&queue)?;
            self.admit_senders(&queue)?;
            self.state.forget_queue_if_unused(&queue);
        }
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
            Request::Cancel { job } => {
                let reply = self.cancel(&job);
                self.repeatable.push((call, Repeat::Cancel { job }));
                reply
            }
            Request::Move { job, node } => self.move_job(&job, node),
            Request::GetStatus { limit } => {
                self.repeatable.push((call, Repeat::Status { limit }));
                self.status_reply(limit)
            }

            // These may be held, and answered by a later commit.
            Request::Prune => {
                self.ask_to_prune(call);
                return Ok(());
            }
            Request::GetVerdict { id, wait } => {
                return self.poll(call, Question::Verdict(id), wait);
            }
            Request::GetJob { job, wait } => match self.find_job(&job) {
                Ok(id) => {
                    // Only a client that has had an answer knows the id.
                    if matches!(job, JobRef::Id(_)) {
                        self.readers.take_back(id, 0);
                    }
                    return self.poll(call, Question::End(id), wait);
                }
                Err(refused) => Err(refused.into()),
            },
            Request::ReadJournal { job, from, wait } => {
                self.readers.take_back(job, from);
                let follows = !wait.is_zero();
                return self.poll(call, Question::Journal { job, from, follows }, wait);
            }
            Request::ReadEvents { from, wait } => {
                return self.poll(call, Question::Events { from }, wait);
            }
        };
        self.reply(call, reply)
    }
}
