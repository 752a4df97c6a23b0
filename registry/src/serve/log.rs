//! Events as log lines. What concerns a component is logged in a span that has its digest, as it is by its
//! sender and by the node that judges it.

use tenon_lang::text::one_line;
use tenon_proto::model::{ComponentInfo, Entry, Event, EventKind};
use tracing::span::EnteredSpan;

fn enter_span(component: &ComponentInfo) -> EnteredSpan {
    tracing::debug_span!("component", digest = %component.digest).entered()
}

pub(super) fn event(event: &Event) {
    // Names come from peers, who must not be able to forge a line of the log.
    let node = one_line(&event.node);
    let job = one_line(&event.job);

    match &event.kind {
        EventKind::Joined(policy) => tracing::info!(%node, %policy, "node joined"),
        EventKind::Left(reason) => tracing::info!(%node, %reason, "node left"),
        EventKind::Assigned(program) => {
            let _span = enter_span(program);
            tracing::debug!(%node, %job, "job assigned");
        }
        EventKind::Published(version) => {
            let _span = enter_span(&version.component);
            tracing::debug!(name = %one_line(&version.name), version = version.number, "published");
        }
        EventKind::Entry(Entry::Sent(sent)) => {
            let _span = enter_span(&sent.component);
            tracing::debug!(%job, queue = %one_line(&sent.queue), delivery = sent.delivery, "queued");
        }
        EventKind::Entry(Entry::Judged(judged)) => {
            let _span = enter_span(&judged.component);
            tracing::debug!(%job, delivery = judged.number, accepted = judged.verdict.is_accepted(), "settled");
        }
        EventKind::Entry(Entry::Ended(outcome)) => {
            tracing::debug!(%job, outcome = outcome.word(), "job ended")
        }
        EventKind::Blocked(_) | EventKind::Entry(Entry::Printed(_)) => {}
    }
}
