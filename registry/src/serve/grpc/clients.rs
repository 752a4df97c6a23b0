//! The service that clients call, which `registry.proto` describes.

use std::sync::Arc;

use tenon_proto::progress::PULSE_HEADER;
use tenon_proto::requests::{Reply, Request};
use tenon_proto::wire::{Malformed, v1};
use tokio::sync::Semaphore;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status, Streaming};

use super::admission::{caller, peer};
use super::{exchange, transfer};
use crate::serve::handle::Handle;

pub(super) struct ClientService {
    handle: Handle,
    transfers: Arc<Semaphore>,
}

impl ClientService {
    pub fn new(handle: Handle) -> ClientService {
        ClientService {
            handle,
            transfers: Arc::new(Semaphore::new(transfer::MAX_AT_ONCE)),
        }
    }

    async fn unary<Q, A>(&self, call: tonic::Request<Q>) -> Result<Response<A>, Status>
    where
        Q: prost::Message,
        Request: TryFrom<Q, Error = Malformed>,
        A: TryFrom<Reply, Error = Malformed>,
    {
        let caller = caller(&call)?;
        let bytes = call.get_ref().encoded_len();
        let request = Request::try_from(call.into_inner())?;
        caller.may_ask(&request)?;

        let reply = self.handle.call_of_size(request, bytes).await?;
        Ok(Response::new(reply.try_into()?))
    }
}

/// Implements the service. The calls that it is given are each one [`Request`] and one [`Reply`]; the others
/// stand inside it, because `async_trait` must see the whole `impl` at once.
macro_rules! implement_service {
    ($($method:ident($request:ident) -> $reply:ident;)*) => {
        #[tonic::async_trait]
        impl v1::registry_server::Registry for ClientService {
            type ExchangeStream = exchange::Answers;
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
                let handle = self.handle.clone();
                let answers = if call.metadata().contains_key(PULSE_HEADER) {
                    exchange::pulse(&handle, peer(&call)?.clone(), call.into_inner())
                } else {
                    exchange::serve(handle, caller(&call)?, call.into_inner())
                };
                Ok(Response::new(answers))
            }

            async fn export(
                &self,
                call: tonic::Request<v1::ExportRequest>,
            ) -> Result<Response<Self::ExportStream>, Status> {
                caller(&call)?.require_client()?;
                let turn = transfer::take_turn(&self.transfers)?;
                let pieces = transfer::export(&self.handle, turn).await?;
                Ok(Response::new(ReceiverStream::new(pieces)))
            }

            async fn import(
                &self,
                call: tonic::Request<Streaming<v1::ArchivePiece>>,
            ) -> Result<Response<v1::ImportReply>, Status> {
                caller(&call)?.require_client()?;
                let _turn = transfer::take_turn(&self.transfers)?;
                let progress = peer(&call)?.progress.clone();
                let records = transfer::import(&self.handle, &progress, call.into_inner()).await?;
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
