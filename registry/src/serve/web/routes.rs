//! What each path answers with. The pages are put together on the server, from pieces that `maud` escapes.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{DefaultBodyLimit, Form, Path, Query, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use tenon_proto::model::{Entry, EventKind};
use tenon_proto::requests::{Refusal, RefusalKind, Request};
use tenon_views::dashboard::{self, Overview, PAGE_ROWS};
use tenon_views::diagram::is_drawn;
use tenon_views::page::STYLE;
use tenon_views::timeline::Moment;

use super::playground::{Playground, Rationed, SOURCE_LIMIT, Trial};
use crate::machine::Selection;
use crate::serve::handle::Handle;

/// How long a request for news is held.
const HOLD: Duration = Duration::from_secs(20);
const DIAGRAM_ROWS: usize = 30;

pub(super) struct Refused(pub Refusal);

impl From<Refusal> for Refused {
    fn from(refusal: Refusal) -> Self {
        Refused(refusal)
    }
}

impl IntoResponse for Refused {
    fn into_response(self) -> Response {
        let status = match self.0.kind {
            RefusalKind::Invalid | RefusalKind::Conflict => StatusCode::BAD_REQUEST,
            RefusalKind::NotFound => StatusCode::NOT_FOUND,
            RefusalKind::OverLimit => StatusCode::PAYLOAD_TOO_LARGE,
            RefusalKind::Unauthenticated => StatusCode::UNAUTHORIZED,
            RefusalKind::Forbidden => StatusCode::FORBIDDEN,
            RefusalKind::Unavailable | RefusalKind::InDoubt => StatusCode::SERVICE_UNAVAILABLE,
        };
        (status, self.0.message).into_response()
    }
}

type Fragment = Result<Html<String>, Refused>;

pub(super) fn router(handle: Handle, playground: Arc<dyn Playground>) -> Router {
    let asset = |kind: &'static str, text: &'static str| {
        get(move || async move { ([(CONTENT_TYPE, kind)], text) })
    };
    let (page, playground) = (
        dashboard::page(playground.examples()),
        Rationed::new(playground),
    );
    // A byte of source may take three in a form.
    let trial = post(run_trial)
        .layer(DefaultBodyLimit::max(4 * SOURCE_LIMIT))
        .with_state(playground);
    Router::new()
        .route("/", get(move || async move { Html(page) }))
        .route("/style.css", asset("text/css", STYLE))
        .route("/dashboard.js", asset("text/javascript", dashboard::SCRIPT))
        .route("/favicon.ico", get(StatusCode::NO_CONTENT))
        .route("/overview", get(overview))
        .route("/delivery/{number}", get(delivery))
        .route("/playground", trial)
        .route("/metrics", get(metrics))
        .with_state(handle)
}

#[derive(Default, serde::Deserialize)]
#[serde(default)]
struct View {
    /// The number of the first event that the page has not seen, to wait for.
    next: Option<u64>,
    filter: String,
    page: u32,
}

async fn overview(State(handle): State<Handle>, Query(view): Query<View>) -> Fragment {
    if let Some(from) = view.next {
        handle
            .call(Request::ReadEvents { from, wait: HOLD })
            .await?;
    }
    let selection = Selection {
        filter: view.filter,
        skip: (view.page as usize).saturating_mul(PAGE_ROWS),
        limit: PAGE_ROWS,
    };
    let overview = handle.visit(move |registry| {
        let concerns = |name: &String| name.contains(&selection.filter);
        let recent = registry
            .recent_events()
            .filter(|(_, it)| is_drawn(it) && (concerns(&it.job) || concerns(&it.node)));
        let mut recent: Vec<_> = recent
            .take(DIAGRAM_ROWS)
            .map(|(number, event)| (number, Moment::Event(event.clone())))
            .collect();
        recent.reverse();
        let next = registry
            .recent_events()
            .next()
            .map_or(0, |(number, _)| number + 1);
        registry.overview(&selection).map(|status| Overview {
            status,
            recent,
            next,
            page: view.page,
        })
    });
    Ok(Html(overview.await??.render().into_string()))
}

async fn delivery(State(handle): State<Handle>, Path(number): Path<u64>) -> Fragment {
    let found = handle.visit(move |registry| {
        let (_, event) = registry.recent_events().find(|(it, _)| *it == number)?;
        let EventKind::Entry(Entry::Judged(judged)) = &event.kind else {
            return None;
        };
        let (job, judged) = (event.job.clone(), judged.clone());
        let component = registry
            .component(&judged.component.digest, &judged.component.places)
            .ok()
            .flatten();
        Some((job, judged, component))
    });
    let forgotten = || {
        RefusalKind::NotFound
            .because("this delivery is no longer among the recent events; `tenon logs` has it")
    };
    let (job, judged, component) = found.await?.ok_or_else(forgotten)?;
    let size = component.as_ref().map_or(0, |it| it.bytes().len());
    Ok(Html(
        handle
            .at_gate(size, move |_| {
                tenon_views::delivery::render(&job, &judged, component.as_ref())
            })
            .await?
            .into_string(),
    ))
}

async fn run_trial(State(playground): State<Rationed>, Form(trial): Form<Trial>) -> Fragment {
    Ok(Html(playground.run(trial).await?.into_string()))
}

async fn metrics(State(handle): State<Handle>) -> impl IntoResponse {
    let census = handle.visit(|registry| registry.census()).await.ok();
    (
        [(
            CONTENT_TYPE,
            "application/openmetrics-text; version=1.0.0; charset=utf-8",
        )],
        handle.metrics.render(census),
    )
}
