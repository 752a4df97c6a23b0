//! A stream that has lost messages is never taken for a whole one.

use std::time::Duration;

use async_nats::jetstream::stream::StorageType;
use tenon_registry::store::{Fault, Store};

use super::server::{STREAM, Server, count, put};
use crate::support::eventually;

/// A stream of five records, whose leader has left.
fn with_records() -> Server {
    let server = Server::start();
    server.set_stream(|_| {});
    let mut leader = server.leader();
    for key in 0..5 {
        leader.commit(&put(key, 10)).unwrap();
    }
    leader.give_up_lead();
    server
}

#[test]
#[ignore = "needs nats-server"]
fn a_stream_that_has_lost_its_head_is_neither_served_nor_exported() {
    let server = with_records();
    let refuses = |command: &str| {
        let ran = server
            .folder
            .tenon(&format!("{command} {}", server.flags()));
        ran.exits(1)
            .says("is incomplete")
            .says("has lost its messages before number");
    };

    server.purge_before(4);
    refuses("registry --listen 127.0.0.1:0");
    server.purge_before(server.state().last_sequence + 1);
    refuses("export out.tna");
    assert!(!server.folder.path().join("out.tna").exists());
}

#[test]
#[ignore = "needs nats-server"]
fn a_stream_with_a_gap_is_refused() {
    let server = with_records();
    server.operate(async |context| {
        let stream = context.get_stream(STREAM).await.unwrap();
        stream.delete_message(3).await.unwrap();
    });
    let error = server.store().catch_up().unwrap_err();
    assert!(
        error
            .to_string()
            .contains("is incomplete: the stream tenon-default has lost message 3"),
        "{error}"
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_leader_makes_good_a_purge() {
    let server = with_records();
    let mut leader = server.leader();
    server.purge_before(server.state().last_sequence + 1);

    leader.commit(&put(5, 10)).unwrap();
    let mut reader = server.store();
    eventually("the records are written again", || {
        leader.keep_lead().unwrap();
        reader
            .take_lead()
            .err()
            .filter(|error| matches!(error.fault, Fault::Locked))
    });
    assert_eq!(count(&mut reader), 6);
}

#[test]
#[ignore = "needs nats-server"]
fn an_age_limit_stops_commits_until_it_is_lifted() {
    let server = with_records();
    let mut leader = server.leader();
    server.set_stream(|config| config.max_age = Duration::from_secs(3_600));
    let error = eventually("it refuses", || {
        leader.keep_lead().unwrap();
        leader.commit(&put(0, 10)).err()
    });
    assert!(
        error.to_string().contains("is set to drop old messages"),
        "{error}"
    );

    server.set_stream(|_| {});
    eventually("it goes on", || {
        leader.keep_lead().unwrap();
        leader.commit(&put(0, 10)).ok()
    });
}

#[test]
#[ignore = "needs nats-server"]
fn a_stream_in_memory_is_refused_but_can_be_exported() {
    let server = Server::start();
    server.set_stream(|config| config.storage = StorageType::Memory);
    let registry = format!("registry --listen 127.0.0.1:0 {}", server.flags());
    server
        .folder
        .tenon(&registry)
        .exits(1)
        .says("is kept in memory");
    server.store().catch_up().unwrap();
}

#[test]
#[ignore = "needs nats-server"]
fn a_stream_that_is_deleted_is_not_made_again_and_one_that_replaces_it_is_not_followed() {
    let server = with_records();
    let mut follower = server.store();
    follower.catch_up().unwrap();
    server.operate(async |context| context.delete_stream(STREAM).await.unwrap());
    eventually("it says what is wrong", || {
        let error = follower.take_lead().unwrap_err();
        error
            .to_string()
            .contains("no longer finds its stream")
            .then_some(())
    });

    let mut stranger = server.leader();
    for key in 0..50 {
        stranger.commit(&put(key, 10)).unwrap();
    }
    let error = follower.catch_up().unwrap_err();
    assert!(
        error.to_string().contains("has been replaced by another"),
        "{error}"
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_compacted_log_of_format_1_opens_unless_it_has_no_records() {
    let server = Server::start();
    server.set_stream(|_| {});
    let beat = b"\x01\x07\x00";
    let record = b"\x01\x07\x02\x01\x01\x06\x01k\x01\x02hi";
    server.operate(async |context| {
        for message in [&beat[..], record, beat] {
            let sent = context.publish("tenon.default.log", message.into()).await;
            sent.unwrap().await.unwrap();
        }
    });

    server.purge_before(2);
    let mut reader = server.store();
    reader.catch_up().unwrap();
    assert_eq!(count(&mut reader), 1);

    server.purge_before(3);
    let error = server.store().catch_up().unwrap_err();
    assert!(matches!(error.fault, Fault::Incomplete(_)), "{error}");
}

#[test]
#[ignore = "needs nats-server"]
fn a_new_reader_gets_everything_beside_a_leader_that_compacts() {
    let server = Server::start();
    let mut leader = server.leader();
    for key in 0..20 {
        leader.commit(&put(key, 100_000)).unwrap();
    }

    std::thread::scope(|scope| {
        let writer = scope.spawn(move || {
            for round in 0..400 {
                leader.keep_lead().unwrap();
                leader.commit(&put(round % 20, 100_000)).unwrap();
            }
        });
        while !writer.is_finished() {
            let mut reader = server.store();
            match reader.catch_up() {
                Ok(()) => assert_eq!(count(&mut reader), 20),
                // A request can time out on a busy machine, which is not what is tested here.
                Err(error) => assert!(error.to_string().contains("timed out"), "{error}"),
            }
        }
    });
    assert!(server.state().first_sequence > 300);
}
