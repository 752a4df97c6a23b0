//! What waits to go to one node.
//!
//! To cut off a node that is behind would only have the same messages made again. So above a soft limit the
//! registry makes fewer bytes: parcels leave without their bodies, and the node's requests for bodies wait.

use bytes::Bytes;
use prost::Message;
use tenon_proto::stream::{Content, Parcel, ToNode};
use tenon_proto::wire::v1;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tokio_stream::{Stream, StreamExt};

use super::budget::{Backlog, Charge};

pub(super) const SOFT_LIMIT_BYTES: usize = 64 << 20;
/// Room for the assignments of a million jobs.
const HARD_LIMIT_BYTES: usize = 1 << 30;

pub(super) struct Outbox {
    messages: mpsc::Sender<(v1::ToNode, Charge)>,
    pub backlog: Backlog,
}

impl Outbox {
    /// The stream ends when the outbox is dropped.
    pub fn new(capacity: usize) -> (Outbox, impl Stream<Item = v1::ToNode>) {
        let (messages, waiting) = mpsc::channel(capacity);
        let outbox = Outbox {
            messages,
            backlog: Backlog::default(),
        };
        // A message's charge is dropped when it leaves, or with the stream.
        let stream = ReceiverStream::new(waiting).map(|(message, _charge)| message);
        (outbox, stream)
    }

    /// Says whether there was room.
    pub fn push(&self, mut message: ToNode) -> bool {
        if self.backlog.bytes() > SOFT_LIMIT_BYTES {
            match &mut message {
                ToNode::Assign(assign) => leave_out_body(&mut assign.program),
                ToNode::Offer { parcel, .. } => leave_out_body(parcel),
                _ => {}
            }
        }

        let message = v1::ToNode::from(message);
        let charge = self.backlog.charge(message.encoded_len());
        self.backlog.bytes() <= HARD_LIMIT_BYTES
            && self.messages.try_send((message, charge)).is_ok()
    }
}

fn leave_out_body(parcel: &mut Parcel) {
    if let Content::Whole(component) = &parcel.content
        && let Ok(header) = component.header_bytes()
    {
        // A slice would keep the whole buffer alive.
        parcel.content = Content::Header(Bytes::copy_from_slice(&header));
    }
}
