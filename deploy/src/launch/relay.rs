//! A loopback relay between a node and the registry, which the launcher can stall.
//!
//! A partition holds the bytes back and says nothing, as a real one does. The relay also gives a
//! node one address for good, whatever port a restarted registry gets.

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
    pub is_partitioned: bool,
}

pub(super) struct Relay {
    pub address: String,
    route: watch::Sender<Route>,
    /// Dropping it ends the relay.
    _task: JoinSet<()>,
}

impl Relay {
    pub async fn open() -> std::io::Result<Relay> {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let address = listener.local_addr()?.to_string();

        let (route, routes) = watch::channel(Route::default());
        let mut task = JoinSet::new();
        task.spawn(accept(listener, routes));
        Ok(Relay {
            address,
            route,
            _task: task,
        })
    }

    pub fn set_route(&self, route: Route) {
        self.route.send_replace(route);
    }
}

async fn accept(listener: TcpListener, routes: watch::Receiver<Route>) {
    let mut connections = JoinSet::new();
    while let Ok((stream, _)) = listener.accept().await {
        // Those that have ended count until they are joined.
        while connections.try_join_next().is_some() {}
        if connections.len() < MOST_CONNECTIONS {
            connections.spawn(relay(stream, routes.clone()));
        }
    }
}

/// Serves one connection. Whatever goes wrong just closes it, and the node dials again.
async fn relay(mut node: TcpStream, mut routes: watch::Receiver<Route>) -> Option<()> {
    let address = wait_until_healed(&mut routes).await?.registry?;
    let mut registry = TcpStream::connect(address).await.ok()?;
    node.set_nodelay(true).ok()?;
    registry.set_nodelay(true).ok()?;

    let (from_node, to_node) = node.split();
    let (from_registry, to_registry) = registry.split();
    tokio::select! {
        ended = copy(from_node, to_registry, routes.clone()) => ended,
        ended = copy(from_registry, to_node, routes) => ended,
    }
}

async fn copy(
    mut from: ReadHalf<'_>,
    mut to: WriteHalf<'_>,
    mut routes: watch::Receiver<Route>,
) -> Option<()> {
    let mut buffer = vec![0; 64 << 10];
    loop {
        let length = from.read(&mut buffer).await.unwrap_or(0);

        // The end of a connection does not cross a partition either.
        wait_until_healed(&mut routes).await?;
        if length == 0 {
            return None;
        }
        to.write_all(&buffer[..length]).await.ok()?;
    }
}

/// The route, once no partition is in its way. `None` if the relay is dropped first.
async fn wait_until_healed(routes: &mut watch::Receiver<Route>) -> Option<Route> {
    let route = routes.wait_for(|route| !route.is_partitioned).await.ok()?;
    Some(route.clone())
}
