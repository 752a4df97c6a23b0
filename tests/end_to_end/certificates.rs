//! What a user is told of a certificate that will not do, and how to make one that will.

use rcgen::{
    BasicConstraints, CertificateParams, ExtendedKeyUsagePurpose, IsCa, KeyPair, date_time_ymd,
};

use crate::support::{Cluster, Daemon, Folder, project, run};

const TLS: &str = "--tls-cert cert.pem --tls-key key.pem";

/// A registry whose certificate is a good one but for `change`.
fn serving(change: fn(&mut CertificateParams)) -> Cluster {
    let mut parameters = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    change(&mut parameters);
    let key = KeyPair::generate().unwrap();
    let certificate = parameters.self_signed(&key).unwrap();
    let files = [
        ("cert.pem", &*certificate.pem()),
        ("key.pem", &*key.serialize_pem()),
    ];
    Cluster::start(Folder::with(&files), TLS)
}

#[track_caller]
fn assert_refused(change: fn(&mut CertificateParams), words: &str) {
    let ran = serving(change).tenon("status --tls-ca cert.pem");
    let ran = ran.exits(1).says(words);
    assert!(!ran.err.contains("--tls-ca"), "{}", ran.err);
}

#[test]
fn each_common_fault_of_a_certificate_is_named() {
    assert_refused(
        |it| it.is_ca = IsCa::Ca(BasicConstraints::Unconstrained),
        "CA:FALSE",
    );
    assert_refused(|it| it.not_after = date_time_ymd(1999, 1, 1), "has expired");
    assert_refused(
        |it| it.not_before = date_time_ymd(4000, 1, 1),
        "not valid yet",
    );
    assert_refused(
        |it| it.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth],
        "not for servers",
    );
    assert_refused(
        |it| {
            it.subject_alt_names.clear();
            it.is_ca = IsCa::ExplicitNoCa;
        },
        "has no subjectAltName",
    );
    assert_refused(
        |it| *it = CertificateParams::new(["other.example".to_owned()]).unwrap(),
        "and not for 127.0.0.1",
    );
}

#[test]
fn a_mistake_on_the_clients_side_is_named() {
    let cluster = serving(|_| {});
    cluster
        .tenon("status --tls-ca key.pem")
        .exits(1)
        .says("holds no PEM certificate");

    let plain = Cluster::with(&[("cert.pem", &cluster.folder.read("cert.pem"))]);
    plain
        .tenon("status --tls-ca cert.pem")
        .exits(1)
        .says("does not speak TLS");
}

#[test]
fn one_bad_certificate_does_not_end_a_node_at_a_failover() {
    let mut good = serving(|_| {});
    let bad = serving(|_| {});
    let node = format!(
        "node n --tls-ca cert.pem --registry {},{}",
        good.address, bad.address
    );
    good.registry.kill();

    let mut node = Daemon::start(&mut good.command(&node));
    node.after("is neither the one in --tls-ca nor signed by it");
    good.restart();
    node.after("is connected to");
}

#[test]
#[ignore = "needs openssl"]
fn the_manuals_recipe_works_where_the_plain_command_does_not() {
    let page = std::fs::read_to_string(project().join("docs/security.md")).unwrap();
    let (_, rest) = page.split_once("```sh\n").unwrap();
    let (recipe, _) = rest.split_once("```").unwrap();
    let plain = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out cert.pem";

    let status_with = |commands: &str| {
        let folder = Folder::new();
        run(&mut folder.shell(commands)).exits(0);
        Cluster::start(folder, TLS).tenon("status --tls-ca cert.pem")
    };
    status_with(recipe).exits(0);
    status_with(plain).exits(1).says("CA:FALSE");
}
