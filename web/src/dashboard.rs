//! The parts of the dashboard that change. They are put together on the server, from pieces that `maud` escapes.

use std::time::Duration;

use axum::extract::{Path, Query, State};
use axum::response::Html;
use tenon_lang::Component;
use tenon_proto::model::{Entry, EventKind, Judged};
use tenon_proto::requests::{Refusal, RefusalKind, Request};
use tenon_registry::machine::{Registry, Selection};
use tenon_registry::serve::Handle;
use tenon_views::dashboard::{Overview, PAGE_ROWS};
use tenon_views::diagram::is_drawn;
use tenon_views::timeline::Moment;

use crate::error::HttpError;

/// How long a request for news is held.
const LONG_POLL: Duration = Duration::from_secs(20);
const DIAGRAM_ROWS: usize = 30;

#[derive(Default, serde::Deserialize)]
#[serde(default)]
pub(crate) struct OverviewQuery {
    /// The number of the first event that the page has not seen, to wait for.
    next: Option<u64>,
    filter: String,
    page: u32,
}

pub(crate) async fn overview(
    State(handle): State<Handle>,
    Query(query): Query<OverviewQuery>,
) -> Result<Html<String>, HttpError> {
    if let Some(from) = query.next {
        // This is only to wait for news. The page is drawn afresh, and not from the events in the reply.
        let wait = LONG_POLL;
        handle.call(Request::ReadEvents { from, wait }).await?;
    }

    let overview = handle
        .visit(|registry| read_overview(registry, query))
        .await??;
    Ok(Html(overview.render().into_string()))
}

fn read_overview(registry: &mut Registry, query: OverviewQuery) -> Result<Overview, Refusal> {
    // The registry gives the newest first, and the diagram runs from the oldest.
    let is_selected = |name: &str| name.contains(&query.filter);
    let mut recent: Vec<_> = registry
        .recent_events()
        .filter(|(_, event)| {
            is_drawn(event) && (is_selected(&event.job) || is_selected(&event.node))
        })
        .take(DIAGRAM_ROWS)
        .map(|(number, event)| (number, Moment::Event(event.clone())))
        .collect();
    recent.reverse();

    let next = match registry.recent_events().next() {
        Some((newest, _)) => newest + 1,
        None => 0,
    };
    let status = registry.overview(&Selection {
        filter: query.filter,
        skip: (query.page as usize).saturating_mul(PAGE_ROWS),
        limit: PAGE_ROWS,
    })?;
    Ok(Overview {
        status,
        recent,
        next,
        page: query.page,
    })
}

/// A verdict among the recent events.
struct Delivery {
    job: String,
    judged: Box<Judged>,
    /// `None` if it has been pruned, or cannot be read.
    component: Option<Component>,
}

pub(crate) async fn delivery(
    State(handle): State<Handle>,
    Path(number): Path<u64>,
) -> Result<Html<String>, HttpError> {
    let found = handle.visit(move |registry| find_delivery(registry, number));
    let delivery = found.await?.ok_or_else(|| {
        RefusalKind::NotFound
            .because("this delivery is no longer among the recent events; `tenon logs` has it")
    })?;

    // To show a component decodes it, which costs about as much as to check it.
    let rendered = handle.on_a_thread(move |_| {
        tenon_views::delivery::render(&delivery.job, &delivery.judged, delivery.component.as_ref())
    });
    Ok(Html(rendered.await?.into_string()))
}

fn find_delivery(registry: &mut Registry, wanted: u64) -> Option<Delivery> {
    let (_, event) = registry
        .recent_events()
        .find(|(number, _)| *number == wanted)?;
    let EventKind::Entry(Entry::Judged(judged)) = &event.kind else {
        return None;
    };
    let job = event.job.clone();
    let judged = judged.clone();

    let stored = registry.component(&judged.component.digest, &judged.component.places);
    Some(Delivery {
        job,
        judged,
        component: stored.unwrap_or_default(),
    })
}
