//! Each limit is a refusal that names it, and below the limits long flat things work.

use crate::support::{Cluster, Folder, eventually, run_program};

const LONG: usize = 100_000;
const UP_TO: &str = "let rec up_to (n: int) (xs: list int): list int = if n == 0 then xs else up_to (n - 1) (n :: xs) in";
const DOUBLING: &str = "let rec grow (s: string): int = grow (s ++ s) in grow \"x\"";

/// `part(0)` to `part(count - 1)`, with `separator` between them.
fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

fn value(program: &str) -> String {
    run_program(program, "").exits(0).out.trim_end().to_owned()
}

#[track_caller]
fn assert_does_not_check(program: &str, limit: &str) {
    run_program(program, "").exits(3).says(limit);
}

#[test]
fn long_flat_things_work() {
    let bindings = joined(LONG, " ", |n| format!("let x{} = x{n} + 1 in", n + 1));
    assert_eq!(
        value(&format!("let x0 = 0 in {bindings} x{LONG}")),
        LONG.to_string()
    );

    let sum = joined(LONG, " + ", |_| "1".into());
    assert_eq!(value(&sum), LONG.to_string());

    let elements = joined(LONG, " :: ", |n| (n + 7).to_string());
    assert_eq!(
        value(&format!("case {elements} :: [] of [] -> 0 | x :: _ -> x")),
        "7"
    );

    let branches = joined(LONG, " else ", |n| format!("if n == {n} then {n}"));
    assert_eq!(
        value(&format!("let n = {} in {branches} else -1", LONG - 1)),
        "99999"
    );

    // `assert_eq!` would print all of both.
    let list = format!("[{}]", joined(LONG, ", ", |n| n.to_string()));
    assert!(value(&list) == list);
}

#[test]
fn long_flat_modules_work() {
    let outputs = joined(LONG, ", ", |n| format!("X{n} = {n}"));
    assert_eq!(value(&format!("run X99999 [; {outputs};]")), "99999");

    let summands = joined(LONG, " + ", |n| format!("[; X{n} = {n};]"));
    assert_eq!(value(&format!("run X77 ({summands})")), "77");
    assert_eq!(
        value(&format!("[x: int = X99999;; | x] + {summands}")),
        "99999"
    );
}

#[test]
fn a_list_of_a_million_is_built_printed_sent_and_dropped() {
    let printed = value(&format!(
        "{UP_TO} let _ = up_to 1000000 [] in let _ = send up_to 1000000 [] to \"q\" in rcv (list int) from \"q\""
    ));
    assert!(printed.starts_with("[1, 2, 3, ") && printed.ends_with(" 999999, 1000000]"));
}

#[test]
fn recursion_a_million_deep_runs_and_endless_recursion_meets_the_memory_limit() {
    let depth = |n: &str| {
        format!(
            "let rec depth (n: int): int = if n == 0 then 0 else 1 + depth (n - 1) in depth {n}"
        )
    };
    assert_eq!(value(&depth("1000000")), "1000000");

    for engine in ["vm", "step"] {
        run_program(&depth("(-1)"), &format!("--memory 8M --engine {engine}"))
            .exits(1)
            .says("over the memory limit of 8388608 (--memory)");
        run_program(DOUBLING, &format!("--memory 8M --engine {engine}"))
            .exits(1)
            .says("over the memory limit");
    }
}

#[test]
fn splicing_a_million_modules_takes_constant_memory() {
    let splice = |module: &str, count: u32| {
        format!(
            "let rec go (n: int) (sum: int): int = if n == 0 then sum else go (n - 1) (sum + result ([x: int = X;; | x] + {module})) in go {count} 0"
        )
    };

    let literal = run_program(&splice("[; X = 1;]", 1_000_000), "--memory 1M");
    assert_eq!(literal.exits(0).out, "1000000\n");

    let program = splice("rcv [; X: int] from catalog \"lib\"", 100_000);
    let folder = Folder::with(&[("main.tn", &program), ("lib.tn", "[; X = 1;]")]);
    let received = folder.tenon("run main.tn --publish lib=lib.tn --memory 1M --policy constraint");
    assert_eq!(received.exits(0).out, "100000\n");
}

#[test]
fn too_large_too_deep_and_too_long_are_refused_by_name() {
    assert_does_not_check(
        &" ".repeat((16 << 20) + 1),
        "the file is 16777217 bytes, over the size limit of 16777216 bytes",
    );

    const TOO_DEEP: &str = "over the nesting limit of 2000";
    let nested = |open: &str, inner: &str, close: &str| {
        format!("{}{inner}{}", open.repeat(LONG), close.repeat(LONG))
    };
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("- ", ""),
        ("fun (x: int) -> ", ""),
        ("<<| ", ">>"),
        ("let x = ", " in x"),
    ] {
        assert_does_not_check(&nested(open, "1", close), TOO_DEEP);
    }
    let ty = nested("(list ", "int", ")");
    assert_does_not_check(&format!("rcv {ty}"), TOO_DEEP);
    let scopes = nested("{", "nil", "}");
    assert_does_not_check(&format!("instances {{; {scopes} }} 1"), TOO_DEEP);

    let sum = joined(300_000, "+", |_| "1".into());
    assert_does_not_check(&sum, "over the limit of 250000");

    let within_the_limit = format!("{}1{}", "(".repeat(1_900), ")".repeat(1_900));
    assert_eq!(value(&within_the_limit), "1");
}

/// `first`, 70 times `next`, and `last`. In `next`, `@` is its number and `#` the one before.
fn doubled(first: &str, next: &str, last: &str) -> String {
    let steps = joined(70, " ", |n| {
        next.replace('@', &(n + 1).to_string())
            .replace('#', &n.to_string())
    });
    format!("{first} {steps} {last}")
}

#[test]
fn things_that_double_are_refused_by_name() {
    let alias = doubled("type t0 = int in", "type t@ = t# -> t# in", "rcv t70");
    assert_does_not_check(&alias, "over the type size limit of 1000000");

    let record = doubled("let x0 = 1 in", "let x@ = {a = x#, b = x#} in", "x70");
    assert_does_not_check(&record, "over the type size limit of 1000000");

    let module = doubled("def m0 = rcv [;] in", "def m@ = m# + m# in", "m70");
    assert_does_not_check(&module, "`rcv`s, over the limit of 1000000");

    // Its type and its heap stay small. Only its text doubles.
    let list = doubled("let x0 = [1] in", "let x@ = [x#, x#] in", "x70");
    run_program(&list, "")
        .exits(1)
        .says("the value's text is over the size limit");

    let instances = doubled(
        "instances { c0 = nil,",
        "c@ = new c# new c#,",
        "; new c70 } 1",
    );
    assert_does_not_check(&instances, "the count of `c0` overflows");

    let wide = joined(3_000, ", ", |n| format!("X{n} = 1"));
    let copies = format!("def m = [; {wide};] in {} 1", "def k = m in ".repeat(3_000));
    assert_does_not_check(&copies, "more than the limit of 4000000 steps");
}

#[test]
fn on_a_node_a_limit_ends_one_job_alone_and_large_components_simply_work() {
    let big = format!("\"{}\"", "x".repeat(10 << 20));
    let too_big = "let rec grow (s: string) (n: int): string = if n == 0 then s else grow (s ++ s) (n - 1) in send grow \"x\" 25 to \"q\"";
    let relay = "let s = rcv string in let _ = send s to \"relay\" in length (rcv string)";
    let cluster = Cluster::with(&[
        ("big.tn", &big),
        ("doubles.tn", DOUBLING),
        ("too-big.tn", too_big),
        ("relay.tn", relay),
    ]);
    let _node = cluster.node("n --memory 100M");

    // This job is there while the other two fail.
    cluster.tenon("submit relay.tn --node n").exits(0);
    cluster
        .tenon("submit doubles.tn --node n --wait")
        .exits(1)
        .says("over the memory limit of 104857600");
    cluster
        .tenon("submit too-big.tn --node n --wait")
        .exits(1)
        .says("over the size limit of 16777216 bytes");

    cluster.tenon("send big.tn --to relay --wait").exits(0);
    assert_eq!(
        cluster.tenon("wait relay").exits(0).out,
        format!("{}\n", 10 << 20)
    );
    let as_value = cluster.tenon("submit big.tn --node n --wait").exits(0);
    assert_eq!(as_value.out.len(), big.len() + 1);
}

#[test]
fn the_registrys_limits_name_their_flags() {
    let looping =
        |effect: &str| format!("let rec go (n: int): int = let _ = {effect} in go n in go 0");
    let files = [
        ("1.tn", "1"),
        ("wait.tn", "rcv int"),
        ("loud.tn", &looping("print \"x\"")),
        ("flood.tn", &looping("send n to \"r\"")),
    ];
    let cluster = Cluster::start(
        Folder::with(&files),
        "--max-journal 50 --max-queue 2 --max-jobs 1",
    );
    let _node = cluster.node("n");

    let loud = cluster
        .tenon("submit loud.tn --node n --wait")
        .exits(1)
        .says("50 entries, which is the limit (--max-journal)");
    assert_eq!(loud.out.lines().count(), 50);

    cluster.tenon("submit flood.tn --node n").exits(0);
    assert_eq!(cluster.until_blocked("flood")["waits_for_room"], "r");
    cluster
        .tenon("send 1.tn --to r")
        .exits(1)
        .says("holds 2 components, which is the limit (--max-queue)");
    cluster.tenon("cancel flood").exits(0);

    cluster.tenon("submit wait.tn --node n").exits(0);
    cluster
        .tenon("submit 1.tn --node n")
        .exits(1)
        .says("(--max-jobs)");

    cluster
        .tenon(&format!("send 1.tn --to {}", "q".repeat(256)))
        .exits(2)
        .says("256 bytes, over the limit of 255");
}

#[test]
fn a_connection_past_the_limit_is_told_so() {
    let cluster = Cluster::start(Folder::new(), "--max-connections 1");
    let mut node = cluster.node("n");
    cluster
        .tenon("status")
        .exits(1)
        .says("has 1 connections, which is its limit (--max-connections)");

    node.kill();
    eventually("the place is free", || {
        (cluster.tenon("status").status == 0).then_some(())
    });
}
