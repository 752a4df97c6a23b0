//! A client's connection, which follows the lead from one registry to the next.

use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::dial::{Dialer, Transport};
use super::error::ClientError;
use crate::MESSAGE_LIMIT;
use crate::wire::v1::registry_client::RegistryClient;

/// How long a client that knows several registries looks for one that leads.
const FAILOVER_TIMEOUT: Duration = Duration::from_secs(30);
/// Between a failed call and the search for a leader, which may find the same registry again.
const FAILOVER_DELAY: Duration = Duration::from_millis(20);
/// Between two searches.
const SEARCH_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub(super) struct Connection {
    dialer: Dialer,
    pub address: String,
    pub stub: RegistryClient<Transport>,
}

/// When a call may be made again after a failover.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Retry {
    /// The call is idempotent: to do it twice is to do it once.
    Always,
    /// Only when it was certainly not carried out.
    IfRefused,
}

impl Retry {
    pub fn always_if(is_idempotent: bool) -> Retry {
        if is_idempotent {
            Retry::Always
        } else {
            Retry::IfRefused
        }
    }
}

/// What the failed attempts at one call have come to.
pub(super) struct Attempts {
    retry: Retry,
    /// It is set at the first failure, since a call may rightly have waited long before that.
    deadline: Option<Instant>,
    /// The error of the first attempt that may have been carried out.
    in_doubt: Option<ClientError>,
}

impl Attempts {
    pub fn new(retry: Retry) -> Attempts {
        Attempts {
            retry,
            deadline: None,
            in_doubt: None,
        }
    }
}

impl Connection {
    pub async fn open(dialer: &Dialer) -> Result<Connection, ClientError> {
        Connection::open_by(dialer, Instant::now() + FAILOVER_TIMEOUT).await
    }

    async fn open_by(dialer: &Dialer, deadline: Instant) -> Result<Connection, ClientError> {
        let leader = loop {
            match dialer.find_leader().await {
                Ok(leader) => break leader,
                Err(error) if may_fail_over(dialer, &error, deadline) => {
                    sleep(SEARCH_INTERVAL).await
                }
                Err(error) => return Err(error),
            }
        };
        Ok(Connection {
            dialer: dialer.clone(),
            address: leader.address,
            stub: RegistryClient::new(leader.transport).max_decoding_message_size(MESSAGE_LIMIT),
        })
    }

    /// After a failed attempt: connects to the next leader for another, or gives the error to report.
    pub async fn fail_over(
        &mut self,
        error: ClientError,
        attempts: &mut Attempts,
    ) -> Result<(), ClientError> {
        let deadline = *attempts
            .deadline
            .get_or_insert_with(|| Instant::now() + FAILOVER_TIMEOUT);
        if attempts.in_doubt.is_none() && matches!(error, ClientError::Lost { .. }) {
            attempts.in_doubt = Some(error.clone());
        }

        let is_safe = attempts.retry == Retry::Always || matches!(error, ClientError::Refused(_));
        if is_safe && may_fail_over(&self.dialer, &error, deadline) {
            sleep(FAILOVER_DELAY).await;
            if let Ok(connection) = Connection::open_by(&self.dialer, deadline).await {
                *self = connection;
                return Ok(());
            }
        }

        // That a later attempt was not carried out does not settle an earlier one.
        match attempts.in_doubt.take() {
            Some(in_doubt) if error.is_transient() => Err(in_doubt),
            _ => Err(error),
        }
    }
}

fn may_fail_over(dialer: &Dialer, error: &ClientError, deadline: Instant) -> bool {
    error.is_transient() && dialer.has_standbys() && Instant::now() < deadline
}
