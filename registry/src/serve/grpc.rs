//! The two gRPC services. They check who is calling, convert, and leave the rest to the state machine.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tenon_proto::requests::{RefusalKind, Reply, Request};
use tenon_proto::stream::{FromNode, HEARTBEAT, SILENCE};
use tenon_proto::wire::{Malformed, v1};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::{Response, Status, Streaming};

use super::access::Caller;
use super::handle::{Command, Handle, Respond};
use super::transfer;
use crate::machine::{ConnectionId, Input};

#[derive(Clone)]
pub(super) struct Front {
    pub handle: Handle,
    /// Messages for one node. Each of its jobs has at most a few on their way.
    pub outbox: usize,
    pub last_connection: Arc<AtomicU64>,
}

fn caller<T>(call: &tonic::Request<T>) -> Result<Caller, Status> {
    call.extensions().get().cloned().ok_or_else(|| {
        RefusalKind::Unauthenticated
            .because("the caller is not known")
            .into()
    })
}

impl Front {
    async fn unary<Q, A>(&self, call: tonic::Request<Q>) -> Result<Response<A>, Status>
    where
        Request: TryFrom<Q, Error = Malformed>,
        A: TryFrom<Reply, Error = Malformed>,
    {
        let (caller, request) = (caller(&call)?, Request::try_from(call.into_inner())?);
        caller.may_ask(&request)?;
        Ok(Response::new(self.handle.call(request).await?.try_into()?))
    }
}

pub(super) type Replies<T> = ReceiverStream<Result<T, Status>>;

/// The most calls on one stream that wait for their answers.
const UNANSWERED: usize = 4_096;

async fn exchange(
    handle: Handle,
    caller: Caller,
    mut calls: Streaming<v1::Call>,
    answers: mpsc::Sender<Result<v1::Answer, Status>>,
) {
    while let Some(call) = calls.message().await.transpose() {
        let Ok(place) = answers.clone().reserve_owned().await else {
            return;
        };
        let call = match call {
            Ok(call) => call,
            Err(status) => return drop(place.send(Err(status))),
        };
        let tag = call.tag;
        let respond: Respond = Box::new(move |reply: Result<_, _>| {
            drop(place.send(Ok(v1::Answer {
                tag,
                reply: Some(reply.into()),
            })))
        });
        let request = Request::try_from(call).map_err(|error| RefusalKind::Invalid.because(error));
        match request.and_then(|request| caller.may_ask(&request).map(|()| request)) {
            Ok(request) => handle.begin(request, respond).await,
            Err(refusal) => respond(Err(refusal)),
        }
    }
}

macro_rules! registry_service {
    ($($method:ident($request:ident) -> $reply:ident;)*) => {
        #[tonic::async_trait]
        impl v1::registry_server::Registry for Front {$(
            async fn $method(&self, call: tonic::Request<v1::$request>) -> Result<Response<v1::$reply>, Status> {
                self.unary(call).await
            }
        )*
            async fn ping(&self, _: tonic::Request<v1::PingRequest>) -> Result<Response<v1::PingReply>, Status> {
                self.handle.leads()?;
                Ok(Response::new(v1::PingReply {}))
            }

            type ExchangeStream = Replies<v1::Answer>;

            async fn exchange(
                &self,
                call: tonic::Request<Streaming<v1::Call>>,
            ) -> Result<Response<Self::ExchangeStream>, Status> {
                let (answers, outbound) = mpsc::channel(UNANSWERED);
                tokio::spawn(exchange(self.handle.clone(), caller(&call)?, call.into_inner(), answers));
                Ok(Response::new(ReceiverStream::new(outbound)))
            }

            type ExportStream = Replies<v1::ArchivePiece>;

            async fn export(
                &self,
                call: tonic::Request<v1::ExportRequest>,
            ) -> Result<Response<Self::ExportStream>, Status> {
                caller(&call)?.is_client()?;
                Ok(Response::new(transfer::export(&self.handle).await?))
            }

            async fn import(
                &self,
                call: tonic::Request<Streaming<v1::ArchivePiece>>,
            ) -> Result<Response<v1::ImportReply>, Status> {
                caller(&call)?.is_client()?;
                let records = transfer::import(&self.handle, call.into_inner()).await?;
                Ok(Response::new(v1::ImportReply { records }))
            }
        }
    };
}

registry_service! {
    submit(SubmitRequest) -> Job;
    send(SendRequest) -> SendReply;
    get_verdict(GetVerdictRequest) -> GetVerdictReply;
    publish(PublishRequest) -> PublishReply;
    get_job(GetJobRequest) -> Job;
    read_journal(ReadJournalRequest) -> JournalPage;
    cancel(CancelRequest) -> Job;
    r#move(MoveRequest) -> Job;
    get_status(GetStatusRequest) -> Status;
    read_events(ReadEventsRequest) -> EventPage;
    prune(PruneRequest) -> PruneReply;
}

#[tonic::async_trait]
impl v1::nodes_server::Nodes for Front {
    type AttachStream = Pin<Box<dyn Stream<Item = Result<v1::ToNode, Status>> + Send>>;

    async fn attach(
        &self,
        call: tonic::Request<Streaming<v1::FromNode>>,
    ) -> Result<Response<Self::AttachStream>, Status> {
        let (caller, mut inbound) = (caller(&call)?, call.into_inner());
        let first = tokio::time::timeout(SILENCE, inbound.message())
            .await
            .unwrap_or(Ok(None))?;
        let Some(FromNode::Hello(hello)) = first.map(FromNode::try_from).transpose()? else {
            return Err(RefusalKind::Invalid
                .because("a node's first message is its hello")
                .into());
        };
        caller.may_attach_as(&hello.name)?;
        self.handle.leads()?;
        let connection = ConnectionId(self.last_connection.fetch_add(1, Ordering::Relaxed));
        let ((outbox, outbound), handle) = (mpsc::channel(self.outbox), self.handle.clone());
        tokio::spawn(async move {
            let _ = handle.send(Command::Attach(connection, outbox)).await;
            let _ = handle
                .send(Command::Input(Input::Node(
                    connection,
                    FromNode::Hello(hello),
                )))
                .await;
            if let Err(status) = relay(&handle, connection, inbound).await {
                tracing::debug!(
                    connection = connection.0,
                    "a node's stream has ended: {:?}",
                    status.message()
                );
            }
            let _ = handle
                .send(Command::Input(Input::Disconnected(connection)))
                .await;
        });
        Ok(Response::new(Box::pin(
            ReceiverStream::new(outbound).map(|message| Ok(message.into())),
        )))
    }
}

/// Passes a node's messages through the gate, in order.
async fn relay(
    handle: &Handle,
    connection: ConnectionId,
    mut inbound: Streaming<v1::FromNode>,
) -> Result<(), Status> {
    while let Some(message) = inbound.message().await? {
        let message = FromNode::try_from(message)?;
        if matches!(message, FromNode::Hello(_)) {
            return Err(RefusalKind::Invalid
                .because("a node says hello once")
                .into());
        }
        let mut check = std::pin::pin!(handle.check(message));
        let checked = loop {
            match tokio::time::timeout(HEARTBEAT, &mut check).await {
                Ok(checked) => break checked?,
                Err(_) => {
                    handle
                        .send(Command::Input(Input::StillThere(connection)))
                        .await?
                }
            }
        };
        handle
            .send(Command::Input(Input::Node(connection, checked)))
            .await?;
    }
    Ok(())
}
