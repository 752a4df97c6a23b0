//! The playground is handed to the registry from outside, since the registry runs no code itself.

use std::sync::Arc;

use maud::Markup;
use tenon_lang::verdict::Policy;
use tenon_proto::requests::{Refusal, RefusalKind};
use tenon_views::dashboard::Example;
use tokio::sync::Semaphore;

const RUNS_AT_ONCE: usize = 2;
/// Of the host and the offer together.
pub(super) const SOURCE_LIMIT: usize = 64 << 10;

pub trait Playground: Send + Sync {
    fn examples(&self) -> &[Example];

    /// Compares the policies, and traces the run under `policy`. It must bound its own fuel and memory.
    fn run(&self, host: &str, offer: &str, policy: Policy) -> Markup;
}

#[derive(serde::Deserialize)]
pub(super) struct Trial {
    host: String,
    offer: String,
    policy: String,
}

#[derive(Clone)]
pub(super) struct Rationed {
    pub playground: Arc<dyn Playground>,
    runs: Arc<Semaphore>,
}

impl Rationed {
    pub fn new(playground: Arc<dyn Playground>) -> Rationed {
        Rationed {
            playground,
            runs: Arc::new(Semaphore::new(RUNS_AT_ONCE)),
        }
    }

    pub async fn run(
        self,
        Trial {
            host,
            offer,
            policy,
        }: Trial,
    ) -> Result<Markup, Refusal> {
        let (size, policy) = (
            host.len() + offer.len(),
            policy
                .parse()
                .map_err(|error| RefusalKind::Invalid.because(error))?,
        );
        if size > SOURCE_LIMIT {
            return Err(RefusalKind::OverLimit.because(format!(
                "the playground takes {SOURCE_LIMIT} bytes, and this is {size}; use `tenon compare`"
            )));
        }
        let busy = || {
            RefusalKind::Unavailable.because(format!(
                "the playground has {RUNS_AT_ONCE} runs going, which is its limit; try again"
            ))
        };
        let turn = self.runs.try_acquire_owned().map_err(|_| busy())?;
        tokio::task::spawn_blocking(move || {
            (self.playground.run(&host, &offer, policy), drop(turn)).0
        })
        .await
        .map_err(|_| busy())
    }
}
