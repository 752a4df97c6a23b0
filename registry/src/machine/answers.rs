//! Answering the questions that a client may wait on.

use std::time::Duration;

use tenon_proto::model::JobId;
use tenon_proto::requests::Reply;

use super::messages::CallId;
use super::polls::{Poll, Question};
use super::readers::{AT_LENGTH, BRIEFLY};
use super::refusals::{Refused, RequestResult};
use super::registry::{Registry, Repeat};
use super::state::Job;
use super::storage::StoreResult;
use crate::format::{SendRecord, Table};

/// A client that wants to wait longer asks again.
const MAX_POLL_WAIT: Duration = Duration::from_secs(60);
const MAX_POLLS: usize = 100_000;

impl Registry {
    pub(super) fn poll(
        &mut self,
        call: CallId,
        question: Question,
        wait: Duration,
    ) -> StoreResult<()> {
        let deadline = self.now + wait.min(MAX_POLL_WAIT);
        self.answer_or_hold(call, Poll { question, deadline })
    }

    pub(super) fn answer_woken_polls(&mut self) -> StoreResult<()> {
        for call in self.polls.take_woken() {
            self.ask_again(call)?;
        }
        Ok(())
    }

    pub(super) fn expire_polls(&mut self) -> StoreResult<()> {
        while let Some(call) = self.polls.first_expired(self.now) {
            self.ask_again(call)?;
        }
        Ok(())
    }

    fn ask_again(&mut self, call: CallId) -> StoreResult<()> {
        match self.polls.release(call) {
            Some(poll) => self.answer_or_hold(call, poll),
            // It expired after it was woken.
            None => Ok(()),
        }
    }

    pub(super) fn answer_or_hold(&mut self, call: CallId, poll: Poll) -> StoreResult<()> {
        let is_due = poll.deadline <= self.now;
        let reply = match self.answer(&poll.question, is_due).transpose() {
            Some(reply) => reply,
            None if self.polls.count() >= MAX_POLLS => Err(Refused::TooManyPolls(MAX_POLLS).into()),
            None => {
                self.polls.hold(call, poll);
                return Ok(());
            }
        };
        self.repeatable.push((call, Repeat::Poll(poll)));
        self.reply(call, reply)
    }

    /// What the client waits for. If that has not come, how things stand once its time is up, and until then `None`.
    fn answer(&mut self, question: &Question, is_due: bool) -> RequestResult<Option<Reply>> {
        match question {
            Question::Verdict(id) => {
                let send = self.storage.get::<SendRecord>(&Table::Sends.named(id))?;
                let send = send.ok_or_else(|| Refused::UnknownSendId(id.clone()))?;
                Ok(match send.settled {
                    Some(settled) => Some(Reply::Verdict(settled)),
                    None if is_due => Some(Reply::Unjudged(Box::new(self.prospect(send.sent)?))),
                    None => None,
                })
            }
            Question::End(job) => self.answer_job(*job, is_due),
            Question::Journal { job, from, follows } => {
                let entries = self.journal_page(*job, *from)?;
                if entries.is_empty() && !is_due {
                    return Ok(None);
                }
                self.expect_next_page(*job, from.saturating_add(entries.len() as u64), *follows);
                Ok(Some(Reply::Journal(entries)))
            }
            Question::Events { from } => {
                let page = self.events.page(*from);
                Ok((is_due || !page.events.is_empty()).then_some(Reply::Events(page)))
            }
        }
    }

    fn answer_job(&mut self, id: JobId, is_due: bool) -> RequestResult<Option<Reply>> {
        let is_live = self.state.jobs.get(&id).is_some_and(Job::is_live);
        if is_live && !is_due {
            return Ok(None);
        }

        let status = self.full_job_status(id)?;
        let patience = if is_live { BRIEFLY } else { AT_LENGTH };
        self.readers.claim(id, 0, self.now + patience);
        Ok(Some(Reply::Job(Box::new(status))))
    }

    fn expect_next_page(&mut self, id: JobId, next: u64, follows: bool) {
        if let Some(job) = self.state.jobs.get(&id)
            && (next < job.journal_length() || (follows && job.is_live()))
        {
            self.readers.claim(id, next, self.now + AT_LENGTH);
        }
    }
}
