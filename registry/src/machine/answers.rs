//! Answering the questions that a client may wait on.

use std::time::Duration;

use tenon_proto::requests::Reply;

use super::messages::CallId;
use super::polls::{Poll, Question};
use super::refusals::{Refused, RequestResult};
use super::registry::Registry;
use super::storage::StoreResult;
use crate::format::{SendRecord, Table};

/// A client that wants to wait longer asks again.
const MAX_POLL_WAIT: Duration = Duration::from_secs(60);
const MAX_POLLS: usize = 100_000;

struct Answer {
    reply: Reply,
    /// Whether it is what the client waits for, rather than "not yet".
    is_news: bool,
}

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

    fn answer_or_hold(&mut self, call: CallId, poll: Poll) -> StoreResult<()> {
        let answer = match self.answer(&poll.question) {
            Ok(answer) => answer,
            Err(error) => return self.reply(call, Err(error)),
        };
        if answer.is_news || poll.deadline <= self.now {
            return self.reply(call, Ok(answer.reply));
        }

        if self.polls.count() >= MAX_POLLS {
            return self.reply(call, Err(Refused::TooManyPolls(MAX_POLLS).into()));
        }
        self.polls.hold(call, poll);
        Ok(())
    }

    fn answer(&mut self, question: &Question) -> RequestResult<Answer> {
        Ok(match question {
            Question::Verdict(id) => {
                let send = self.storage.get::<SendRecord>(&Table::Sends.named(id))?;
                let send = send.ok_or_else(|| Refused::UnknownSendId(id.clone()))?;
                Answer {
                    is_news: send.settled.is_some(),
                    reply: match send.settled {
                        Some(settled) => Reply::Verdict(settled),
                        None => Reply::Unjudged(Box::new(tenon_proto::model::Prospect {
                            queue: send.sent.queue,
                            length: 1,
                            waiting: 0,
                            receiver: None,
                        })),
                    },
                }
            }
            Question::End(job) => {
                let status = self.full_job_status(*job)?;
                Answer {
                    is_news: status.has_ended(),
                    reply: Reply::Job(Box::new(status)),
                }
            }
            Question::Journal { job, from } => {
                let entries = self.journal_page(*job, *from)?;
                Answer {
                    is_news: !entries.is_empty(),
                    reply: Reply::Journal(entries),
                }
            }
            Question::Events { from } => {
                let page = self.events.page(*from);
                Answer {
                    is_news: !page.events.is_empty(),
                    reply: Reply::Events(page),
                }
            }
        })
    }
}
