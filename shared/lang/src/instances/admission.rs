//! Whether a component's instances may run after those of a job.

use std::fmt;

use super::counts::{Instances, PerKind};
use crate::name::Symbol;

/// The instances that the host of a job has room for.
#[derive(Clone, Copy)]
pub struct Room<'a> {
    /// How many of each kind that the host limits.
    pub left: &'a PerKind,
    /// What the host calls this room in a message, as in "but .. is 2".
    pub called: &'a str,
}

/// A kind whose count would pass a limit.
pub(crate) struct Excess<'a> {
    pub kind: Symbol,
    /// `None` if it is too large to count.
    count: Option<u64>,
    limit: u64,
    limit_name: &'a str,
}

impl fmt::Display for Excess<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.count {
            Some(count) => write!(f, "{count}")?,
            None => write!(f, "more than {}", u64::MAX)?,
        }
        write!(
            f,
            " of `{}` could be alive at once, but {} is {}",
            self.kind, self.limit_name, self.limit
        )
    }
}

impl Instances {
    /// The kinds that would pass a limit if `next` ran after these.
    pub(crate) fn excesses<'a>(&self, next: &Instances, room: Room<'a>) -> Vec<Excess<'a>> {
        // A component may limit a kind that only the job instantiates.
        let only_limited = next
            .limits
            .keys()
            .filter(|kind| !next.counts.contains_key(*kind));
        let kinds = next.counts.keys().chain(only_limited);
        kinds
            .filter_map(|kind| self.excess(kind, next, room))
            .collect()
    }

    fn excess<'a>(&self, kind: &Symbol, next: &Instances, room: Room<'a>) -> Option<Excess<'a>> {
        let counts = |of: &Instances| of.counts.get(kind).copied().unwrap_or_default();
        let count = counts(self).then(counts(next)).map(|both| both.i);

        // Of limits that are equally tight, the first is named.
        let limits = [
            (self.limits.get(kind), "the job's limit"),
            (next.limits.get(kind), "the component's limit"),
            (room.left.get(kind.as_str()), room.called),
            (Some(&u64::MAX), "the largest count"),
        ];
        let (limit, limit_name) = limits
            .into_iter()
            .filter_map(|(limit, name)| Some((*limit?, name)))
            .min_by_key(|(limit, _)| *limit)?;

        if count.is_some_and(|count| count <= limit) {
            return None;
        }
        Some(Excess {
            kind: kind.clone(),
            count,
            limit,
            limit_name,
        })
    }

    /// Why `next` cannot run after these in `room`, if it cannot.
    #[doc(hidden)]
    pub fn refusal_of(&self, next: &Instances, room: Room) -> Option<String> {
        let excesses = self.excesses(next, room);
        if excesses.is_empty() {
            return None;
        }
        let reasons: Vec<_> = excesses.iter().map(Excess::to_string).collect();
        Some(format!("the job is over a limit: {}", reasons.join("; ")))
    }
}
