//! Clients of a registry that does not lead yet, or whose store fails. It runs in this process, on a store that the
//! test steers.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::thread;

use tenon_registry::serve::{Config, ServeError, Server};
use tenon_registry::store::{Batch, Fault, MemoryStore, Store, StoreError, Visitor};

use crate::links::Relay;
use crate::support::{Cluster, Daemon, Folder, block_on};

/// What the store answers to an attempt to lead or to commit, if not success.
type Obstacle = Arc<Mutex<Option<Fault>>>;

struct Steered {
    records: MemoryStore,
    obstacle: Obstacle,
}

impl Store for Steered {
    fn commit(&mut self, batch: &Batch) -> Result<(), StoreError> {
        if !batch.is_empty() {
            self.take_lead()?;
        }
        self.records.commit(batch)
    }

    fn read(&mut self, key: &[u8]) -> Result<Option<tonic::codegen::Bytes>, StoreError> {
        self.records.read(key)
    }

    fn scan(&mut self, from: &[u8], until: &[u8], visit: Visitor<'_>) -> Result<(), StoreError> {
        self.records.scan(from, until, visit)
    }

    fn name(&self) -> String {
        "steered".to_owned()
    }

    fn is_shared(&self) -> bool {
        true
    }

    fn take_lead(&mut self) -> Result<(), StoreError> {
        match self.obstacle.lock().unwrap().clone() {
            Some(fault) => Err(StoreError {
                store: self.name(),
                fault,
            }),
            None => Ok(()),
        }
    }
}

/// Gives its address, and the thread that it runs on.
fn registry(obstacle: &Obstacle) -> (String, thread::JoinHandle<Result<(), ServeError>>) {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let address = listener.local_addr().unwrap().to_string();

    let store = Steered {
        records: MemoryStore::default(),
        obstacle: obstacle.clone(),
    };
    let thread = thread::spawn(|| {
        block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener).unwrap();
            let server = Server::open(Box::new(store), Config::default())?;
            server.serve(listener, std::future::pending()).await
        })
    });
    (address, thread)
}

#[test]
fn a_client_with_one_address_waits_for_the_lead_and_says_why() {
    let obstacle = Arc::new(Mutex::new(Some(Fault::Unavailable(
        "JetStream is off".into(),
    ))));
    let (address, _) = registry(&obstacle);
    let folder = Folder::with(&[("1.tn", "1")]);

    folder
        .tenon(&format!("wait job --timeout 0 --registry {address}"))
        .exits(1)
        .says("stands by");

    let send = format!("send 1.tn --to q --patience 100 --registry {address}");
    let mut client = Daemon::start(&mut folder.command(&send));
    client.after("cannot be used yet: JetStream is off");
    *obstacle.lock().unwrap() = None;
    client.finish().exits(0);
}

#[test]
fn a_client_behind_a_load_balancer_tries_again() {
    let cluster = Cluster::with(&[]);
    let relay = Relay::to(&cluster.address);
    relay.controls.hang_ups.store(3, Ordering::SeqCst);
    cluster
        .tenon(&format!("status --registry {}", relay.address))
        .exits(0);
}

#[test]
fn a_commit_that_may_be_on_the_disk_is_called_unknown_and_stops_the_registry() {
    let obstacle = Obstacle::default();
    let (address, thread) = registry(&obstacle);
    let folder = Folder::with(&[("1.tn", "1")]);
    folder
        .tenon(&format!("status --registry {address}"))
        .exits(0);

    *obstacle.lock().unwrap() = Some(Fault::Unsynced("I/O error".into()));
    folder
        .tenon(&format!("publish entry 1.tn --registry {address}"))
        .exits(1)
        .says("could not sync")
        .says("the outcome is unknown");
    assert!(thread.join().unwrap().is_err());
}
