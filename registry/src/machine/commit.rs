//! Storing what the inputs have changed, or else undoing it.

use tenon_proto::requests::{Refusal, Reply};

use super::messages::{CallId, Output};
use super::refusals::Refused;
use super::registry::{Registry, Repeat};
use super::state::State;
use super::storage::{Room, StoreResult};
use crate::store::{Fault, StoreError};

impl Registry {
    /// Stores all that has changed in one transaction, and gives what may now be said. If a prune is under way, one
    /// batch of it follows.
    ///
    /// If the store fails, the requests are refused and the nodes cut off, which makes them replay what was
    /// lost. That is an error only if the store can no longer be read either, or may have taken the commit after all.
    pub fn commit(&mut self) -> Result<Vec<Output>, StoreError> {
        let mut said = self.commit_inputs()?;
        said.append(&mut self.commit_prune_batch()?);
        Ok(said)
    }

    fn commit_inputs(&mut self) -> StoreResult<Vec<Output>> {
        // A full store must still let nodes in, or they would dial without end.
        let needs_room = !self.writers.is_empty() || self.storage.adds_components;
        let room = if self.shortage.is_full && !needs_room {
            Room::Reserve
        } else {
            Room::Usual
        };
        let Err(error) = self.store_changes(room) else {
            self.shortage.is_full &= !needs_room;
            return Ok(std::mem::take(&mut self.outputs));
        };

        if matches!(error.fault, Fault::Full(_)) {
            self.shortage.is_full = true;
            self.shortage.hold(&self.writers, self.now);
        }

        // A question does not fail because it shared a commit with a write.
        let repeats = std::mem::take(&mut self.repeatable);
        let mut calls: Vec<CallId> = repeats.iter().map(|(call, _)| *call).collect();
        calls.sort_unstable();
        self.outputs.retain(
            |output| !matches!(output, Output::Reply(call, _) if calls.binary_search(call).is_ok()),
        );
        self.roll_back(error)?;
        let mut said = std::mem::take(&mut self.outputs);

        for (call, repeat) in repeats {
            if let Err(error) = self.repeat(call, repeat) {
                self.failure.get_or_insert(error);
            }
        }
        if let Err(error) = self.store_changes(Room::Reserve) {
            self.roll_back(error)?;
        }
        said.append(&mut self.outputs);
        Ok(said)
    }

    fn repeat(&mut self, call: CallId, repeat: Repeat) -> StoreResult<()> {
        let reply = match repeat {
            Repeat::Poll(poll) => return self.answer_or_hold(call, poll),
            Repeat::Status { limit } => self.status_reply(limit),
            Repeat::Cancel { job } => self.cancel(&job),
        };
        self.reply(call, reply)
    }

    fn commit_prune_batch(&mut self) -> StoreResult<Vec<Output>> {
        let Some(mut pruning) = self.pruning.take() else {
            return Ok(Vec::new());
        };
        let stored = self.prune_batch(&mut pruning).and_then(|is_last| {
            self.storage.commit(Room::Reserve)?;
            if is_last {
                self.storage.store.shrink()?;
            }
            Ok(is_last)
        });

        match stored {
            Ok(false) => self.pruning = Some(pruning),
            Ok(true) => {
                self.shortage.room_was_made(self.now);
                let reply = Reply::Pruned(pruning.pruned);
                self.finish_prune(pruning, Ok(reply));
            }
            Err(error) => {
                self.shortage.has_prune_failed = true;
                let refusal = Refused::PruneFailed(error.clone());
                self.roll_back(error)?;
                self.finish_prune(pruning, Err(refusal.into()));
            }
        }
        Ok(std::mem::take(&mut self.outputs))
    }

    fn store_changes(&mut self, room: Room) -> StoreResult<()> {
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        self.answer_woken_polls()?;
        self.storage.commit(room)?;

        self.events.commit();
        self.repeatable.clear();
        self.writers.clear();
        Ok(())
    }

    fn roll_back(&mut self, error: StoreError) -> StoreResult<()> {
        // The requests cannot be called refused if the batch may have been stored after all.
        if error.leaves_outcome_unknown() {
            return Err(error);
        }
        self.storage.discard();
        self.events.roll_back();
        self.repeatable.clear();
        self.writers.clear();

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
}
