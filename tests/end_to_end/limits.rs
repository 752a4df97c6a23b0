//! Each limit is a refusal that names it, and below the limits long flat things work.

use crate::support::{Cluster, Folder, run_program};

const LONG: usize = 100_000;
const UP_TO: &str = "let rec up_to (n: int) (xs: list int): list int = if n == 0 then xs else up_to (n - 1) (n :: xs) in";
const DOUBLING: &str = "let rec grow (s: string): int = grow (s ++ s) in grow \"x\"";

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

fn value(program: &str) -> String {
    run_program(program, "").exits(0).out.trim_end().to_owned()
}

#[test]
fn long_flat_things_work() {
    assert_eq!(
        value(&format!(
            "let x0 = 0 in {} x{LONG}",
            joined(LONG, " ", |n| format!("let x{} = x{n} + 1 in", n + 1))
        )),
        LONG.to_string()
    );
    assert_eq!(
        value(&joined(LONG, " + ", |_| "1".into())),
        LONG.to_string()
    );
    assert_eq!(
        value(&format!(
            "case {} :: [] of [] -> 0 | x :: _ -> x",
            joined(LONG, " :: ", |n| (n + 7).to_string())
        )),
        "7"
    );
    assert_eq!(
        value(&format!(
            "let n = {} in {} else -1",
            LONG - 1,
            joined(LONG, " else ", |n| format!("if n == {n} then {n}"))
        )),
        "99999"
    );
    let list = format!("[{}]", joined(LONG, ", ", |n| n.to_string()));
    assert!(value(&list) == list);
}

#[test]
fn long_flat_modules_work() {
    assert_eq!(
        value(&format!(
            "run X99999 [; {};]",
            joined(LONG, ", ", |n| format!("X{n} = {n}"))
        )),
        "99999"
    );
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
    assert_eq!(
        run_program(&splice("[; X = 1;]", 1_000_000), "--memory 1M")
            .exits(0)
            .out,
        "1000000\n"
    );
    let folder = Folder::with(&[
        (
            "main.tn",
            &splice("rcv [; X: int] from catalog \"lib\"", 100_000),
        ),
        ("lib.tn", "[; X = 1;]"),
    ]);
    assert_eq!(
        folder
            .tenon("run main.tn --publish lib=lib.tn --memory 1M --policy constraint")
            .exits(0)
            .out,
        "100000\n"
    );
}

#[test]
fn too_large_too_deep_and_too_long_are_refused_by_name() {
    let refused = |program: &str, limit: &str| _ = run_program(program, "").exits(3).says(limit);
    refused(
        &" ".repeat((16 << 20) + 1),
        "the file is 16777217 bytes, over the size limit of 16777216 bytes",
    );
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("- ", ""),
        ("fun (x: int) -> ", ""),
        ("<<| ", ">>"),
        ("let x = ", " in x"),
    ] {
        refused(
            &format!("{}1{}", open.repeat(LONG), close.repeat(LONG)),
            "over the nesting limit of 2000",
        );
    }
    refused(
        &format!("rcv {}int{}", "(list ".repeat(LONG), ")".repeat(LONG)),
        "over the nesting limit of 2000",
    );
    refused(
        &format!(
            "instances {{; {}nil{} }} 1",
            "{".repeat(LONG),
            "}".repeat(LONG)
        ),
        "over the nesting limit of 2000",
    );
    refused(
        &joined(300_000, "+", |_| "1".into()),
        "over the limit of 250000",
    );
    assert_eq!(
        value(&format!("{}1{}", "(".repeat(1_900), ")".repeat(1_900))),
        "1"
    );
}

#[test]
fn things_that_double_are_refused_by_name() {
    let doubled = |first: &str, next: &str, last: &str| {
        format!(
            "{first} {} {last}",
            joined(70, " ", |n| next
                .replace('@', &(n + 1).to_string())
                .replace('#', &n.to_string()))
        )
    };
    let refused = |program: String, status, limit: &str| {
        _ = run_program(&program, "").exits(status).says(limit)
    };
    refused(
        doubled("type t0 = int in", "type t@ = t# -> t# in", "rcv t70"),
        3,
        "over the type size limit of 1000000",
    );
    refused(
        doubled("let x0 = 1 in", "let x@ = {a = x#, b = x#} in", "x70"),
        3,
        "over the type size limit of 1000000",
    );
    refused(
        doubled("def m0 = rcv [;] in", "def m@ = m# + m# in", "m70"),
        3,
        "`rcv`s, over the limit of 1000000",
    );
    refused(
        doubled("let x0 = [1] in", "let x@ = [x#, x#] in", "x70"),
        1,
        "the value's text is over the size limit",
    );
    refused(
        doubled(
            "instances { c0 = nil,",
            "c@ = new c# new c#,",
            "; new c70 } 1",
        ),
        3,
        "the count of `c0` overflows",
    );
    let wide = joined(3_000, ", ", |n| format!("X{n} = 1"));
    refused(
        format!("def m = [; {wide};] in {} 1", "def k = m in ".repeat(3_000)),
        3,
        "more than the limit of 4000000 steps",
    );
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
    assert_eq!(
        cluster
            .tenon("submit big.tn --node n --wait")
            .exits(0)
            .out
            .len(),
        big.len() + 1
    );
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
    assert_eq!(
        cluster
            .tenon("submit loud.tn --node n --wait")
            .exits(1)
            .says("50 entries, which is the limit (--max-journal)")
            .out
            .lines()
            .count(),
        50
    );
    cluster
        .tenon("submit flood.tn --node n --wait")
        .exits(1)
        .says("holds 2 components, which is the limit (--max-queue)");
    cluster
        .tenon("send 1.tn --to r")
        .exits(1)
        .says("(--max-queue)");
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
    crate::support::eventually("the place is free", || {
        (cluster.tenon("status").status == 0).then_some(())
    });
}
