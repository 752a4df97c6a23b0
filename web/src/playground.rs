//! Runs a visitor's programs, a few at a time. The engine is handed in from outside, since a registry has none.

use std::sync::Arc;

use axum::extract::{Form, State};
use axum::response::Html;
use maud::Markup;
use tenon_lang::verdict::Policy;
use tenon_proto::requests::{Refusal, RefusalKind};
use tenon_views::dashboard::Example;
use tokio::sync::Semaphore;

use crate::error::HttpError;

const MAX_CONCURRENT_RUNS: usize = 2;
/// Of the host and the offer together.
const MAX_SOURCE_BYTES: usize = 64 << 10;
/// A byte of source may take three in a form.
pub(crate) const MAX_FORM_BYTES: usize = 4 * MAX_SOURCE_BYTES;

pub trait Playground: Send + Sync {
    fn examples(&self) -> &[Example];

    /// Compares the policies, and traces the run under `policy`. It must bound its own fuel and memory.
    fn run(&self, host: &str, offer: &str, policy: Policy) -> Markup;
}

#[derive(serde::Deserialize)]
pub(crate) struct RunForm {
    host: String,
    offer: String,
    policy: String,
}

/// A playground, and the limit on its runs.
#[derive(Clone)]
pub(crate) struct Runner {
    playground: Arc<dyn Playground>,
    permits: Arc<Semaphore>,
}

impl Runner {
    pub fn new(playground: Arc<dyn Playground>) -> Runner {
        Runner {
            playground,
            permits: Arc::new(Semaphore::new(MAX_CONCURRENT_RUNS)),
        }
    }

    async fn run(self, form: RunForm) -> Result<Markup, Refusal> {
        let policy = form
            .policy
            .parse()
            .map_err(|error| RefusalKind::Invalid.because(error))?;
        let size = form.host.len() + form.offer.len();
        if size > MAX_SOURCE_BYTES {
            return Err(RefusalKind::OverLimit.because(format!(
                "the playground takes {MAX_SOURCE_BYTES} bytes, and this is {size}; use `tenon compare`"
            )));
        }

        let permit = self.permits.try_acquire_owned().map_err(|_| busy())?;
        let run = tokio::task::spawn_blocking(move || {
            let result = self.playground.run(&form.host, &form.offer, policy);
            // The thread holds the permit, for it runs on even if the browser goes away.
            drop(permit);
            result
        });
        run.await.map_err(|_| busy())
    }
}

fn busy() -> Refusal {
    RefusalKind::Unavailable.because(format!(
        "the playground has {MAX_CONCURRENT_RUNS} runs going, which is its limit; try again"
    ))
}

pub(crate) async fn run(
    State(runner): State<Runner>,
    Form(form): Form<RunForm>,
) -> Result<Html<String>, HttpError> {
    Ok(Html(runner.run(form).await?.into_string()))
}
