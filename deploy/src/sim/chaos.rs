//! Random faults. Each is undone, so that in the end every job can go on.

use std::time::Duration;

use rand::RngExt;
use tenon_proto::stream::SILENCE;
use tenon_views::timeline::FaultKind;

use crate::scenario::{Action, Deed, Target};

/// Faults for a run that takes about `length` without them.
pub(super) fn faults(random: &mut impl RngExt, nodes: usize, length: Duration) -> Vec<Action> {
    let (mut actions, mut horizon) = (Vec::new(), length.max(Duration::from_millis(10)));
    for _ in 0..random.random_range(2..=10) {
        let target = if random.random_bool(0.3) {
            Target::Registry
        } else {
            Target::Node(random.random_range(0..nodes))
        };
        let (fault, remedy, longest) = match random.random_range(0..10) {
            0..4 => (FaultKind::Crash, Some(FaultKind::Restart), length / 2),
            4..6 => (FaultKind::Partition, Some(FaultKind::Heal), length),
            // Long enough for both sides to give the other up.
            6 => (FaultKind::Partition, Some(FaultKind::Heal), SILENCE * 3),
            _ => (FaultKind::Disconnect, None, Duration::ZERO),
        };
        let [at, lasts] = [horizon, longest]
            .map(|most| Duration::from_micros(random.random_range(0..=most.as_micros() as u64)));
        actions.push(Action {
            at,
            deed: Deed::Fault(fault, target),
        });
        actions.extend(remedy.map(|remedy| Action {
            at: at + lasts,
            deed: Deed::Fault(remedy, target),
        }));
        // Faults hold the run up, and later ones should still find it going.
        horizon += lasts.min(length) / 2;
    }
    actions
}
