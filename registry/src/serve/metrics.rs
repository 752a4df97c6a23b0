//! What the registry counts as it runs. Every label takes its values from a fixed set, never from a user's names.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use tenon_lang::verdict::{Policy, Reason};

/// Each label's name and value.
pub type Labels<const N: usize> = [(&'static str, &'static str); N];

const FIRST_BUCKET_SECONDS: f64 = 0.000_05;

pub struct Metrics {
    /// By policy and verdict.
    pub verdicts: Family<Labels<2>, Counter>,
    /// By policy and reason.
    pub rejections: Family<Labels<2>, Counter>,
    pub delivery_seconds: Histogram,
    pub commit_seconds: Histogram,
}

impl Metrics {
    pub(super) fn new() -> Metrics {
        let doubling =
            |count| Histogram::new(exponential_buckets(FIRST_BUCKET_SECONDS, 2.0, count));
        Metrics {
            verdicts: Family::default(),
            rejections: Family::default(),
            delivery_seconds: doubling(22),
            commit_seconds: doubling(18),
        }
    }

    pub(super) fn judged(&self, policy: Policy, problems: &[Reason], latency: Option<Duration>) {
        let policy = ("policy", policy.word());
        let verdict = if problems.is_empty() {
            "accepted"
        } else {
            "rejected"
        };
        self.verdicts
            .get_or_create(&[policy, ("verdict", verdict)])
            .inc();

        // A reason counts once, however many of the problems have it.
        for reason in Reason::ALL.iter() {
            if problems.contains(reason) {
                self.rejections
                    .get_or_create(&[policy, ("reason", reason.word())])
                    .inc();
            }
        }

        if let Some(latency) = latency {
            self.delivery_seconds.observe(latency.as_secs_f64());
        }
    }

    pub(super) fn committed(&self, time: Duration) {
        self.commit_seconds.observe(time.as_secs_f64());
    }
}
