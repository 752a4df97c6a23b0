//! The node's limits on instances, which bound the sum over its live jobs.

use tenon_lang::instances::PerKind;

pub(super) struct Room {
    limits: PerKind,
    /// Of the kinds that have a limit.
    held: PerKind,
}

impl Room {
    pub fn new(limits: PerKind) -> Room {
        Room {
            held: limits.keys().map(|kind| (kind.clone(), 0)).collect(),
            limits,
        }
    }

    /// What a job that holds `own` may hold in all.
    pub fn left_for(&self, own: &PerKind) -> PerKind {
        let others =
            |kind: &String| self.held[kind].saturating_sub(own.get(kind).copied().unwrap_or(0));
        self.limits
            .iter()
            .map(|(kind, limit)| (kind.clone(), limit.saturating_sub(others(kind))))
            .collect()
    }

    /// Why there is no room for `wanted` more, if there is none.
    pub fn shortage(&self, wanted: &PerKind) -> Option<String> {
        let (kind, limit) = self.limits.iter().find(|(kind, limit)| {
            wanted
                .get(*kind)
                .is_some_and(|n| *n > limit.saturating_sub(self.held[*kind]))
        })?;
        let (wanted, held) = (wanted[kind], self.held[kind]);
        Some(format!(
            "{wanted} of `{kind}` could be alive at once, but the node's limit is {limit} (--limit), and its other jobs hold {held}"
        ))
    }

    /// One job goes from holding `old` to holding `new`.
    pub fn exchange(&mut self, old: &PerKind, new: &PerKind) {
        for (kind, held) in &mut self.held {
            let of = |holds: &PerKind| holds.get(kind).copied().unwrap_or(0);
            *held = held.saturating_sub(of(old)).saturating_add(of(new));
        }
    }

    pub fn held(&self) -> &PerKind {
        &self.held
    }
}
