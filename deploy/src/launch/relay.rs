//! A loopback relay between a node and the registry, which the launcher can stall.
//!
//! A partition holds the bytes back and says nothing, as a real one does. The relay also gives a node one
//! address for good, whatever port a restarted registry gets.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;

/// A node has one connection, and gives up a few more during a long partition.
const MOST_CONNECTIONS: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Route {
    /// Where the registry is, while it is up.
    pub registry: Option<String>,
    pub is_cut: bool,
}

pub(super) struct Relay {
    pub address: String,
    pub route: watch::Sender<Route>,
    /// Dropping it ends the relay.
    _task: JoinSet<()>,
}

impl Relay {
    pub async fn open() -> std::io::Result<Relay> {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let ((route, routes), address, mut task) = (
            watch::channel(Route::default()),
            listener.local_addr()?.to_string(),
            JoinSet::new(),
        );
        task.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((stream, _)) = listener.accept().await {
                while connections.try_join_next().is_some() {}
                if connections.len() < MOST_CONNECTIONS {
                    connections.spawn(carry(stream, routes.clone()));
                }
            }
        });
        Ok(Relay {
            address,
            route,
            _task: task,
        })
    }
}

async fn open_route(routes: &mut watch::Receiver<Route>) -> Option<Route> {
    routes
        .wait_for(|route| !route.is_cut)
        .await
        .ok()
        .map(|route| route.clone())
}

async fn carry(mut node: TcpStream, mut routes: watch::Receiver<Route>) -> Option<()> {
    let mut registry = TcpStream::connect(open_route(&mut routes).await?.registry?)
        .await
        .ok()?;
    node.set_nodelay(true)
        .and_then(|()| registry.set_nodelay(true))
        .ok()?;
    let ((from_node, to_node), (from_registry, to_registry)) = (node.split(), registry.split());
    tokio::select! {
        ended = pump(from_node, to_registry, routes.clone()) => ended,
        ended = pump(from_registry, to_node, routes) => ended,
    }
}

async fn pump(
    mut from: ReadHalf<'_>,
    mut to: WriteHalf<'_>,
    mut routes: watch::Receiver<Route>,
) -> Option<()> {
    let mut buffer = vec![0; 64 << 10];
    loop {
        let length = from.read(&mut buffer).await.unwrap_or(0);
        // The end of a connection does not cross a partition either.
        open_route(&mut routes).await.filter(|_| length > 0)?;
        to.write_all(&buffer[..length]).await.ok()?;
    }
}
