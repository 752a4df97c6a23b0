//! Calls that are held until there is something to tell, or their time is up.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use tenon_proto::model::{JobId, Time};
use tenon_proto::requests::{Refusal, RefusalKind, Reply};

use super::ledger::Stored;
use super::records::{SendRecord, Table};
use super::{CallId, Handled, Registry};

const LONGEST_WAIT: Duration = Duration::from_secs(60);
const MOST_HELD: usize = 100_000;

#[derive(Clone, Debug)]
pub(super) enum Question {
    Verdict(String),
    End(JobId),
    Journal(JobId, u64),
    Events(u64),
}

/// What a question is about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Topic {
    Verdict(String),
    End(JobId),
    Journal(JobId),
    Events,
}

impl Question {
    fn topic(&self) -> Topic {
        match self {
            Question::Verdict(id) => Topic::Verdict(id.clone()),
            Question::End(job) => Topic::End(*job),
            Question::Journal(job, _) => Topic::Journal(*job),
            Question::Events(_) => Topic::Events,
        }
    }
}

#[derive(Default)]
pub(super) struct Polls {
    held: BTreeMap<CallId, (Question, Time)>,
    by_topic: BTreeMap<Topic, BTreeSet<CallId>>,
    by_deadline: BTreeSet<(Time, CallId)>,
    /// The calls whose topics have had news since the last commit.
    woken: BTreeSet<CallId>,
}

impl Polls {
    pub fn wake(&mut self, topic: Topic) {
        self.woken
            .extend(self.by_topic.get(&topic).into_iter().flatten());
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.by_deadline.first().map(|(deadline, _)| *deadline)
    }

    pub fn drain(&mut self) -> impl Iterator<Item = CallId> + use<> {
        std::mem::take(self).held.into_keys()
    }

    fn release(&mut self, call: CallId) -> Option<(Question, Time)> {
        let (question, deadline) = self.held.remove(&call)?;
        self.by_deadline.remove(&(deadline, call));
        let topic = question.topic();
        if self
            .by_topic
            .get_mut(&topic)
            .is_some_and(|calls| calls.remove(&call) && calls.is_empty())
        {
            self.by_topic.remove(&topic);
        }
        Some((question, deadline))
    }
}

impl Registry {
    pub(super) fn poll(
        &mut self,
        call: CallId,
        question: Result<Question, Refusal>,
        wait: Duration,
    ) -> Stored<()> {
        match question {
            Ok(question) => self.answer_or_hold(call, question, self.now + wait.min(LONGEST_WAIT)),
            Err(refusal) => self.reply(call, Err(refusal.into())),
        }
    }

    fn answer_or_hold(&mut self, call: CallId, question: Question, deadline: Time) -> Stored<()> {
        let answer = self.answer(&question);
        let has_news = match &answer {
            Ok(Reply::Verdict(settled)) => settled.is_some(),
            Ok(Reply::Job(job)) => job.has_ended(),
            Ok(Reply::Journal(entries)) => !entries.is_empty(),
            Ok(Reply::Events(page)) => !page.events.is_empty(),
            _ => true,
        };
        if has_news || deadline <= self.now {
            return self.reply(call, answer);
        }
        if self.polls.held.len() >= MOST_HELD {
            let refusal = RefusalKind::OverLimit.because(format!(
                "{MOST_HELD} calls are waiting already, which is the limit"
            ));
            return self.reply(call, Err(refusal.into()));
        }
        self.polls
            .by_topic
            .entry(question.topic())
            .or_default()
            .insert(call);
        self.polls.by_deadline.insert((deadline, call));
        self.polls.held.insert(call, (question, deadline));
        Ok(())
    }

    fn answer(&mut self, question: &Question) -> Handled<Reply> {
        Ok(match question {
            Question::Verdict(id) => {
                let unknown = || {
                    RefusalKind::NotFound.because(format!("no component was sent with the id {id}"))
                };
                Reply::Verdict(
                    self.ledger
                        .get::<SendRecord>(&Table::Sends.named(id))?
                        .ok_or_else(unknown)?
                        .settled,
                )
            }
            Question::End(job) => self.job_reply(*job)?,
            Question::Journal(job, from) => Reply::Journal(self.journal_page(*job, *from)?),
            Question::Events(from) => Reply::Events(self.events.page(*from)),
        })
    }

    fn look_again(&mut self, call: CallId) -> Stored<()> {
        self.polls
            .release(call)
            .map_or(Ok(()), |(question, deadline)| {
                self.answer_or_hold(call, question, deadline)
            })
    }

    pub(super) fn answer_polls(&mut self) -> Stored<()> {
        std::mem::take(&mut self.polls.woken)
            .into_iter()
            .try_for_each(|call| self.look_again(call))
    }

    pub(super) fn expire_polls(&mut self) -> Stored<()> {
        while let Some(&(_, call)) = self
            .polls
            .by_deadline
            .first()
            .filter(|(deadline, _)| *deadline <= self.now)
        {
            self.look_again(call)?;
        }
        Ok(())
    }
}
