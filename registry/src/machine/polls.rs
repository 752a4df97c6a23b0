//! The long polls: calls that are held until there is something to tell, or their time is up.

use std::collections::{BTreeMap, BTreeSet};

use tenon_proto::model::{JobId, Time};

use super::messages::CallId;

#[derive(Clone, Debug)]
pub(super) enum Question {
    /// With the id of a client's send.
    Verdict(String),
    End(JobId),
    Journal {
        job: JobId,
        from: u64,
        /// Whether the client waits for entries that are yet to be made.
        follows: bool,
    },
    Events {
        from: u64,
    },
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
            Question::Journal { job, .. } => Topic::Journal(*job),
            Question::Events { .. } => Topic::Events,
        }
    }
}

pub(super) struct Poll {
    pub question: Question,
    pub deadline: Time,
}

#[derive(Default)]
pub(super) struct Polls {
    held: BTreeMap<CallId, Poll>,
    by_topic: BTreeMap<Topic, BTreeSet<CallId>>,
    by_deadline: BTreeSet<(Time, CallId)>,
    /// The calls whose topics have had news since the last commit.
    woken: BTreeSet<CallId>,
}

impl Polls {
    pub fn count(&self) -> usize {
        self.held.len()
    }

    pub fn hold(&mut self, call: CallId, poll: Poll) {
        self.by_topic
            .entry(poll.question.topic())
            .or_default()
            .insert(call);
        self.by_deadline.insert((poll.deadline, call));
        self.held.insert(call, poll);
    }

    pub fn release(&mut self, call: CallId) -> Option<Poll> {
        let poll = self.held.remove(&call)?;
        self.by_deadline.remove(&(poll.deadline, call));

        let topic = poll.question.topic();
        if let Some(calls) = self.by_topic.get_mut(&topic) {
            calls.remove(&call);
            if calls.is_empty() {
                self.by_topic.remove(&topic);
            }
        }
        Some(poll)
    }

    /// The calls are answered only at the commit, so that each answer has all the news of its batch.
    pub fn wake(&mut self, topic: Topic) {
        if let Some(calls) = self.by_topic.get(&topic) {
            self.woken.extend(calls);
        }
    }

    pub fn take_woken(&mut self) -> BTreeSet<CallId> {
        std::mem::take(&mut self.woken)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.by_deadline.first().map(|(deadline, _)| *deadline)
    }

    pub fn first_expired(&self, now: Time) -> Option<CallId> {
        let &(deadline, call) = self.by_deadline.first()?;
        (deadline <= now).then_some(call)
    }

    pub fn drain(&mut self) -> impl Iterator<Item = CallId> + use<> {
        std::mem::take(self).held.into_keys()
    }
}
