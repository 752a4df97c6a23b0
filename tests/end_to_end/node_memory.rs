//! A job that takes too much of its node ends, and the node and its other jobs go on.

use crate::support::{Cluster, Daemon};

const FILES: &[(&str, &str)] = &[
    (
        "hog.tn",
        r#"let rec grow (s: string): int = grow (s ++ s) in grow "x""#,
    ),
    ("echo.tn", "rcv int"),
    ("7.tn", "7"),
];

fn assert_only_the_hog_ends(cluster: &Cluster) {
    cluster
        .tenon("submit echo.tn --node n --name echo")
        .exits(0);
    cluster.until_blocked("echo");

    let hog = cluster.tenon("submit hog.tn --node n --memory 8G --wait --json");
    assert_eq!(hog.json()["outcome"], "runtime-error");
    hog.says("--total-memory");

    cluster.tenon("send 7.tn --to echo").exits(0);
    let report = cluster.tenon("wait echo --json").exits(0).json();
    assert_eq!(report["value"], "7");
}

#[test]
fn under_the_flag() {
    let cluster = Cluster::with(FILES);
    let _node = cluster.node("n --total-memory 16M");
    assert_only_the_hog_ends(&cluster);
}

#[test]
#[cfg(target_os = "linux")]
fn under_a_limit_on_the_address_space() {
    let cluster = Cluster::with(FILES);
    let line = format!(
        "ulimit -v 800000 && exec tenon node n --registry {}",
        cluster.address
    );
    let mut node = Daemon::start(&mut cluster.folder.shell(&line));
    node.after("is connected to");
    assert_only_the_hog_ends(&cluster);
}
