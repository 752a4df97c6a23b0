//! A replayed `send` is compared with its record by digest, so what read-back writes is pinned here.

#![allow(clippy::unwrap_used, clippy::panic)]

use std::sync::Arc;

use tenon_engine::job::{Event, Job};
use tenon_engine::program::Program;
use tenon_engine::sending::REVISION;
use tenon_engine::vm::Machine;
use tenon_lang::component::Digest;
use tenon_lang::{Component, Source};

/// One `send` for each way in which something is written.
const SENDS: &str = r#"
    let text = "shared" in
    let rest = [2, 3] in
    let state = {k = 1, rest = rest} in
    let long = fun (k: int) -> fun (x: int) -> length text + k * x * x * x * x * x * x * x * x * x * x * x in
    let rec down (n: int): int = if n == 0 then state.k else down (n - 1) in
    def m = [; X = (fun 'a -> 1) N;] in
    let _ = send {n = 1, b = true, u = (), s = [text, text], l = [1 :: rest, rest]} to "q" in
    let _ = send ({} : mu t . {next?: t}) to "q" in
    let _ = send [down, long 1, long 2, fun (_v1: int) -> length text] to "q" in
    let _ = send {p = print, f = frozen(x: int) x} to "q" in
    let _ = send (<<y: int = Y | X = y>> <| <<| Z = 1>>) |> <<x: int = X | x + state.k>> to "q" in
    let _ = send rename(Y = W; A = X) <<y: int = Y | X = y>> to "q" in
    let _ = send result [;; f: int -> int = fun (n: int) -> f n | f] to "q" in
    let _ = send (fun 'a (c: <<'a: int | int>>) (u: unit) -> let _ = c in result run X m) N <<| 1>> to "q" in
    let _ = (fun 'a -> send [;; | [<<| 'a = 1>>, <<| B = 1>>]] to "q") B in
    send freeze X [x: int = X, y: int = Y; X = y + z, Z = x; z = state.k] to "q"
"#;

#[test]
fn what_is_sent_changes_only_with_the_revision() {
    let program = Component::compile(&Source::new("sends.tn", SENDS)).unwrap();
    let program = Arc::new(Program::decode(&program).unwrap());
    let mut job = Job::<Machine>::start(program, Arc::default()).unwrap();

    let mut sent = Vec::new();
    loop {
        match job.step(u64::MAX) {
            Event::Send { component, .. } => sent.extend_from_slice(component.as_bytes()),
            Event::Ended(outcome) if outcome.is_success() => break,
            Event::Paused => {}
            other => panic!("{other:?}"),
        }
    }

    assert_eq!(
        (REVISION, Digest::of(&sent).to_string().as_str()),
        (
            1,
            "501a967d468693173bfe774dde401c36d9a1cb9ad4a70fd25a74fef0d7a5c264"
        ),
        "a value is now sent as other bytes: raise `sending::REVISION`, and put both here"
    );
}
