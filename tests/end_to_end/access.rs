//! TLS, tokens, protocol versions, and text that must not drive a terminal.

use tenon_proto::wire::v1::{self, from_node, to_node};
use tokio_stream::StreamExt;

use crate::grpc::channel;
use crate::support::{Cluster, Daemon, Folder, block_on, run};

const CLIENT: &str = "client-secret-0123456789";
const NODE: &str = "node-secret-0123456789";

pub fn with_certificates_and_tokens() -> Folder {
    let certified = || rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let own = certified();
    let stranger = certified();
    let tokens = format!("# who may call\nclient {CLIENT}\nnode shop {NODE}\n");

    Folder::with(&[
        ("cert.pem", &own.cert.pem()),
        ("key.pem", &own.signing_key.serialize_pem()),
        ("stranger.pem", &stranger.cert.pem()),
        ("tokens", &tokens),
        ("client.token", &format!("{CLIENT}\n")),
        ("node.token", NODE),
        ("wait.tn", "rcv int"),
        ("1.tn", "1"),
    ])
}

/// The address is refused before anything is bound to it.
#[test]
fn beyond_loopback_the_registry_needs_tls_and_tokens() {
    let folder = with_certificates_and_tokens();
    for flags in [
        "",
        "--tokens tokens",
        "--tls-cert cert.pem --tls-key key.pem",
    ] {
        folder
            .tenon(&format!("registry --listen 0.0.0.0:0 {flags}"))
            .exits(1)
            .says("needs TLS")
            .says("--insecure");
    }

    assert!(!folder.path().join("tenon.db").exists());
    folder
        .tenon("registry --help")
        .says("[default: 127.0.0.1:7474]");
}

#[test]
fn tls_and_tokens_let_in_only_who_they_should() {
    let folder = with_certificates_and_tokens();
    let flags = "--tls-cert cert.pem --tls-key key.pem --tokens tokens";
    let mut registry = folder.command(&format!("registry --listen 127.0.0.1:0 {flags}"));
    let mut registry = Daemon::start(registry.env("RUST_LOG", "trace"));
    let address = registry.after("listening on ");
    let command = |arguments: &str| folder.command(&format!("{arguments} --registry {address}"));
    let over_tls = |arguments: &str| run(command(arguments).env("TENON_TLS_CA", "cert.pem"));

    run(&mut command("status --token-file client.token"))
        .exits(1)
        .says("--tls-ca");
    run(&mut command(
        "status --token-file client.token --tls-ca stranger.pem",
    ))
    .exits(1)
    .says("is not trusted");

    over_tls("status").exits(1).says("asks for a token");
    run(command("status --tls-ca cert.pem").env("TENON_TOKEN", "a-wrong-guess-0123456789"))
        .exits(1)
        .says("does not know this token");

    over_tls("node shop --token-file client.token")
        .exits(1)
        .says("this token is a client's");
    over_tls("node bank --token-file node.token")
        .exits(1)
        .says("this token is the node shop's, not the node bank's");
    over_tls("send 1.tn --to shop --token-file node.token")
        .exits(1)
        .says("this takes a client's");

    let mut node = Daemon::start(
        command("node shop wait.tn --tls-ca cert.pem")
            .env("TENON_TOKEN", NODE)
            .env("RUST_LOG", "trace"),
    );
    over_tls("send 1.tn --to shop --wait --token-file client.token").exits(0);
    assert_eq!(node.after("-- ends with "), "1");

    // Even the most talkative log has no token, right or wrong.
    let logs = registry.err() + &node.err();
    assert!(
        logs.contains("node joined") && !logs.contains("-secret-") && !logs.contains("wrong-guess")
    );
}

#[test]
fn tokens_may_come_from_the_environment_and_a_bad_entry_is_not_echoed() {
    let folder = Folder::new();
    let registry = |tokens: &str| {
        Daemon::start(
            folder
                .command("registry --listen 127.0.0.1:0")
                .env("TENON_TOKENS", tokens),
        )
    };

    let refused = registry("client too-short")
        .finish()
        .exits(1)
        .says("TENON_TOKENS: line 1: a token has at least 16");
    assert!(!refused.err.contains("too-short"));

    let mut registry = registry(&format!("client {CLIENT}; node shop {NODE}"));
    let status = format!("status --registry {}", registry.after("listening on "));
    folder.tenon(&status).exits(1).says("asks for a token");
    run(folder.command(&status).env("TENON_TOKEN", CLIENT)).exits(0);
}

/// The registry echoes a heartbeat, which shows that it has dealt with all that came before.
const LAST_HEARTBEAT: u64 = 7;

/// Says `messages` as a node, and gives the registry's answers up to a refusal or the last heartbeat.
fn converse(cluster: &Cluster, messages: Vec<from_node::Kind>) -> Vec<to_node::Kind> {
    // The stream stays open, since its end would be the node's leaving.
    let outbound = tokio_stream::iter(messages)
        .map(|kind| v1::FromNode { kind: Some(kind) })
        .chain(tokio_stream::pending());

    block_on(async {
        let mut client = v1::nodes_client::NodesClient::new(channel(cluster).await);
        let mut inbound = client.attach(outbound).await.unwrap().into_inner();

        let mut answers = Vec::new();
        while !matches!(
            answers.last(),
            Some(to_node::Kind::Refused(_) | to_node::Kind::Heartbeat(LAST_HEARTBEAT))
        ) {
            answers.push(inbound.message().await.unwrap().unwrap().kind.unwrap());
        }
        answers
    })
}

fn hello(protocol: u32) -> from_node::Kind {
    from_node::Kind::Hello(v1::Hello {
        protocol,
        name: "other".into(),
        session: 1,
        ..Default::default()
    })
}

#[test]
fn a_node_cannot_write_the_journal_of_another_nodes_job() {
    let cluster = Cluster::with(&[("wait.tn", "rcv int")]);
    cluster
        .tenon("submit wait.tn --node absent --name theirs")
        .exits(0);
    cluster
        .tenon("submit wait.tn --node other --name its-own")
        .exits(0);

    let print = |job| {
        let effects = vec![v1::Effect {
            kind: Some(v1::effect::Kind::Print("written".into())),
        }];
        from_node::Kind::Append(v1::Append {
            lease: Some(v1::Lease { job, epoch: 1 }),
            first: 0,
            effects,
            wait: None,
        })
    };
    // Jobs are numbered in the order in which they were submitted.
    let theirs = print(1);
    let its_own = print(2);
    let heartbeat = from_node::Kind::Heartbeat(LAST_HEARTBEAT);
    converse(&cluster, vec![hello(1), theirs, its_own, heartbeat]);

    assert_eq!(
        [
            cluster.tenon("logs theirs").out,
            cluster.tenon("logs its-own").out
        ],
        ["", "written\n"]
    );
}

#[test]
fn a_peer_of_another_version_is_told_both() {
    let cluster = Cluster::with(&[]);
    assert_eq!(
        converse(&cluster, vec![hello(9)]),
        [to_node::Kind::Refused(
            "the node speaks protocol version 9, and the registry version 1".into()
        )]
    );

    let mut request = tonic::Request::new(v1::GetStatusRequest::default());
    request.metadata_mut().insert("tenon-protocol", 9.into());
    let refusal = block_on(async {
        v1::registry_client::RegistryClient::new(channel(&cluster).await)
            .get_status(request)
            .await
            .unwrap_err()
    });
    assert_eq!(
        refusal.message(),
        "the caller speaks protocol version 9, and the registry version 1"
    );
}

#[test]
fn control_characters_cannot_drive_a_terminal() {
    let program = r#"let _ = print "\u{1b}[2J\u{9b}\r" in let _ = send 1 to "\u{1b}]0;x" in rcv int from "\u{7}\u{202e}""#;
    let cluster = Cluster::with(&[("\u{1b}[1m.tn", program), ("broken.tn", "1 + \u{1b}\u{9b}")]);
    let node = cluster.node("\u{1b}[31m");
    cluster
        .tenon("submit \u{1b}[1m.tn --node \u{1b}[31m")
        .exits(0);
    cluster.until_blocked("\u{1b}[1m");

    let commands = [
        "status",
        "status --json",
        "logs \u{1b}[1m",
        "wait \u{1b}[1m --timeout 0",
        "wait \u{1b}[2m",
        "run \u{1b}[1m.tn --trace",
        "check broken.tn",
    ];
    let shown = commands
        .map(|command| cluster.tenon(command))
        .map(|ran| ran.out + &ran.err);

    for text in shown.iter().chain([&node.err(), &cluster.registry.err()]) {
        let is_raw = |c: char| (c.is_control() && c != '\n') || c == '\u{202e}';
        assert!(!text.is_empty() && !text.chars().any(is_raw), "{text:?}");
    }
    assert!(shown[2].starts_with(r"\u{1b}[2J\u{9b}\r"));
}
