//! Events as log lines. What concerns a component is logged in a span that has its digest, as it is by its
//! sender and by the node that judges it.

use tenon_lang::text::one_line;
use tenon_proto::model::{ComponentInfo, Entry, Event, EventKind};

pub(super) fn event(
    Event {
        node, job, kind, ..
    }: &Event,
) {
    let (node, job) = (one_line(node), one_line(job));
    let about = |component: &ComponentInfo| {
        tracing::debug_span!("component", digest = %component.digest).entered()
    };
    match kind {
        EventKind::Joined(policy) => tracing::info!(%node, %policy, "node joined"),
        EventKind::Left(reason) => tracing::info!(%node, %reason, "node left"),
        EventKind::Assigned(program) => {
            let _span = about(program);
            tracing::debug!(%node, %job, "job assigned");
        }
        EventKind::Published(it) => {
            let _span = about(&it.component);
            tracing::debug!(name = %one_line(&it.name), version = it.number, "published");
        }
        EventKind::Entry(Entry::Sent(it)) => {
            let _span = about(&it.component);
            tracing::debug!(%job, queue = %one_line(&it.queue), delivery = it.delivery, "queued");
        }
        EventKind::Entry(Entry::Judged(it)) => {
            let _span = about(&it.component);
            tracing::debug!(%job, delivery = it.number, accepted = it.verdict.is_accepted(), "settled");
        }
        EventKind::Entry(Entry::Ended(outcome)) => {
            tracing::debug!(%job, outcome = outcome.word(), "job ended")
        }
        EventKind::Blocked(_) | EventKind::Entry(Entry::Printed(_)) => {}
    }
}
