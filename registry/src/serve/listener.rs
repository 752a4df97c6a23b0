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

/// A connection that holds one of the places, and gives it back when it is dropped.
pub(super) struct Seated {
    stream: TcpStream,
    _place: OwnedSemaphorePermit,
}

/// Connections past the limit come out of the second channel, so that they can be told why they are not served.
pub(super) fn accept(
    listener: TcpListener,
    limit: usize,
) -> [mpsc::Receiver<io::Result<Seated>>; 2] {
    const TURNED_AWAY_AT_ONCE: usize = 64;
    let ((served, to_serve), (refused, to_refuse)) = (mpsc::channel(64), mpsc::channel(64));
    let rooms = [
        (Arc::new(Semaphore::new(limit)), served),
        (Arc::new(Semaphore::new(TURNED_AWAY_AT_ONCE)), refused),
    ];
    tokio::spawn(async move {
        loop {
            let accepted = tokio::select! {
                accepted = listener.accept() => accepted,
                () = rooms[0].1.closed() => return,
            };
            let Ok((stream, _)) =
                accepted.inspect_err(|error| tracing::warn!("cannot accept a connection: {error}"))
            else {
                tokio::time::sleep(Duration::from_millis(200)).await;
                continue;
            };
            let _ = stream.set_nodelay(true);
            if let Some((place, room)) = rooms
                .iter()
                .find_map(|(places, room)| Some((places.clone().try_acquire_owned().ok()?, room)))
            {
                let _ = room
                    .send(Ok(Seated {
                        stream,
                        _place: place,
                    }))
                    .await;
            }
        }
    });
    [to_serve, to_refuse]
}

impl Connected for Seated {
    type ConnectInfo = ();

    fn connect_info(&self) {}
}

impl AsyncRead for Seated {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Seated {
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
