//! Delivery latencies and verdict counts, for each policy.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_json::{Map, Value, json};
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
        let ranks = [last / 2, (last * 99).div_ceil(100), last];
        Some(ranks.map(|rank| self.latencies[rank].as_micros() as f64 / 1000.0))
    }

    fn to_json(&self) -> Value {
        let mut reasons = Map::new();
        for (reason, count) in &self.reasons {
            reasons.insert(reason.to_string(), json!(count));
        }
        let latency = self
            .latency_ms()
            .map(|[median, p99, max]| json!({"median": median, "p99": p99, "max": max}));

        json!({
            "accepted": self.accepted,
            "rejected": self.rejected,
            "reasons": reasons,
            "latency_ms": latency,
        })
    }
}

impl Statistics {
    /// Counts one verdict, which is an acceptance if it has no problems.
    pub(super) fn count(
        &mut self,
        policy: Policy,
        mut problems: Vec<Reason>,
        latency: Option<Duration>,
    ) {
        let tally = self.0.entry(policy).or_default();
        if problems.is_empty() {
            tally.accepted += 1;
        } else {
            tally.rejected += 1;
        }

        // A rejection counts once for a reason, however many of its problems have it.
        problems.sort();
        problems.dedup();
        for reason in problems {
            *tally.reasons.entry(reason).or_default() += 1;
        }

        if let Some(latency) = latency {
            tally.latencies.push(latency);
        }
    }

    pub(super) fn finish(&mut self) {
        for tally in self.0.values_mut() {
            tally.latencies.sort();
        }
    }

    pub fn to_json(&self) -> Value {
        let mut policies = Map::new();
        for (policy, tally) in &self.0 {
            policies.insert(policy.to_string(), tally.to_json());
        }
        Value::Object(policies)
    }
}
