//! The latest events, for timelines and dashboards. They are not stored.

use std::collections::VecDeque;

use tenon_proto::model::{Event, EventKind, JobId, Time};
use tenon_proto::requests::EventPage;

use super::polls::Topic;
use super::{Output, Registry};

const KEPT: usize = 50_000;
const PAGE: usize = 500;

pub(super) struct Events {
    kept: VecDeque<Event>,
    /// The number of the first that is kept.
    first: u64,
    /// The number that this process began with. Numbers start from the time in microseconds, so that they
    /// keep growing across a restart.
    start: u64,
    /// How many at the end are not committed yet.
    tentative: usize,
}

impl Events {
    pub fn starting_at(now: Time) -> Events {
        let start = now.as_micros() as u64 + 1;
        Events {
            kept: VecDeque::new(),
            first: start,
            start,
            tentative: 0,
        }
    }

    pub fn commit(&mut self) {
        self.tentative = 0;
        let surplus = self.kept.len().saturating_sub(KEPT);
        self.kept.drain(..surplus);
        self.first += surplus as u64;
    }

    pub fn roll_back(&mut self) {
        self.kept
            .truncate(self.kept.len() - std::mem::take(&mut self.tentative));
    }

    pub fn page(&self, from: u64) -> EventPage {
        let end = self.first + self.kept.len() as u64;
        // A number from the future is another registry's, whose clock was ahead.
        let from = if from > end {
            self.start
        } else {
            from.max(self.start)
        };
        let first = from.max(self.first);
        let events: Vec<_> = self
            .kept
            .range((first - self.first) as usize..)
            .take(PAGE)
            .cloned()
            .collect();
        EventPage {
            next: first + events.len() as u64,
            events,
            missed: first - from,
        }
    }
}

impl Registry {
    /// The events that are kept, newest first, with their numbers.
    pub fn recent_events(&self) -> impl Iterator<Item = (u64, &Event)> {
        self.events
            .kept
            .iter()
            .enumerate()
            .rev()
            .map(|(index, event)| (self.events.first + index as u64, event))
    }

    pub(super) fn announce(&mut self, node: &str, job: &str, kind: EventKind) {
        let event = Event {
            at: self.now,
            node: node.to_owned(),
            job: job.to_owned(),
            kind,
        };
        self.events.kept.push_back(event.clone());
        self.events.tentative += 1;
        self.outputs.push(Output::Event(event));
        self.polls.wake(Topic::Events);
    }

    pub(super) fn announce_of(&mut self, job: JobId, kind: EventKind) {
        if let Some((node, job)) = self
            .state
            .jobs
            .get(&job)
            .map(|it| (it.record.node.clone(), it.record.name.clone()))
        {
            self.announce(&node, &job, kind);
        }
    }
}
