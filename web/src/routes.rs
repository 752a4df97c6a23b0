//! What each path answers with.

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::Html;
use axum::routing::{MethodRouter, get, post};
use tenon_registry::serve::Handle;
use tenon_views::dashboard::SCRIPT;
use tenon_views::page::STYLE;

use crate::playground::{self, MAX_FORM_BYTES, Playground, Runner};
use crate::{dashboard, metrics};

pub(crate) fn router(handle: Handle, playground: Arc<dyn Playground>) -> Router {
    let page = tenon_views::dashboard::page(playground.examples());
    let run = post(playground::run)
        .layer(DefaultBodyLimit::max(MAX_FORM_BYTES))
        .with_state(Runner::new(playground));

    Router::new()
        .route("/", get(move || async move { Html(page) }))
        .route("/style.css", asset("text/css", STYLE))
        .route("/dashboard.js", asset("text/javascript", SCRIPT))
        .route("/favicon.ico", get(StatusCode::NO_CONTENT))
        .route("/overview", get(dashboard::overview))
        .route("/delivery/{number}", get(dashboard::delivery))
        .route("/playground", run)
        .route("/metrics", get(metrics::page))
        .with_state(handle)
}

fn asset(content_type: &'static str, text: &'static str) -> MethodRouter<Handle> {
    get(move || async move { ([(CONTENT_TYPE, content_type)], text) })
}
