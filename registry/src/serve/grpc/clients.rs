//! The service that clients call, which `registry.proto` describes.

use tenon_proto::requests::{Refusal, RefusalKind, Reply, Request};
use tenon_proto::wire::{Malformed, v1};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status, Streaming};

use super::admission::caller;
use super::transfer;
use crate::serve::access::Caller;
use crate::serve::handle::Handle;

/// The most calls on one stream that wait for their answers.
const MAX_UNANSWERED_CALLS: usize = 4_096;

pub(super) struct ClientService {
    handle: Handle,
}

impl ClientService {
    pub fn new(handle: Handle) -> ClientService {
        ClientService { handle }
    }

    async fn unary<Q, A>(&self, call: tonic::Request<Q>) -> Result<Response<A>, Status>
    where
        Request: TryFrom<Q, Error = Malformed>,
        A: TryFrom<Reply, Error = Malformed>,
    {
        let caller = caller(&call)?;
        let request = Request::try_from(call.into_inner())?;
        caller.may_ask(&request)?;

        let reply = self.handle.call(request).await?;
        Ok(Response::new(reply.try_into()?))
    }
}

/// Implements the service. The calls that it is given are each one [`Request`] and one [`Reply`]; the others
/// stand inside it, because `async_trait` must see the whole `impl` at once.
macro_rules! implement_service {
    ($($method:ident($request:ident) -> $reply:ident;)*) => {
        #[tonic::async_trait]
        impl v1::registry_server::Registry for ClientService {
            type ExchangeStream = ReceiverStream<Result<v1::Answer, Status>>;
            type ExportStream = ReceiverStream<Result<v1::ArchivePiece, Status>>;

            $(
                async fn $method(
                    &self,
                    call: tonic::Request<v1::$request>,
                ) -> Result<Response<v1::$reply>, Status> {
                    self.unary(call).await
                }
            )*

            async fn ping(
                &self,
                _: tonic::Request<v1::PingRequest>,
            ) -> Result<Response<v1::PingReply>, Status> {
                self.handle.require_leader()?;
                Ok(Response::new(v1::PingReply {}))
            }

            async fn exchange(
                &self,
                call: tonic::Request<Streaming<v1::Call>>,
            ) -> Result<Response<Self::ExchangeStream>, Status> {
                let caller = caller(&call)?;
                let (answers, outbound) = mpsc::channel(MAX_UNANSWERED_CALLS);
                tokio::spawn(exchange(self.handle.clone(), caller, call.into_inner(), answers));
                Ok(Response::new(ReceiverStream::new(outbound)))
            }

            async fn export(
                &self,
                call: tonic::Request<v1::ExportRequest>,
            ) -> Result<Response<Self::ExportStream>, Status> {
                caller(&call)?.require_client()?;
                let pieces = transfer::export(&self.handle).await?;
                Ok(Response::new(ReceiverStream::new(pieces)))
            }

            async fn import(
                &self,
                call: tonic::Request<Streaming<v1::ArchivePiece>>,
            ) -> Result<Response<v1::ImportReply>, Status> {
                caller(&call)?.require_client()?;
                let records = transfer::import(&self.handle, call.into_inner()).await?;
                Ok(Response::new(v1::ImportReply { records }))
            }
        }
    };
}

implement_service! {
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

/// Serves a stream of calls. They take effect in their order, and each is answered when it is done.
async fn exchange(
    handle: Handle,
    caller: Caller,
    mut calls: Streaming<v1::Call>,
    answers: mpsc::Sender<Result<v1::Answer, Status>>,
) {
    while let Some(call) = calls.message().await.transpose() {
        // Room for the answer is taken first, so that the state machine never waits for a slow reader.
        let Ok(slot) = answers.clone().reserve_owned().await else {
            return;
        };
        let call = match call {
            Ok(call) => call,
            Err(status) => {
                slot.send(Err(status));
                return;
            }
        };

        let tag = call.tag;
        let respond = move |reply: Result<Reply, Refusal>| {
            let reply = Some(reply.into());
            slot.send(Ok(v1::Answer { tag, reply }));
        };
        match authorized_request(&caller, call) {
            Ok(request) => handle.enqueue(request, Box::new(respond)).await,
            Err(refusal) => respond(Err(refusal)),
        }
    }
}

fn authorized_request(caller: &Caller, call: v1::Call) -> Result<Request, Refusal> {
    let request = Request::try_from(call).map_err(|error| RefusalKind::Invalid.because(error))?;
    caller.may_ask(&request)?;
    Ok(request)
}
