//! Looks for the registry that leads, for as long as there is reason to hope for one.
//!
//! Of several addresses, one may always take over. A single one may be a load balancer, or a registry that stands
//! by, and those are worth the wait. Or nothing listens there, and the user should hear that at once.

use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::dial::{Dialer, Leader, Miss};
use super::error::ClientError;

const SEARCH_INTERVAL: Duration = Duration::from_millis(100);
/// A search that is over sooner than this is not worth a word.
const SILENT_SEARCH: Duration = Duration::from_secs(1);
/// The attempts at an address that only hangs up. A load balancer may have a good registry next in its turn.
const BLIND_ATTEMPTS: usize = 8;
/// Reasons may alternate, or differ each time.
const MAX_REASONS_TOLD: usize = 8;

/// What a search starts from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Occasion {
    FirstCall,
    /// A registry has led at this address before.
    Failover,
}

pub(super) async fn search(
    dialer: &Dialer,
    occasion: Occasion,
    deadline: Instant,
) -> Result<Leader, ClientError> {
    let start = Instant::now();
    let mut has_met_standby = false;
    let mut attempts = 0;
    let mut told = Vec::new();
    loop {
        let Miss { error, hung_up } = match dialer.probe_all().await {
            Ok(leader) => return Ok(leader),
            Err(miss) => miss,
        };
        attempts += 1;
        has_met_standby |= error.is_standby();

        let is_expected_back = occasion == Occasion::Failover || dialer.patience.is_some();
        let is_something_there = hung_up || matches!(error, ClientError::Refused(_));
        let has_hope = dialer.has_standbys()
            || has_met_standby
            || (is_something_there && (is_expected_back || attempts < BLIND_ATTEMPTS));
        if !error.is_transient() || !has_hope || Instant::now() >= deadline {
            return Err(error);
        }

        let reason = error.to_string();
        if start.elapsed() >= SILENT_SEARCH
            && told.len() < MAX_REASONS_TOLD
            && !told.contains(&reason)
        {
            (dialer.on_wait)(&error);
            told.push(reason);
        }
        sleep(SEARCH_INTERVAL).await;
    }
}
