//! Getting in, and being told at once when that will never work.

use std::process::Command;

use super::server::Server;
use crate::access::with_certificates_and_tokens;
use crate::support::{Daemon, Folder, run};

const JETSTREAM: &str = "jetstream { store_dir: data }";

fn registry(server: &Server, flags: &str) -> Command {
    server
        .folder
        .command(&format!("registry --listen 127.0.0.1:0 {flags}"))
}

fn assert_leads(command: &mut Command) {
    let mut registry = Daemon::start(command);
    registry.after("this registry leads");
    registry.signal("TERM");
    registry.finish().exits(0);
}

#[test]
#[ignore = "needs nats-server"]
fn a_password_in_a_url_may_have_any_character() {
    let configuration =
        format!(r#"{JETSTREAM}, authorization {{ user: me, password: "a=b@c,d" }}"#);
    let server = Server::configured(Folder::new(), &configuration);
    let store = format!(
        "--store nats://me:a%3Db%40c%2Cd@{} --replicas 1",
        server.address
    );
    assert_leads(&mut registry(&server, &store));
}

#[test]
#[ignore = "needs nats-server"]
fn an_nkey_is_a_seed_or_a_file() {
    // The key is the bytes from 0 to 31.
    let seed = "SUAAAAICAMCAKBQHBAEQUCYMBUHA6EARCIJRIFIWC4MBSGQ3DQOR4H776Y";
    let public = "UAB2CB576PHBBPQ5ODORRZ2LYCMWPZGWGCN2KDK7DXOIMZASKUY3RLKK";
    let folder = Folder::with(&[("user.nk", &format!("{seed}\r\n"))]);
    let configuration = format!("{JETSTREAM}, authorization {{ users: [{{ nkey: {public} }}] }}");
    let server = Server::configured(folder, &configuration);

    for nkey in [seed, "user.nk"] {
        assert_leads(registry(&server, &server.flags()).env("NATS_NKEY", nkey));
    }
    run(registry(&server, &server.flags()).env("NATS_NKEY", "absent.nk"))
        .exits(1)
        .says("neither a user's seed");
}

#[test]
#[ignore = "needs nats-server"]
fn a_server_or_an_account_without_jetstream_is_not_stood_by_for() {
    let account = format!(
        "{JETSTREAM}, accounts {{ A {{ users: [{{ user: me, password: x }}] }} }}, no_auth_user: me"
    );
    for configuration in ["", &account] {
        let server = Server::configured(Folder::new(), configuration);
        run(&mut registry(&server, &server.flags()))
            .exits(1)
            .says("JetStream is not turned on");
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_missing_client_certificate_is_named() {
    let tls = "tls { cert_file: cert.pem, key_file: key.pem, ca_file: cert.pem, verify: true, timeout: 60 }";
    let server = Server::configured(
        with_certificates_and_tokens(),
        &format!("{JETSTREAM}, {tls}"),
    );
    let flags = format!("{} --nats-ca cert.pem", server.flags());
    run(&mut registry(&server, &flags))
        .exits(1)
        .says("--nats-cert");
    assert_leads(&mut registry(
        &server,
        &format!("{flags} --nats-cert cert.pem --nats-key key.pem"),
    ));
}
