//! A store at a limit refuses at once, keeps its leader, and can be emptied.

use tenon_nats::NatsStore;
use tenon_registry::store::{Batch, Fault, Store};

use super::server::{Server, count, put};
use crate::support::{Folder, eventually};

const RECORD: usize = 50_000;

/// Commits records until one is refused for lack of room, and says how many were taken.
fn fill(leader: &mut NatsStore) -> u16 {
    for key in 0..1_000 {
        leader.keep_lead().unwrap();
        if let Err(error) = leader.commit(&put(key, RECORD)) {
            assert!(matches!(error.fault, Fault::Full(_)), "{error}");
            return key;
        }
    }
    panic!("no limit was met");
}

fn assert_is_filled_and_emptied(server: &Server, least: u16) {
    let mut first = server.leader();
    let taken = fill(&mut first);
    assert!(taken >= least, "{taken}");
    drop(first);

    let mut second = server.leader();
    assert_eq!(count(&mut second), usize::from(taken));
    let removals: Batch = (2..taken)
        .map(|key| (key.to_be_bytes().to_vec(), None))
        .collect();
    second.commit_from_reserve(&removals).unwrap();
    second.shrink().unwrap();
    assert!(server.state().bytes < 4 * RECORD as u64);

    assert!(fill(&mut second) >= least);
    let mut reader = server.store();
    eventually("it is read", || reader.catch_up().ok());
    assert_eq!(count(&mut reader), count(&mut second));
}

#[test]
#[ignore = "needs nats-server"]
fn at_the_streams_limit() {
    let server = Server::start();
    server.set_stream(|config| config.max_bytes = 4_000_000);
    assert_is_filled_and_emptied(&server, 50);
}

#[test]
#[ignore = "needs nats-server"]
fn at_the_servers_limit() {
    let configuration = "jetstream { store_dir: data, max_file_store: 4000000 }";
    assert_is_filled_and_emptied(&Server::configured(Folder::new(), configuration), 45);
}

#[test]
#[ignore = "needs nats-server"]
fn at_the_limit_of_a_server_that_is_smaller_than_the_usual_reserve() {
    let configuration = "jetstream { store_dir: data, max_file_store: 900000 }";
    assert_is_filled_and_emptied(&Server::configured(Folder::new(), configuration), 7);
}

#[test]
#[ignore = "needs nats-server"]
fn records_that_take_half_of_a_limit_can_be_rewritten_for_ever() {
    let server = Server::start();
    server.set_stream(|config| {
        config.max_bytes = 4_000_000;
        config.max_messages = 150;
    });
    let mut leader = server.leader();
    for round in 0..400 {
        leader.keep_lead().unwrap();
        leader.commit(&put(round % 40, RECORD)).unwrap();
    }
    assert!(server.state().first_sequence > 250);
}

#[test]
#[ignore = "needs nats-server"]
fn a_batch_is_cut_to_the_streams_limit_on_messages() {
    let server = Server::start();
    server.set_stream(|config| config.max_message_size = 4_000);
    let mut leader = server.leader();
    leader.commit(&put(1, RECORD)).unwrap();

    // The leader has not seen this limit yet.
    server.set_stream(|config| config.max_message_size = 1_000);
    let error = leader.commit(&put(2, RECORD)).unwrap_err();
    assert!(matches!(error.fault, Fault::Failed(_)), "{error}");
    eventually("it adapts", || {
        leader.keep_lead().unwrap();
        leader.commit(&put(2, RECORD)).ok()
    });
}
