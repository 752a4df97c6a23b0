//! Prometheus metrics. Every label takes its values from a fixed set, never from a user's names.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tenon_lang::verdict::{Policy, Reason};

use crate::machine::Census;

type Labels<const N: usize> = [(&'static str, &'static str); N];

pub(super) struct Metrics {
    verdicts: Family<Labels<2>, Counter>,
    reasons: Family<Labels<2>, Counter>,
    delivery: Histogram,
    commit: Histogram,
}

impl Metrics {
    pub fn new() -> Metrics {
        let from_50_microseconds =
            |buckets| Histogram::new(exponential_buckets(0.000_05, 2.0, buckets));
        Metrics {
            verdicts: Family::default(),
            reasons: Family::default(),
            delivery: from_50_microseconds(22),
            commit: from_50_microseconds(18),
        }
    }

    pub fn judged(&self, policy: Policy, problems: &[Reason], latency: Option<Duration>) {
        let (policy, verdict) = (
            ("policy", policy.word()),
            if problems.is_empty() {
                "accepted"
            } else {
                "rejected"
            },
        );
        self.verdicts
            .get_or_create(&[policy, ("verdict", verdict)])
            .inc();
        for reason in Reason::ALL
            .iter()
            .filter(|reason| problems.contains(reason))
        {
            self.reasons
                .get_or_create(&[policy, ("reason", reason.word())])
                .inc();
        }
        latency
            .into_iter()
            .for_each(|latency| self.delivery.observe(latency.as_secs_f64()));
    }

    pub fn committed(&self, time: Duration) {
        self.commit.observe(time.as_secs_f64());
    }

    /// In the OpenMetrics text format. A registry that stands by has no census.
    pub fn render(&self, census: Option<Census>) -> String {
        let gauge = |value: u64| {
            let gauge: Gauge = Gauge::default();
            gauge.set(i64::try_from(value).unwrap_or(i64::MAX));
            gauge
        };
        let by_state = |counts: &[(&'static str, u64)]| {
            let family = Family::<Labels<1>, Gauge>::default();
            counts.iter().for_each(|(state, count)| {
                _ = family
                    .get_or_create(&[("state", state)])
                    .set(gauge(*count).get())
            });
            family
        };
        let mut all = Registry::with_prefix("tenon");
        all.register(
            "leader",
            "Whether this registry leads",
            gauge(census.is_some().into()),
        );
        all.register(
            "verdicts",
            "Verdicts, by the receiver's policy",
            self.verdicts.clone(),
        );
        all.register(
            "rejections",
            "Rejections that had a problem of this reason",
            self.reasons.clone(),
        );
        all.register(
            "delivery_seconds",
            "Time from a send to its verdict",
            self.delivery.clone(),
        );
        all.register(
            "commit_seconds",
            "Time to store one batch",
            self.commit.clone(),
        );
        if let Some(it) = census {
            let jobs = [
                ("running", it.busy),
                ("blocked", it.blocked),
                ("stranded", it.stranded),
                ("ended", it.ended),
            ];
            all.register(
                "jobs",
                "Jobs; a stranded one is on a node that is away",
                by_state(&jobs),
            );
            all.register(
                "nodes",
                "Nodes",
                by_state(&[("connected", it.connected_nodes), ("away", it.absent_nodes)]),
            );
            all.register(
                "queued_components",
                "Components on all queues",
                gauge(it.queued),
            );
            all.register(
                "longest_queue",
                "Components on the longest queue",
                gauge(it.longest_queue),
            );
        }
        let mut text = String::new();
        // To write to a string cannot fail.
        let _ = prometheus_client::encoding::text::encode(&mut text, &all);
        text
    }
}
