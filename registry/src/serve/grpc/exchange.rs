//! `Exchange`: a stream of calls, or a client's pulse.

use std::pin::Pin;
use std::sync::Arc;

use prost::Message;
use tenon_proto::requests::{Refusal, RefusalKind, Reply, Request};
use tenon_proto::stream::HEARTBEAT;
use tenon_proto::wire::v1;
use tokio::sync::mpsc;
use tokio::time::{MissedTickBehavior, interval};
use tokio_stream::wrappers::ReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::{Status, Streaming};

use crate::serve::access::Caller;
use crate::serve::budget::{Backlog, Charge, WhenFull};
use crate::serve::command::Responder;
use crate::serve::handle::Handle;
use crate::serve::peer::Peer;

/// The most calls on one stream that wait for their answers.
const MAX_UNANSWERED_CALLS: usize = 4_096;
/// While this much is unread, the calls that only ask are refused. The answers to the others are small.
const MAX_UNREAD_BYTES: usize = 64 << 20;

pub(super) type Answers = Pin<Box<dyn Stream<Item = Result<v1::Answer, Status>> + Send>>;
type Weighed = (Result<v1::Answer, Status>, Charge);

/// Serves a stream of calls. They take effect in their order, and each is answered when it is done.
pub(super) fn serve(handle: Handle, caller: Caller, calls: Streaming<v1::Call>) -> Answers {
    let (answers, outbound) = mpsc::channel(MAX_UNANSWERED_CALLS);
    tokio::spawn(take_calls(handle, caller, calls, answers));
    Box::pin(ReceiverStream::new(outbound).map(|(answer, _charge)| answer))
}

async fn take_calls(
    handle: Handle,
    caller: Caller,
    mut calls: Streaming<v1::Call>,
    answers: mpsc::Sender<Weighed>,
) {
    let unread = Backlog::default();
    while let Some(call) = calls.message().await.transpose() {
        // Room for the answer is taken first, so that the state machine never waits for a slow reader.
        let Ok(slot) = answers.clone().reserve_owned().await else {
            return;
        };
        let call = match call {
            Ok(call) => call,
            Err(status) => {
                slot.send((Err(status), unread.charge(0)));
                return;
            }
        };

        let tag = call.tag;
        let bytes = call.encoded_len();
        let request = authorized_request(&caller, call);
        let responder = Box::new(Tagged {
            tag,
            only_asks: request.as_ref().is_ok_and(only_asks),
            slot,
            answers: answers.clone(),
            unread: unread.clone(),
        });
        match request {
            Ok(request) => {
                handle
                    .enqueue(request, bytes, WhenFull::Wait, responder)
                    .await
            }
            Err(refusal) => responder.respond(Err(refusal)),
        }
    }
}

fn authorized_request(caller: &Caller, call: v1::Call) -> Result<Request, Refusal> {
    let request = Request::try_from(call).map_err(|error| RefusalKind::Invalid.because(error))?;
    caller.may_ask(&request)?;
    Ok(request)
}

fn only_asks(request: &Request) -> bool {
    matches!(
        request,
        Request::GetVerdict { .. }
            | Request::GetJob { .. }
            | Request::ReadJournal { .. }
            | Request::GetStatus { .. }
            | Request::ReadEvents { .. }
    )
}

/// The place for the answer to one call of a stream.
struct Tagged {
    tag: u64,
    only_asks: bool,
    slot: mpsc::OwnedPermit<Weighed>,
    answers: mpsc::Sender<Weighed>,
    unread: Backlog,
}

impl Responder for Tagged {
    fn respond(self: Box<Self>, mut reply: Result<Reply, Refusal>) {
        if self.only_asks && self.unread.bytes() > MAX_UNREAD_BYTES {
            reply = Err(RefusalKind::Unavailable.because(format!(
                "the answers that wait on this stream are at their limit of {} MiB; read them, and ask again",
                MAX_UNREAD_BYTES >> 20
            )));
        }

        let answer = v1::Answer {
            tag: self.tag,
            reply: Some(reply.into()),
        };
        let charge = self.unread.charge(answer.encoded_len());
        self.slot.send((Ok(answer), charge));
    }

    fn has_gone(&self) -> bool {
        self.answers.is_closed()
    }
}

/// Gives an empty answer for each second in which bytes have arrived; see [`tenon_proto::progress`].
pub(super) fn pulse(handle: &Handle, peer: Arc<Peer>, mut calls: Streaming<v1::Call>) -> Answers {
    peer.expect_heartbeats();
    let mut readiness = handle.watch_readiness();
    let (beats, outbound) = mpsc::channel(1);

    tokio::spawn(async move {
        let mut ticks = interval(HEARTBEAT);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut received = 0;
        loop {
            tokio::select! {
                call = calls.message() => if !matches!(call, Ok(Some(_))) {
                    return;
                },
                // A registry that has stopped waits for its streams to end.
                changed = readiness.changed() => if changed.is_err() {
                    return;
                },
                _ = ticks.tick() => if received != peer.progress.received() {
                    received = peer.progress.received();
                    let _ = beats.try_send(Ok(v1::Answer::default()));
                },
            }
        }
    });
    Box::pin(ReceiverStream::new(outbound))
}
