//! Names the caller of each call from its metadata, before its message is read.

use std::sync::Arc;

use tenon_proto::requests::{Refusal, RefusalKind};
use tenon_proto::{PROTOCOL, PROTOCOL_HEADER};
use tokio::sync::Semaphore;
use tonic::Status;
use tonic::metadata::MetadataMap;
use tonic::service::Interceptor;
use tonic::transport::server::TlsConnectInfo;

use crate::serve::access::{Caller, Tokens};
use crate::serve::peer::Peer;

/// Lets in a call that has a good token, on a connection that has a seat or can get one.
#[derive(Clone)]
pub struct Admission {
    tokens: Arc<Tokens>,
    seats: Arc<Semaphore>,
    limit: usize,
}

impl Admission {
    pub fn new(tokens: Tokens, limit: usize) -> Admission {
        Admission {
            tokens: Arc::new(tokens),
            seats: Arc::new(Semaphore::new(limit.min(Semaphore::MAX_PERMITS))),
            limit,
        }
    }
}

impl Interceptor for Admission {
    fn call(&mut self, mut call: tonic::Request<()>) -> Result<tonic::Request<()>, Status> {
        let caller = identify(&self.tokens, call.metadata())?;
        if !peer(&call)?.take_seat(&self.seats) {
            let message = format!(
                "the registry has {} connections, which is its limit (--max-connections)",
                self.limit
            );
            return Err(RefusalKind::Unavailable.because(message).into());
        }

        call.extensions_mut().insert(caller);
        Ok(call)
    }
}

fn identify(tokens: &Tokens, metadata: &MetadataMap) -> Result<Caller, Refusal> {
    let text = |key| metadata.get(key).and_then(|value| value.to_str().ok());

    // A caller need not name a version, so that any gRPC tool will do as a client.
    if let Some(version) = text(PROTOCOL_HEADER)
        && version.parse() != Ok(PROTOCOL)
    {
        return Err(RefusalKind::Conflict.because(format!(
            "the caller speaks protocol version {version}, and the registry version {PROTOCOL}"
        )));
    }

    let token = text("authorization").and_then(|value| value.strip_prefix("Bearer "));
    tokens.identify(token)
}

/// The caller that [`Admission`] has named.
pub(super) fn caller<T>(call: &tonic::Request<T>) -> Result<Caller, Refusal> {
    let caller = call.extensions().get().cloned();
    caller.ok_or_else(|| RefusalKind::Unauthenticated.because("the caller is not known"))
}

/// The other end of the connection that a call came on.
pub(super) fn peer<T>(call: &tonic::Request<T>) -> Result<&Arc<Peer>, Refusal> {
    let extensions = call.extensions();
    let under_tls = || extensions.get().map(TlsConnectInfo::<Arc<Peer>>::get_ref);
    let peer = extensions.get().or_else(under_tls);
    peer.ok_or_else(|| RefusalKind::Unauthenticated.because("the connection is not known"))
}
