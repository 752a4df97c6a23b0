//! A client's connection, which follows the lead from one registry to the next.

use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::dial::{Dialer, Leader, Transport};
use super::error::ClientError;
use super::search::{Occasion, search};
use crate::MESSAGE_LIMIT;
use crate::wire::v1::registry_client::RegistryClient;

/// Between a failed call and the search for a leader, which may find the same registry again.
const FAILOVER_DELAY: Duration = Duration::from_millis(20);
/// How often a call is made again that the only registry has refused while it leads.
const MAX_REFUSALS: u32 = 3;

#[derive(Clone)]
pub(super) struct Connection {
    dialer: Dialer,
    pub leader: Leader,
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
    refusals: u32,
}

impl Attempts {
    pub fn new(retry: Retry) -> Attempts {
        Attempts {
            retry,
            deadline: None,
            in_doubt: None,
            refusals: 0,
        }
    }
}

impl Connection {
    pub async fn open(dialer: &Dialer) -> Result<Connection, ClientError> {
        let leader = search(dialer, Occasion::FirstCall, deadline_of(dialer)).await?;
        Ok(Connection::to(leader, dialer))
    }

    fn to(leader: Leader, dialer: &Dialer) -> Connection {
        let stub = RegistryClient::new(leader.transport.clone());
        Connection {
            dialer: dialer.clone(),
            leader,
            stub: stub.max_decoding_message_size(MESSAGE_LIMIT),
        }
    }

    /// After a failed attempt: connects to the next leader for another, or gives the error to report.
    pub async fn fail_over(
        &mut self,
        error: ClientError,
        attempts: &mut Attempts,
    ) -> Result<(), ClientError> {
        let dialer = &self.dialer;
        let deadline = *attempts.deadline.get_or_insert_with(|| deadline_of(dialer));
        if attempts.in_doubt.is_none() && matches!(error, ClientError::Lost { .. }) {
            attempts.in_doubt = Some(error.clone());
        }

        let is_refusal = matches!(error, ClientError::Refused(_));
        if is_refusal && !error.is_standby() && !dialer.has_standbys() {
            attempts.refusals += 1;
        }
        let is_safe = attempts.retry == Retry::Always || is_refusal;
        let has_hope =
            error.is_transient() && attempts.refusals <= MAX_REFUSALS && Instant::now() < deadline;
        if is_safe && has_hope {
            sleep(FAILOVER_DELAY).await;
            if let Ok(leader) = search(dialer, Occasion::Failover, deadline).await {
                *self = Connection::to(leader, dialer);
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

fn deadline_of(dialer: &Dialer) -> Instant {
    /// A longer wait could overflow the clock.
    const YEAR: Duration = Duration::from_secs(365 * 24 * 3_600);
    Instant::now() + dialer.patience().min(YEAR)
}
