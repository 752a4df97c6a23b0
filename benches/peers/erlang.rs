//! Runs the Erlang side, `programs/peer_bench.erl`, between two Erlang nodes on loopback.

use crate::is_installed;
use crate::support::{Daemon, Folder, free_ports, run};

/// `None` if Erlang is not installed.
pub fn measure(function: &str, arguments: &[usize]) -> Option<u64> {
    is_installed("erl").then_some(())?;
    let (folder, [port]) = (
        Folder::with(&[("peer_bench.erl", include_str!("programs/peer_bench.erl"))]),
        free_ports(),
    );
    run(folder.program("erlc").arg("peer_bench.erl")).exits(0);
    let cookie = tenon_proto::client::new_send_id();
    // A known port takes the place of epmd, which would listen beyond loopback.
    let node = |flags: &str, code: &str| {
        let mut command = folder.program("erl");
        let common = format!(
            "-noshell -setcookie {cookie} -start_epmd false -erl_epmd_port {port} -kernel inet_dist_use_interface {{127,0,0,1}}"
        );
        command
            .args(common.split(' ').chain(flags.split(' ')))
            .args(["-eval", code]);
        command
    };
    let mut receiver = Daemon::start(&mut node(
        "-name receiver@127.0.0.1",
        "io:format(\"ready~n\")",
    ));
    receiver.after("ready");
    let call = format!("io:format(\"~b\", [apply(peer_bench, {function}, {arguments:?})]), halt()");
    Some(
        run(&mut node(
            "-name sender@127.0.0.1 -dist_listen false",
            &call,
        ))
        .exits(0)
        .out
        .parse()
        .unwrap(),
    )
}
