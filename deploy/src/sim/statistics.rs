//! Delivery latencies and verdict counts, for each policy.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_json::{Value, json};
use tenon_lang::verdict::{Policy, Reason};

#[derive(Default)]
pub struct Tally {
    pub accepted: u64,
    pub rejected: u64,
    /// How many rejections had each reason.
    pub reasons: BTreeMap<Reason, u64>,
    /// From each send to its verdict. Sorted once the run is over.
    latencies: Vec<Duration>,
}

#[derive(Default)]
pub struct Statistics(pub BTreeMap<Policy, Tally>);

impl Tally {
    /// The median, the 99th percentile and the longest, in milliseconds.
    pub fn latency_ms(&self) -> Option<[f64; 3]> {
        let last = self.latencies.len().checked_sub(1)?;
        Some(
            [last / 2, (last * 99).div_ceil(100), last]
                .map(|rank| self.latencies[rank].as_micros() as f64 / 1000.0),
        )
    }
}

impl Statistics {
    pub(super) fn count(
        &mut self,
        policy: Policy,
        mut problems: Vec<Reason>,
        latency: Option<Duration>,
    ) {
        let tally = self.0.entry(policy).or_default();
        *if problems.is_empty() {
            &mut tally.accepted
        } else {
            &mut tally.rejected
        } += 1;
        problems.sort();
        problems.dedup();
        problems
            .into_iter()
            .for_each(|reason| *tally.reasons.entry(reason).or_default() += 1);
        tally.latencies.extend(latency);
    }

    pub(super) fn finish(&mut self) {
        self.0.values_mut().for_each(|tally| tally.latencies.sort());
    }

    pub fn to_json(&self) -> Value {
        let tally = |it: &Tally| {
            json!({
                "accepted": it.accepted,
                "rejected": it.rejected,
                "reasons": Value::Object(it.reasons.iter().map(|(reason, count)| (reason.to_string(), json!(count))).collect()),
                "latency_ms": it.latency_ms().map(|[median, p99, max]| json!({"median": median, "p99": p99, "max": max})),
            })
        };
        Value::Object(
            self.0
                .iter()
                .map(|(policy, it)| (policy.to_string(), tally(it)))
                .collect(),
        )
    }
}
