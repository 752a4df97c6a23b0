//! Links that are slow, and links that stop.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use crate::support::{Cluster, Daemon, Folder, Ran};

const CHUNK_BYTES: usize = 4 << 10;
const CHUNK_INTERVAL: Duration = Duration::from_millis(100);
/// At that rate this takes 8 s or more, which is longer than any silence that is allowed.
const LARGE_BYTES: usize = 80 * CHUNK_BYTES;

/// A slow link to a registry, on a port of its own.
pub struct Relay {
    pub address: String,
    pub controls: Arc<Controls>,
}

#[derive(Default)]
pub struct Controls {
    /// While set, what is sent towards the registry is lost.
    is_cut_upwards: AtomicBool,
    is_cut_downwards: AtomicBool,
    /// It hangs up on this many connections first, as a load balancer with no registry does.
    pub hang_ups: AtomicUsize,
    connections: AtomicUsize,
}

impl Relay {
    pub fn to(registry: &str) -> Relay {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Relay {
            address: listener.local_addr().unwrap().to_string(),
            controls: Arc::default(),
        };

        let registry = registry.to_owned();
        let controls = relay.controls.clone();
        thread::spawn(move || {
            for caller in listener.incoming().flatten() {
                let earlier = controls.connections.fetch_add(1, Ordering::SeqCst);
                if earlier >= controls.hang_ups.load(Ordering::SeqCst)
                    && let Ok(registry) = TcpStream::connect(&registry)
                {
                    carry(&caller, &registry, &controls, |all| &all.is_cut_upwards);
                    carry(&registry, &caller, &controls, |all| &all.is_cut_downwards);
                }
            }
        });
        relay
    }

    fn spawn(&self, folder: &Folder, arguments: &str) -> Daemon {
        Daemon::start(&mut folder.command(&format!("{arguments} --registry {}", self.address)))
    }

    /// Runs a command, which must succeed on its first connection.
    #[track_caller]
    fn crosses(folder: &Folder, cluster: &Cluster, arguments: &str) -> Ran {
        let relay = Relay::to(&cluster.address);
        let ran = relay.spawn(folder, arguments).finish().exits(0);
        assert_eq!(relay.controls.connections.load(Ordering::SeqCst), 1);
        ran
    }
}

fn carry(
    from: &TcpStream,
    to: &TcpStream,
    controls: &Arc<Controls>,
    is_cut: fn(&Controls) -> &AtomicBool,
) {
    let mut from = from.try_clone().unwrap();
    let mut to = to.try_clone().unwrap();
    let controls = controls.clone();
    thread::spawn(move || {
        let mut chunk = [0; CHUNK_BYTES];
        while let Ok(count @ 1..) = from.read(&mut chunk) {
            if !is_cut(&controls).load(Ordering::SeqCst) && to.write_all(&chunk[..count]).is_err() {
                break;
            }
            thread::sleep(CHUNK_INTERVAL * count as u32 / CHUNK_BYTES as u32);
        }
        if !is_cut(&controls).load(Ordering::SeqCst) {
            let _ = to.shutdown(Shutdown::Write);
        }
    });
}

fn with_a_large_file() -> Cluster {
    let large = format!("{:?}", "x".repeat(LARGE_BYTES));
    Cluster::with(&[
        ("large.tn", &large),
        ("echo.tn", "let s = rcv string in print s"),
        ("wait.tn", "rcv int"),
    ])
}

#[test]
fn a_clients_large_messages_cross_a_slow_link() {
    let cluster = with_a_large_file();
    let empty = Cluster::with(&[]);
    let folder = &cluster.folder;
    cluster.tenon("publish first large.tn").exits(0);
    cluster.tenon("export quick.tna").exits(0);

    thread::scope(|scope| {
        scope.spawn(|| Relay::crosses(folder, &cluster, "publish second large.tn"));
        scope.spawn(|| Relay::crosses(folder, &cluster, "export slow.tna"));
        scope.spawn(|| Relay::crosses(folder, &empty, "import quick.tna"));
    });
    empty.tenon("status").says("first");
}

#[test]
fn a_nodes_large_messages_cross_a_slow_link_both_ways() {
    let cluster = with_a_large_file();
    let relay = Relay::to(&cluster.address);
    let mut node = relay.spawn(&cluster.folder, "node n");
    node.after("is connected to");

    cluster.tenon("send large.tn --to echo").exits(0);
    let report = cluster.tenon("submit echo.tn --node n --wait").exits(0);
    assert!(report.out.len() > LARGE_BYTES);
    assert_eq!(relay.controls.connections.load(Ordering::SeqCst), 1);
}

#[test]
fn a_link_that_stops_in_either_direction_is_noticed() {
    let cluster = with_a_large_file();
    let upwards = Relay::to(&cluster.address);
    let downwards = Relay::to(&cluster.address);
    let folder = &cluster.folder;
    let mut node = upwards.spawn(folder, "node n");
    node.after("is connected to");
    let clients = [&upwards, &downwards].map(|relay| {
        let mut client = relay.spawn(folder, "send wait.tn --to nobody --wait --patience 0");
        client.after("waiting");
        client
    });

    upwards
        .controls
        .is_cut_upwards
        .store(true, Ordering::SeqCst);
    downwards
        .controls
        .is_cut_downwards
        .store(true, Ordering::SeqCst);
    for client in clients {
        client.finish().exits(1).says("it has been silent for 6 s");
    }
    let mut registry = cluster.registry;
    assert!(registry.after("node left").contains("silent"));
}
