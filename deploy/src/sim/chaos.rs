//! Random faults. Each is undone, so that in the end every job can go on.

use std::time::Duration;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use tenon_proto::stream::SILENCE;
use tenon_views::timeline::FaultKind;

use crate::scenario::{Action, ActionKind, Target};

/// Faults for a run that takes about `length` without them.
pub(super) fn faults(random: &mut ChaCha8Rng, nodes: usize, length: Duration) -> Vec<Action> {
    let mut actions = Vec::new();
    let mut horizon = length.max(Duration::from_millis(10));
    for _ in 0..random.random_range(2..=10) {
        let target = if random.random_bool(0.3) {
            Target::Registry
        } else {
            Target::Node(random.random_range(0..nodes))
        };
        let (fault, longest) = match random.random_range(0..10) {
            0..4 => (FaultKind::Crash, length / 2),
            4..6 => (FaultKind::Partition, length),
            // Long enough for both sides to give the other up.
            6 => (FaultKind::Partition, SILENCE * 3),
            _ => (FaultKind::Disconnect, Duration::ZERO),
        };
        let at = up_to(random, horizon);
        let lasts = up_to(random, longest);

        actions.push(Action {
            at,
            kind: ActionKind::Fault(fault, target),
        });
        if let Some(remedy) = remedy(fault) {
            actions.push(Action {
                at: at + lasts,
                kind: ActionKind::Fault(remedy, target),
            });
        }

        // Faults hold the run up, and later ones should still find it going.
        horizon += lasts.min(length) / 2;
    }
    actions
}

fn remedy(fault: FaultKind) -> Option<FaultKind> {
    match fault {
        FaultKind::Crash => Some(FaultKind::Restart),
        FaultKind::Partition => Some(FaultKind::Heal),
        FaultKind::Restart | FaultKind::Heal | FaultKind::Disconnect => None,
    }
}

fn up_to(random: &mut ChaCha8Rng, most: Duration) -> Duration {
    Duration::from_micros(random.random_range(0..=most.as_micros() as u64))
}
