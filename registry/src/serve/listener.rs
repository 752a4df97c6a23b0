//! Accepts connections, and closes those that are of no use.
//!
//! A new connection is a stranger's, and counts against no limit that others need: it takes a seat only with its
//! first call that is let in. Strangers share a lobby. When that is full, the one that came first makes way, so
//! no number of sockets that say nothing, or nothing valid, keeps a caller out.

use std::collections::VecDeque;
use std::io;
use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll};
use std::time::Duration;

use tenon_proto::progress::Metered;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio::time::{Instant, Interval, MissedTickBehavior, interval_at, sleep};
use tonic::transport::server::Connected;

use super::peer::{Peer, Silence};

const MAX_STRANGERS: usize = 256;
/// No stranger makes way sooner, or a crowd of honest callers would push each other out of their handshakes.
const STRANGER_GRACE: Duration = Duration::from_secs(1);
/// How often a full lobby is looked at again.
const LOBBY_INTERVAL: Duration = Duration::from_millis(5);
/// The connections that have been accepted, and that their server has not taken yet.
const BACKLOG: usize = 64;
/// To accept fails when the process has no file descriptors left, and to try again at once would spin.
const ACCEPT_RETRY_DELAY: Duration = Duration::from_millis(200);
const SECOND: Duration = Duration::from_secs(1);

/// Who closes a connection that has gone quiet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quiet {
    /// The listener does. The server must ping its peers, so that those which are there have something to say.
    IsClosed,
    IsLeftToServer,
}

/// The listener is closed when the receiver is dropped.
pub fn accept(listener: TcpListener, quiet: Quiet) -> mpsc::Receiver<Connection> {
    let (server, connections) = mpsc::channel(BACKLOG);
    tokio::spawn(accept_loop(listener, quiet, server));
    connections
}

async fn accept_loop(listener: TcpListener, quiet: Quiet, server: mpsc::Sender<Connection>) {
    let mut lobby = Lobby::default();
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = server.closed() => return,
        };
        let stream = match accepted {
            Ok((stream, _)) => stream,
            Err(error) => {
                tracing::warn!("cannot accept a connection: {error}");
                while lobby.dismiss_first(Instant::now()) {}
                sleep(ACCEPT_RETRY_DELAY).await;
                continue;
            }
        };

        let connection = Connection::new(stream, quiet);
        while !lobby.enter(&connection.peer, Instant::now()) {
            sleep(LOBBY_INTERVAL).await;
        }
        // If its server has stopped, the connection is closed.
        let _ = server.send(connection).await;
    }
}

/// The strangers with the times at which they came, in that order. Some may have left or sat down since.
#[derive(Default)]
struct Lobby(VecDeque<(Instant, Weak<Peer>)>);

impl Lobby {
    /// Says whether there was room.
    fn enter(&mut self, peer: &Arc<Peer>, now: Instant) -> bool {
        if self.0.len() >= MAX_STRANGERS {
            self.0
                .retain(|(_, peer)| peer.upgrade().is_some_and(|peer| peer.is_stranger()));
        }
        let has_room = self.0.len() < MAX_STRANGERS || self.dismiss_first(now);
        if has_room {
            self.0.push_back((now, Arc::downgrade(peer)));
        }
        has_room
    }

    /// Says whether there was one whose grace is over.
    fn dismiss_first(&mut self, now: Instant) -> bool {
        let first = self
            .0
            .pop_front_if(|(came, _)| now >= *came + STRANGER_GRACE);
        let Some((_, peer)) = first else {
            return false;
        };
        if let Some(peer) = peer.upgrade() {
            peer.dismiss();
        }
        true
    }
}

/// A socket that fails once its peer has been dismissed, or silent for too long.
pub struct Connection {
    stream: Metered,
    peer: Arc<Peer>,
    ticks: Interval,
    silence: Option<Silence>,
    is_closed: bool,
}

impl Connection {
    fn new(stream: TcpStream, quiet: Quiet) -> Connection {
        // Most messages are small, and somebody waits for each.
        let _ = stream.set_nodelay(true);

        let mut ticks = interval_at(Instant::now() + SECOND, SECOND);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let peer = Arc::new(Peer::default());
        Connection {
            stream: Metered::new(stream, peer.progress.clone()),
            peer,
            ticks,
            silence: (quiet == Quiet::IsClosed).then(Silence::default),
            is_closed: false,
        }
    }

    /// Passes on what the socket has said. If that is "not yet", the task is woken by the next tick as well.
    fn watched<T>(
        &mut self,
        context: &mut Context<'_>,
        polled: Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        while polled.is_pending() && self.ticks.poll_tick(context).is_ready() {
            if let Some(silence) = &mut self.silence {
                self.is_closed |= silence.is_too_long(&self.peer);
            }
        }

        if self.is_closed || self.peer.is_dismissed() {
            return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
        }
        polled
    }
}

impl Connected for Connection {
    type ConnectInfo = Arc<Peer>;

    fn connect_info(&self) -> Arc<Peer> {
        self.peer.clone()
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let polled = Pin::new(&mut self.stream).poll_read(context, buffer);
        self.watched(context, polled)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let polled = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.watched(context, polled)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let polled = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.watched(context, polled)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_lobby_makes_room_at_the_cost_of_its_first_stranger() {
        let now = Instant::now();
        let mut lobby = Lobby::default();
        let peers: Vec<Arc<Peer>> = (0..MAX_STRANGERS).map(|_| Arc::default()).collect();
        assert!(peers.iter().all(|peer| lobby.enter(peer, now)));

        let newcomer = Arc::default();
        assert!(!lobby.enter(&newcomer, now));
        assert!(lobby.enter(&newcomer, now + STRANGER_GRACE));
        assert!(peers[0].is_dismissed() && !peers[1].is_dismissed());
    }
}
