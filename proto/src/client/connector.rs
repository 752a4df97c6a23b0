//! Opens the socket under a channel, so that its bytes can be counted.

use std::error::Error;
use std::task::{Context, Poll};

use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::TokioIo;
use tonic::codegen::Service;
use tonic::transport::Uri;

use crate::progress::{Metered, Progress};
use crate::runtime::BoxFuture;

pub(super) struct Connector(pub Progress);

impl Service<Uri> for Connector {
    type Response = TokioIo<Metered>;
    type Error = Box<dyn Error + Send + Sync>;
    type Future = BoxFuture<'static, Result<Self::Response, Self::Error>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, address: Uri) -> Self::Future {
        let mut tcp = HttpConnector::new();
        // The channel puts TLS on top by itself.
        tcp.enforce_http(false);
        tcp.set_nodelay(true);

        let progress = self.0.clone();
        Box::pin(async move {
            let stream = tcp.call(address).await?.into_inner();
            Ok(TokioIo::new(Metered::new(stream, progress)))
        })
    }
}
