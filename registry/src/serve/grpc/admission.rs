//! Names the caller of each call from its metadata, before its message is read.

use std::sync::Arc;

use tenon_proto::requests::{Refusal, RefusalKind};
use tenon_proto::{PROTOCOL, PROTOCOL_HEADER};
use tonic::Status;
use tonic::metadata::MetadataMap;
use tonic::service::Interceptor;

use crate::serve::access::{Caller, Tokens};

/// Which calls are let in. It is an enum and not a closure, so that the services are compiled once for both.
#[derive(Clone)]
pub enum Admission {
    ByToken(Arc<Tokens>),
    /// None, for this reason.
    Refuse(Refusal),
}

impl Interceptor for Admission {
    fn call(&mut self, mut call: tonic::Request<()>) -> Result<tonic::Request<()>, Status> {
        let caller = match self {
            Admission::ByToken(tokens) => identify(tokens, call.metadata())?,
            Admission::Refuse(refusal) => return Err(refusal.clone().into()),
        };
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
