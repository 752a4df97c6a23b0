//! Conversions of events.

use std::time::Duration;

use super::convert::{Malformed, all, each, missing};
use crate::generated::v1::{self, event::Kind};
use crate::model::{Event, EventKind};
use crate::requests::EventPage;

impl From<EventPage> for v1::EventPage {
    fn from(page: EventPage) -> Self {
        Self {
            events: all(page.events),
            next: page.next,
            missed: page.missed,
        }
    }
}

impl TryFrom<v1::EventPage> for EventPage {
    type Error = Malformed;

    fn try_from(page: v1::EventPage) -> Result<Self, Malformed> {
        Ok(Self {
            events: each(page.events)?,
            next: page.next,
            missed: page.missed,
        })
    }
}

impl From<Event> for v1::Event {
    fn from(event: Event) -> Self {
        let kind = match event.kind {
            EventKind::Joined(policy) => Kind::Joined(policy.to_string()),
            EventKind::Left(reason) => Kind::Left(reason),
            EventKind::Assigned(program) => Kind::Assigned(program.into()),
            EventKind::Blocked(wait) => Kind::Blocked(wait.into()),
            EventKind::Entry(entry) => Kind::Entry(entry.into()),
            EventKind::Published(version) => Kind::Published(version.into()),
        };
        Self {
            at_us: event.at.as_micros() as u64,
            node: event.node,
            job: event.job,
            kind: Some(kind),
        }
    }
}

impl TryFrom<v1::Event> for Event {
    type Error = Malformed;

    fn try_from(event: v1::Event) -> Result<Self, Malformed> {
        let kind = match event.kind.ok_or_else(|| missing("kind"))? {
            Kind::Joined(policy) => EventKind::Joined(policy.parse()?),
            Kind::Left(reason) => EventKind::Left(reason),
            Kind::Assigned(program) => EventKind::Assigned(program.try_into()?),
            Kind::Blocked(wait) => EventKind::Blocked(wait.try_into()?),
            Kind::Entry(entry) => EventKind::Entry(entry.try_into()?),
            Kind::Published(version) => EventKind::Published(version.try_into()?),
        };
        Ok(Self {
            at: Duration::from_micros(event.at_us),
            node: event.node,
            job: event.job,
            kind,
        })
    }
}
