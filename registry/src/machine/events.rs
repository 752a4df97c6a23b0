//! The latest events, for timelines and dashboards. They are not stored.

use std::collections::VecDeque;

use tenon_proto::model::{Event, Time};
use tenon_proto::requests::EventPage;

const MAX_KEPT: usize = 50_000;
const PAGE_EVENTS: usize = 500;

pub(super) struct Events {
    kept: VecDeque<Event>,
    /// The number of the first that is kept.
    first: u64,
    /// The number that this process began with. Numbers start from the time in microseconds, so that they
    /// keep growing across a restart.
    start: u64,
    /// How many at the end are not committed yet.
    uncommitted: usize,
}

impl Events {
    pub fn starting_at(now: Time) -> Events {
        let start = now.as_micros() as u64 + 1;
        Events {
            kept: VecDeque::new(),
            first: start,
            start,
            uncommitted: 0,
        }
    }

    pub fn push(&mut self, event: Event) {
        self.kept.push_back(event);
        self.uncommitted += 1;
    }

    pub fn commit(&mut self) {
        self.uncommitted = 0;

        let surplus = self.kept.len().saturating_sub(MAX_KEPT);
        self.kept.drain(..surplus);
        self.first += surplus as u64;
    }

    pub fn roll_back(&mut self) {
        self.kept.truncate(self.kept.len() - self.uncommitted);
        self.uncommitted = 0;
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
        let skipped = (first - self.first) as usize;
        let events: Vec<_> = self
            .kept
            .range(skipped..)
            .take(PAGE_EVENTS)
            .cloned()
            .collect();
        EventPage {
            next: first + events.len() as u64,
            events,
            missed: first - from,
        }
    }

    pub fn newest_first(&self) -> impl Iterator<Item = (u64, &Event)> {
        let indexed = self.kept.iter().enumerate().rev();
        indexed.map(|(index, event)| (self.first + index as u64, event))
    }
}
