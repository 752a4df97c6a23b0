//! Both directions of one call of `Attach`.

use tenon_proto::MESSAGE_LIMIT;
use tenon_proto::client::{ClientError, Leader};
use tenon_proto::progress::Progress;
use tenon_proto::stream::{FromNode, SILENCE, ToNode};
use tenon_proto::wire::v1;
use tenon_proto::wire::v1::nodes_client::NodesClient;
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_stream::wrappers::ReceiverStream;
use tonic::Streaming;

use super::error::NodeError;
use crate::machine::LinkError;

/// In messages. It is the node's window that bounds the bytes, and that keeps far fewer on their way.
const OUTBOX_CAPACITY: usize = 1 << 22;

pub(super) struct Stream {
    pub address: String,
    outbound: mpsc::Sender<v1::FromNode>,
    inbound: Streaming<v1::ToNode>,
    progress: Progress,
    /// The bytes that had come at the last look.
    received: u64,
}

impl Stream {
    pub async fn open(leader: Leader, hello: Vec<FromNode>) -> Result<Stream, NodeError> {
        let address = leader.address;

        // The registry answers the call only when it has read the hello, so that must be waiting already.
        let (outbound, messages) = mpsc::channel(OUTBOX_CAPACITY);
        send_all(&outbound, hello, &address)?;

        let mut stub = NodesClient::new(leader.transport).max_decoding_message_size(MESSAGE_LIMIT);
        let inbound = match timeout(SILENCE, stub.attach(ReceiverStream::new(messages))).await {
            Ok(Ok(response)) => response.into_inner(),
            Ok(Err(status)) => return Err(ClientError::from_status(&address, &status).into()),
            Err(_) => return Err(LinkError::Silent.into()),
        };
        Ok(Stream {
            address,
            outbound,
            inbound,
            progress: leader.progress,
            received: 0,
        })
    }

    /// Whether any bytes have come since the last call, even if they complete no message.
    pub fn has_progressed(&mut self) -> bool {
        let received = self.progress.received();
        std::mem::replace(&mut self.received, received) != received
    }

    /// A way to send on it that does not keep it open.
    pub fn weak_sender(&self) -> mpsc::WeakSender<v1::FromNode> {
        self.outbound.downgrade()
    }

    pub fn send(&self, messages: Vec<FromNode>) -> Result<(), ClientError> {
        send_all(&self.outbound, messages, &self.address)
    }

    pub async fn receive(&mut self) -> Result<ToNode, ClientError> {
        match self.inbound.message().await {
            Ok(Some(message)) => Ok(message.try_into()?),
            Ok(None) => Err(lost(&self.address, "it closed the stream")),
            Err(status) => Err(ClientError::from_status(&self.address, &status)),
        }
    }

    /// The registry closes its side once it has stored all that came before the end of ours.
    pub async fn close(mut self) {
        drop(self.outbound);
        let drained = async { while let Ok(Some(_)) = self.inbound.message().await {} };
        let _ = timeout(SILENCE, drained).await;
    }
}

fn send_all(
    outbound: &mpsc::Sender<v1::FromNode>,
    messages: Vec<FromNode>,
    address: &str,
) -> Result<(), ClientError> {
    for message in messages {
        if outbound.try_send(message.into()).is_err() {
            return Err(lost(address, "it takes no more messages"));
        }
    }
    Ok(())
}

fn lost(address: &str, cause: &str) -> ClientError {
    ClientError::Lost {
        address: address.to_owned(),
        cause: cause.to_owned(),
    }
}
