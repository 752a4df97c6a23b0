//! The comparisons of one call.
//!
//! Nothing interrupts a native function. One comparison has a limit for that reason, but a sort of elements
//! that share their parts could come close to it at every step. So the dear ones share that limit.

use std::cmp::Ordering;

use super::host::Host;
use crate::failure::Failure;
use crate::fuel;

/// So much of each comparison's fuel does not count, so that no list is too long to sort.
const ORDINARY: u64 = 64;

#[derive(Default)]
pub(super) struct Comparisons {
    excess: u64,
}

impl Comparisons {
    pub fn compare<H: Host>(
        &mut self,
        host: &mut H,
        a: &H::Value,
        b: &H::Value,
    ) -> Result<Ordering, Failure> {
        let before = host.meter().fuel_used();
        let order = host.compare(a, b)?;
        self.note(host.meter().fuel_used() - before)?;
        Ok(order)
    }

    fn note(&mut self, cost: u64) -> Result<(), Failure> {
        self.excess += cost.saturating_sub(ORDINARY);
        if self.excess > fuel::MOST_FOR_A_COMPARISON as u64 {
            return Err(Failure::TooLargeToCompare);
        }
        Ok(())
    }
}

#[cfg(test)]
#[test]
fn only_dear_comparisons_add_up_to_the_limit() {
    let limit = fuel::MOST_FOR_A_COMPARISON as u64;
    let mut comparisons = Comparisons::default();

    assert!(comparisons.note(ORDINARY + limit / 2).is_ok());
    assert!(comparisons.note(ORDINARY + limit / 2).is_ok());
    assert!(comparisons.note(ORDINARY).is_ok());
    assert!(comparisons.note(ORDINARY + 1).is_err());
}
