//! Registries on a real NATS cluster. These need nats-server on the PATH, and are run with `--ignored`.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::access::with_certificates_and_tokens;
use crate::archives::assert_same_records;
use crate::formats::{assert_is_the_fixture, fixture};
use crate::recovery::{BATCHES, assert_each_number_came_once, chain};
use crate::support::{
    Cluster, Daemon, Folder, Nats, Replicated, eventually, free_ports, project, run,
};

#[test]
#[ignore = "needs nats-server"]
fn the_chain_loses_and_repeats_nothing_when_leaders_die_or_pause() {
    let mut cluster = Replicated::start(chain());
    let mut random = ChaCha8Rng::seed_from_u64(10);
    let start = |cluster: &Replicated, index: usize| {
        Daemon::start(&mut cluster.command(&format!("node {0} {0}.tn", ["a", "b", "c"][index])))
    };
    let mut nodes = [0, 1, 2].map(|index| start(&cluster, index));
    for batch in 0..BATCHES {
        let (leader, (stream_leader, _)) = (cluster.leader(), cluster.nats.stream("default"));
        let sending =
            Daemon::start(&mut cluster.command(&format!("send token.tn --to a --id token{batch}")));
        // The fault comes while the last node is in the middle of this batch.
        eventually("the batch is under way", || {
            let jobs = cluster.tenon("status --json").json()["jobs"]
                .as_array()?
                .clone();
            jobs.iter()
                .find(|job| job["name"] == "c" && job["journal_length"].as_u64() > Some(80 * batch))
                .map(drop)
        });
        match batch % 5 {
            0 => cluster.restart(leader),
            1 => cluster.nats.restart(stream_leader),
            2 => {
                cluster.registries[leader].signal("STOP");
                eventually("the paused leader is replaced", || {
                    (cluster.ask(1 - leader).status == 0).then_some(())
                });
                cluster.registries[leader].signal("CONT");
            }
            _ => {
                let index = random.random_range(0..3);
                nodes[index].kill();
                nodes[index] = start(&cluster, index);
            }
        }
        sending.finish().exits(0);
    }
    assert_each_number_came_once(|job| {
        cluster.tenon(&format!("wait {job} --json")).exits(0).json()
    });
    eventually("one of them stands by", || {
        (0..2).find(|index| {
            cluster
                .ask(*index)
                .err
                .contains("stands by, while another leads")
        })
    });
}

#[test]
#[ignore = "needs nats-server"]
fn without_a_quorum_requests_fail_and_nothing_is_lost() {
    let big = format!("\"{}\"", "x".repeat(5 << 20));
    let mut cluster = Replicated::start(Folder::with(&[
        ("big.tn", &big),
        ("take.tn", "length (rcv string)"),
    ]));
    cluster.tenon("send big.tn --to take").exits(0);
    cluster.nats.servers[1..].iter_mut().for_each(Daemon::kill);
    eventually("both say why", || {
        (0..2)
            .all(|index| cluster.ask(index).err.contains("has no quorum"))
            .then_some(())
    });
    cluster
        .folder
        .tenon(&format!(
            "send big.tn --to take --patience 0 --registry {}",
            cluster.addresses[0]
        ))
        .exits(1)
        .says("has no quorum");

    (0..3).for_each(|index| cluster.nats.restart(index));
    cluster.leader();
    let _node = Daemon::start(&mut cluster.command("node n"));
    cluster
        .tenon("submit take.tn --node n --wait")
        .exits(0)
        .says("5242880");
    assert_eq!(
        cluster.tenon("status --json").json()["queues"],
        serde_json::json!([])
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_registry_moves_to_nats_and_back() {
    let nats = Nats::start();
    let folder = fixture();
    let store = format!("--store {} --namespace moved", nats.url());
    folder.tenon(&format!("import store.tna {store}")).exits(0);
    folder.tenon(&format!("export again.tna {store}")).exits(0);
    folder
        .tenon(&format!("export again.tna {store}-mistyped"))
        .exits(1)
        .says("there is no such namespace");
    assert_same_records(&folder, "store.tna", "again.tna");
    let mut cluster = Cluster::start(folder, &store);
    cluster.registry.after("this registry leads");
    assert_is_the_fixture(&cluster);
}

#[test]
#[ignore = "needs nats-server"]
fn credentials_and_tls_reach_nats_and_stay_out_of_messages() {
    let folder = with_certificates_and_tokens();
    let flags = "-js -sd data -a 127.0.0.1 -p -1 --user tenon --pass very-secret --tlscert cert.pem --tlskey key.pem";
    let mut server = Daemon::start(folder.program("nats-server").args(flags.split(' ')));
    let address = server.after("Listening for client connections on ");
    let registry = |flags: String| {
        folder.command(&format!(
            "registry --listen 127.0.0.1:0 --nats-ca cert.pem {flags}"
        ))
    };

    let refused = run(&mut registry(format!(
        "--store nats://tenon:wrong-secret@{address}"
    )))
    .exits(1)
    .says("authorization violation");
    run(&mut registry(format!(
        "--store nats://tenon:very-secret@{address}"
    )))
    .exits(1)
    .says("--replicas 1");
    let mut command = registry(format!("--store tls://{address} --replicas 1"));
    let mut admitted =
        Daemon::start(command.envs([("NATS_USER", "tenon"), ("NATS_PASSWORD", "very-secret")]));
    admitted.after("this registry leads");
    assert!(!(refused.err + &admitted.err()).contains("secret"));
}

#[test]
#[ignore = "needs nats-server"]
fn one_command_brings_a_cluster_up() {
    let folder = Folder::with(&[("1.tn", "1")]);
    let ports = free_ports::<8>().map(|port| port.to_string());
    let mut up = Daemon::start(
        folder
            .shell(&format!(
                "exec '{}'",
                project().join("deploy/nats/up").display()
            ))
            .env("PORTS", ports.join(" ")),
    );
    let addresses = up.after("TENON_REGISTRY=");
    let sent = folder.tenon(&format!("send 1.tn --to q --registry {addresses}"));
    up.signal("TERM");
    up.finish().exits(0);
    sent.exits(0);
    folder
        .tenon(&format!("status --registry 127.0.0.1:{}", ports[6]))
        .exits(1)
        .says("cannot reach");
}
