//! Accepts connections, up to a limit.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tonic::transport::server::Connected;

/// Beyond this many over the limit, a connection is closed without a word.
const MAX_SURPLUS_CONNECTIONS: usize = 64;
/// The connections that have been accepted, and that their server has not taken yet.
const BACKLOG: usize = 64;
/// To accept fails when the process has no file descriptors left, and to try again at once would spin.
const ACCEPT_RETRY_DELAY: Duration = Duration::from_millis(200);

/// A connection that counts against a limit until it is dropped.
pub struct Connection {
    stream: TcpStream,
    _permit: OwnedSemaphorePermit,
}

pub struct Incoming {
    /// The listener is closed when this is dropped.
    pub admitted: mpsc::Receiver<Connection>,
    /// Those past the limit, so that they can be told why they are not served.
    pub surplus: mpsc::Receiver<Connection>,
}

/// A bounded number of connections that all go to one server.
struct Pool {
    permits: Arc<Semaphore>,
    server: mpsc::Sender<Connection>,
}

impl Pool {
    fn new(size: usize) -> (Pool, mpsc::Receiver<Connection>) {
        let permits = Arc::new(Semaphore::new(size));
        let (server, connections) = mpsc::channel(BACKLOG);
        (Pool { permits, server }, connections)
    }

    /// Gives the stream back if the pool is full.
    async fn add(&self, stream: TcpStream) -> Result<(), TcpStream> {
        let Ok(_permit) = self.permits.clone().try_acquire_owned() else {
            return Err(stream);
        };
        // If its server has stopped, the connection is closed.
        let _ = self.server.send(Connection { stream, _permit }).await;
        Ok(())
    }
}

pub fn accept(listener: TcpListener, limit: usize) -> Incoming {
    let (main_pool, admitted) = Pool::new(limit);
    let (surplus_pool, surplus) = Pool::new(MAX_SURPLUS_CONNECTIONS);
    tokio::spawn(accept_loop(listener, main_pool, surplus_pool));
    Incoming { admitted, surplus }
}

async fn accept_loop(listener: TcpListener, main_pool: Pool, surplus_pool: Pool) {
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = main_pool.server.closed() => return,
        };
        let stream = match accepted {
            Ok((stream, _)) => stream,
            Err(error) => {
                tracing::warn!("cannot accept a connection: {error}");
                tokio::time::sleep(ACCEPT_RETRY_DELAY).await;
                continue;
            }
        };

        // Most messages are small, and somebody waits for each.
        let _ = stream.set_nodelay(true);
        if let Err(stream) = main_pool.add(stream).await {
            let _ = surplus_pool.add(stream).await;
        }
    }
}

impl Connected for Connection {
    type ConnectInfo = ();

    fn connect_info(&self) {}
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
