//! Watches over one call, and gives it up once its link has stopped. [`crate::progress`] has the reasoning.

use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;
use tonic::metadata::MetadataValue;

use super::dial::Leader;
use super::error::ClientError;
use crate::progress::{PULSE_HEADER, Progress, TRANSFER_BYTES};
use crate::stream::{HEARTBEAT, SILENCE};
use crate::wire::v1;
use crate::wire::v1::registry_client::RegistryClient;

/// How long a registry that is alive may take over a call, besides the time for its bytes to cross.
const CALL_TIMEOUT: Duration = Duration::from_secs(300);
/// The same for an import, in which a whole registry is checked.
const IMPORT_TIMEOUT: Duration = Duration::from_secs(6 * 3_600);
/// A request up to this size delays a pulse by little, even on a very slow link.
const SMALL_REQUEST_BYTES: usize = 4 << 10;

/// What is expected of a call.
#[derive(Clone, Copy)]
pub(super) struct Watch {
    limit: Duration,
    is_upload: bool,
}

impl Watch {
    pub const IMPORT: Watch = Watch {
        limit: IMPORT_TIMEOUT,
        is_upload: true,
    };

    pub fn for_request_of(bytes: usize) -> Watch {
        // The system takes megabytes at once, and their way from there cannot be seen.
        let crossing = Duration::from_secs(bytes as u64 / TRANSFER_BYTES);
        Watch {
            limit: CALL_TIMEOUT + crossing,
            is_upload: bytes > SMALL_REQUEST_BYTES,
        }
    }

    pub async fn over<T>(
        self,
        leader: &Leader,
        call: impl Future<Output = Result<T, Status>>,
    ) -> Result<T, ClientError> {
        // The pulse is polled first, so that it is opened ahead of an upload.
        let answer = tokio::select! {
            biased;
            status = self.keep_pulse(leader) => Err(status),
            answer = call => answer,
            status = self.give_up(&leader.progress) => Err(status),
        };
        answer.map_err(|status| ClientError::from_status(&leader.address, &status))
    }

    /// Never ends. A pulse that fails shows as silence, or fails the call with it.
    async fn keep_pulse(self, leader: &Leader) -> Status {
        // Most calls are over before they need one.
        if !self.is_upload {
            sleep(HEARTBEAT).await;
        }
        loop {
            // A proxy may end a stream that has lasted long, so it is opened again.
            let _ = Box::pin(pulse(leader)).await;
            sleep(HEARTBEAT).await;
        }
    }

    /// It counts its own ticks, so the time for which this process stood still is not held against the registry.
    async fn give_up(self, progress: &Progress) -> Status {
        let mut silent = Duration::ZERO;
        let mut waited = Duration::ZERO;
        loop {
            let received = progress.received();
            let sent = progress.sent();
            sleep(HEARTBEAT).await;

            if progress.received() == received {
                silent += HEARTBEAT;
            } else {
                silent = Duration::ZERO;
            }
            if silent >= SILENCE {
                let seconds = SILENCE.as_secs();
                return Status::unavailable(format!("it has been silent for {seconds} s"));
            }

            let moved = (progress.received() - received) + (progress.sent() - sent);
            if moved < TRANSFER_BYTES {
                waited += HEARTBEAT;
            }
            if waited >= self.limit {
                return Status::deadline_exceeded("it took too long to answer");
            }
        }
    }
}

async fn pulse(leader: &Leader) -> Result<(), Status> {
    let (calls, outbound) = mpsc::channel(1);
    let mut request = tonic::Request::new(ReceiverStream::new(outbound));
    let metadata = request.metadata_mut();
    metadata.insert(PULSE_HEADER, MetadataValue::from_static("1"));

    let listen = async {
        let mut stub = RegistryClient::new(leader.transport.clone());
        let mut answers = stub.exchange(request).await?.into_inner();
        while answers.message().await?.is_some() {}
        Ok(())
    };

    // The calls do not wait for the stream's first answer, which may be behind a download.
    let mut listen = std::pin::pin!(listen);
    loop {
        // If the last one has not left yet, another would add nothing.
        let _ = calls.try_send(v1::Call::default());
        if let Ok(ended) = timeout(HEARTBEAT, &mut listen).await {
            return ended;
        }
    }
}
