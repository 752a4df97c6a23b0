//! Runs the Erlang side, `programs/peer_bench.erl`, between two Erlang nodes on loopback.

use crate::measure::is_installed;
use crate::support::{Daemon, Folder, free_ports, run};

/// What `function` of that module gives. `None` if Erlang is not installed.
pub fn measure(function: &str, arguments: &[usize]) -> Option<u64> {
    if !is_installed("erl") {
        return None;
    }
    let folder = Folder::with(&[("peer_bench.erl", include_str!("programs/peer_bench.erl"))]);
    run(folder.program("erlc").arg("peer_bench.erl")).exits(0);

    // A known port takes the place of epmd, which would listen beyond loopback.
    let [port] = free_ports();
    let cookie = tenon_proto::client::new_send_id();
    let node = |name: &str, code: &str| {
        let mut command = folder.program("erl");
        command
            .args(["-noshell", "-setcookie", &cookie])
            .args(["-start_epmd", "false", "-erl_epmd_port", &port.to_string()])
            .args(["-kernel", "inet_dist_use_interface", "{127,0,0,1}"])
            .args(["-name", name, "-eval", code]);
        command
    };

    let mut receiver = Daemon::start(&mut node("receiver@127.0.0.1", "io:format(\"ready~n\")"));
    receiver.after("ready");

    let call = format!("io:format(\"~b\", [apply(peer_bench, {function}, {arguments:?})]), halt()");
    let mut sender = node("sender@127.0.0.1", &call);
    let ran = run(sender.args(["-dist_listen", "false"])).exits(0);
    Some(ran.out.parse().unwrap())
}
