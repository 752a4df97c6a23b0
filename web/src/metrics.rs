//! The page that Prometheus scrapes, in the OpenMetrics text format.

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry as MetricSet;
use tenon_registry::machine::Census;
use tenon_registry::serve::{Handle, Labels, Metrics};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

pub(crate) async fn page(State(handle): State<Handle>) -> impl IntoResponse {
    // A registry that stands by has no census.
    let census = handle.visit(|registry| registry.census()).await.ok();

    let mut set = MetricSet::with_prefix("tenon");
    set.register(
        "leader",
        "Whether this registry leads",
        gauge(census.is_some().into()),
    );
    register_activity(&mut set, handle.metrics());
    if let Some(census) = census {
        register_census(&mut set, census);
    }

    let mut text = String::new();
    // To write to a string cannot fail.
    let _ = prometheus_client::encoding::text::encode(&mut text, &set);
    ([(CONTENT_TYPE, OPEN_METRICS)], text)
}

fn register_activity(set: &mut MetricSet, metrics: &Metrics) {
    set.register(
        "verdicts",
        "Verdicts, by the receiver's policy",
        metrics.verdicts.clone(),
    );
    set.register(
        "rejections",
        "Rejections that had a problem of this reason",
        metrics.rejections.clone(),
    );
    set.register(
        "delivery_seconds",
        "Time from a send to its verdict",
        metrics.delivery_seconds.clone(),
    );
    set.register(
        "commit_seconds",
        "Time to store one batch",
        metrics.commit_seconds.clone(),
    );
}

fn register_census(set: &mut MetricSet, census: Census) {
    let jobs = by_state(&[
        ("running", census.busy),
        ("blocked", census.blocked),
        ("stranded", census.stranded),
        ("ended", census.ended),
    ]);
    set.register(
        "jobs",
        "Jobs; a stranded one is on a node that is away",
        jobs,
    );

    let nodes = by_state(&[
        ("connected", census.connected_nodes),
        ("away", census.absent_nodes),
    ]);
    set.register("nodes", "Nodes", nodes);

    set.register(
        "queued_components",
        "Components on all queues",
        gauge(census.queued),
    );
    set.register(
        "longest_queue",
        "Components on the longest queue",
        gauge(census.longest_queue),
    );
}

fn by_state(counts: &[(&'static str, u64)]) -> Family<Labels<1>, Gauge> {
    let family = Family::<Labels<1>, Gauge>::default();
    for &(state, count) in counts {
        family
            .get_or_create(&[("state", state)])
            .set(gauge_value(count));
    }
    family
}

fn gauge(count: u64) -> Gauge {
    let gauge = Gauge::default();
    gauge.set(gauge_value(count));
    gauge
}

fn gauge_value(count: u64) -> i64 {
    i64::try_from(count).unwrap_or(i64::MAX)
}
