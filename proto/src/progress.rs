//! Progress counts as life: a peer is there for as long as its bytes arrive, however long one message takes.
//!
//! Pings cannot tell that, since a ping waits behind all that was written before it. So both ends count the bytes
//! of the socket, and each sees to it that the other has some to count. A node and its registry have heartbeats.
//! A client whose call is large or long opens a *pulse* beside it: an `Exchange` with [`PULSE_HEADER`], on which it
//! sends an empty call each second. The registry sends an empty answer for each second in which any byte arrived,
//! so a link that stops in either direction falls silent for the client. A registry of the first release refuses
//! each empty call, which does as well unless the calls wait behind an upload.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

/// The metadata that makes an `Exchange` a pulse.
pub const PULSE_HEADER: &str = "tenon-pulse";
/// A second in which this many bytes move is spent on a transfer. Signs of life take far fewer.
pub const TRANSFER_BYTES: u64 = 512;

/// The bytes that have crossed a connection. Its clones share the counts.
#[derive(Clone, Default)]
pub struct Progress(Arc<Counts>);

#[derive(Default)]
struct Counts {
    received: AtomicU64,
    sent: AtomicU64,
}

impl Progress {
    pub fn received(&self) -> u64 {
        self.0.received.load(Ordering::Relaxed)
    }

    /// These have been handed to the system, and may be far from the peer yet.
    pub fn sent(&self) -> u64 {
        self.0.sent.load(Ordering::Relaxed)
    }
}

/// A socket that counts its bytes.
pub struct Metered {
    stream: TcpStream,
    progress: Progress,
}

impl Metered {
    pub fn new(stream: TcpStream, progress: Progress) -> Metered {
        Metered { stream, progress }
    }

    fn count_sent(&self, count: usize) -> usize {
        let sent = &self.progress.0.sent;
        sent.fetch_add(count as u64, Ordering::Relaxed);
        count
    }
}

impl AsyncRead for Metered {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(context, buffer))?;

        let count = buffer.filled().len() - before;
        let received = &self.progress.0.received;
        received.fetch_add(count as u64, Ordering::Relaxed);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Metered {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(context, bytes);
        written.map_ok(|count| self.count_sent(count))
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        written.map_ok(|count| self.count_sent(count))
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
