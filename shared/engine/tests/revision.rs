//! A replayed `send` is compared with its record by digest, so what read-back writes is pinned here.

#![allow(clippy::unwrap_used, clippy::panic)]

use std::sync::Arc;

use tenon_engine::job::{Event, Job};
use tenon_engine::program::Program;
use tenon_engine::sending::REVISION;
use tenon_engine::vm::Machine;
use tenon_lang::component::{Body, Digest};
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

/// The same for what only format 2 can hold.
const EVERYDAY_SENDS: &str = r#"
    let rec even (n: int): bool = n == 0 || odd (n - 1) and odd (n: int): bool = n != 0 && even (n - 1) in
    send ((1, #Some "a") : (int, Option.t string)) to "q";
    send ({k = 1, dropped = 2} : {k: int, ..}) to "q";
    send even to "q";
    send (fun <a> (x: a) (u: unit) -> x) @int 1 to "q";
    send List.take @int 2 to "q"
"#;

fn sent_by(text: &str) -> Vec<Component> {
    let program = Component::compile(&Source::new("sends.tn", text)).unwrap();
    let program = Arc::new(Program::decode(&program).unwrap());
    let mut job = Job::<Machine>::start(program, Arc::default()).unwrap();

    let mut sent = Vec::new();
    loop {
        match job.step(u64::MAX) {
            Event::Send { component, .. } => sent.push(component),
            Event::Ended(outcome) if outcome.is_success() => return sent,
            Event::Paused => {}
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn what_is_sent_changes_only_with_the_revision() {
    let mut sent = Vec::new();
    for component in sent_by(SENDS) {
        sent.extend_from_slice(component.as_bytes());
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

/// The encoding has golden bytes of its own, so these are pinned as terms.
#[test]
fn the_everyday_core_is_read_back_in_one_way() {
    let printed = |component: &Component| {
        let Body { term, root } = component.body().unwrap();
        let text = term.print(root, 1000, None);
        Vec::from_iter(text.split_whitespace()).join(" ")
    };

    assert_eq!(
        Vec::from_iter(sent_by(EVERYDAY_SENDS).iter().map(printed)),
        [
            "(1, (#Some \"a\" : [#None | #Some string]))",
            "({k = 1} : {k: int, ..})",
            "let _v1: int -> bool = let rec odd (n: int): bool = n != 0 && even (n - 1) and even (n: int): bool = n == 0 || odd (n - 1) in even in _v1",
            "let _v1: unit -> int = (fun <a> (_v01: a) (u: unit) -> _v01) @int 1 in _v1",
            "let _v1: list int -> list int = List.take @int 2 in _v1"
        ],
        "a value is now sent as another term: raise `sending::REVISION`"
    );
}
