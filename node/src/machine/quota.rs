//! The node's limits on instances, which bound the sum over its live jobs.

use tenon_lang::instances::PerKind;

pub(super) struct Quota {
    limits: PerKind,
    /// Of the kinds that have a limit.
    held: PerKind,
}

/// Why there is no room for a job.
#[derive(Debug, thiserror::Error)]
#[error(
    "{wanted} of `{kind}` could be alive at once, but the node's limit is {limit} (--limit), and its other jobs hold {held}"
)]
pub(super) struct Shortage {
    kind: String,
    wanted: u64,
    limit: u64,
    held: u64,
}

impl Quota {
    pub fn new(limits: PerKind) -> Quota {
        let held = limits.keys().map(|kind| (kind.clone(), 0)).collect();
        Quota { limits, held }
    }

    pub fn held(&self) -> &PerKind {
        &self.held
    }

    /// What a job that holds `own` may hold in all.
    pub fn left_for(&self, own: &PerKind) -> PerKind {
        let mut left = self.limits.clone();
        for (kind, limit) in &mut left {
            let held_by_others = count(&self.held, kind).saturating_sub(count(own, kind));
            *limit = limit.saturating_sub(held_by_others);
        }
        left
    }

    /// Takes all of `share`, or none of it.
    pub fn reserve(&mut self, share: &PerKind) -> Result<(), Shortage> {
        for (kind, &limit) in &self.limits {
            let wanted = count(share, kind);
            let held = count(&self.held, kind);
            if wanted > limit.saturating_sub(held) {
                let kind = kind.clone();
                return Err(Shortage {
                    kind,
                    wanted,
                    limit,
                    held,
                });
            }
        }
        self.exchange(&PerKind::new(), share);
        Ok(())
    }

    pub fn release(&mut self, share: &PerKind) {
        self.exchange(share, &PerKind::new());
    }

    /// One job goes from holding `old` to holding `new`, whether or not there is room.
    pub fn exchange(&mut self, old: &PerKind, new: &PerKind) {
        for (kind, held) in &mut self.held {
            *held = held
                .saturating_sub(count(old, kind))
                .saturating_add(count(new, kind));
        }
    }
}

fn count(counts: &PerKind, kind: &str) -> u64 {
    counts.get(kind).copied().unwrap_or(0)
}
