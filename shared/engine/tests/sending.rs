//! What travels with a value that is sent, on both engines.

#![allow(clippy::unwrap_used, clippy::panic)]

use std::sync::Arc;

use tenon_engine::job::{Engine, Event, Job};
use tenon_engine::local::LocalRun;
use tenon_engine::step::Reducer;
use tenon_engine::vm::{Machine, Program};
use tenon_lang::options::JobOptions;
use tenon_lang::{Component, Source};

fn compile(text: &str) -> Component {
    Component::compile(&Source::new("x.tn", text)).unwrap()
}

fn sent<E: Engine>(program: &str) -> Component {
    let mut job = Job::<E>::start(
        Arc::new(Program::decode(&compile(program)).unwrap()),
        Arc::default(),
    )
    .unwrap();
    match job.step(u64::MAX) {
        Event::Send { component, .. } => component,
        other => panic!("{other:?}"),
    }
}

fn result(program: &str) -> String {
    let run = |engine: fn(&mut LocalRun, &Component) -> tenon_lang::report::Report| {
        engine(&mut LocalRun::new(JobOptions::default()), &compile(program))
    };
    let (machine, reducer) = (
        run(LocalRun::run_on::<Machine>),
        run(LocalRun::run_on::<Reducer>),
    );
    assert_eq!(
        (machine.outcome.word(), &machine.printed),
        (reducer.outcome.word(), &reducer.printed),
        "{machine:?} {reducer:?}"
    );
    assert!(!machine.outcome.is_success() || machine.outcome == reducer.outcome);
    machine.outcome.to_string()
}

#[test]
fn the_parts_of_a_value_are_resolved_in_the_order_of_their_names() {
    let host = |value: &str, taken: &str| {
        result(&format!(
            "lazy link(X = A) [extern x: int = X, y: int = Y; A = 1; | let _ = send {value} to \"q\" in {taken}] \\ A + [; A = 2, Y = 0;]"
        ))
    };
    let fields = "{p = fun (u: unit) -> x, o = fun (u: unit) -> y}";
    let as_written = host(&format!("fun (u: unit) -> {fields}"), "x");
    assert_eq!(
        [
            host(fields, "x"),
            host("<<| P = x, O = y>>", "x"),
            as_written
        ],
        ["2", "2", "1"]
    );
}

#[test]
fn an_unused_megabyte_adds_nothing_to_a_closure() {
    let big = format!("let big = \"{}\" in", "x".repeat(1 << 20));
    for send in [sent::<Machine>, sent::<Reducer>] {
        let closure = "let n = 1 in send fun (k: int) -> k + n to \"q\"";
        assert_eq!(
            send(&format!("{big} {closure}")).as_bytes(),
            send(closure).as_bytes()
        );
        let twice = send(&format!(
            "{big} send [fun (k: int) -> big, fun (k: int) -> big ++ big] to \"q\""
        ))
        .as_bytes()
        .len();
        assert!((1 << 20..2 << 20).contains(&twice));
    }
}

#[test]
fn what_a_rebinding_has_dropped_does_not_travel() {
    let object = "let o = new {n = 1} in";
    for code in [
        "<<| X = 2, Y = (deref o).n>> |> <<x: int = X, y: int = Y | x>>",
        "(<<| X = (deref o).n>> <| <<| X = 2>>) |> <<x: int = X | x>>",
        "(fun (unused: ref {n: int}) -> <<| 2>>) o",
    ] {
        assert_eq!(
            result(&format!(
                "{object} let _ = send {code} to \"q\" in !rcv <<| int>> from \"q\""
            )),
            "2"
        );
    }
}

#[test]
fn mutually_recursive_entities_travel() {
    let parity = "[even: int -> bool = Even, odd: int -> bool = Odd;
        Even = fun (n: int) -> n == 0 || odd (n - 1), Odd = fun (n: int) -> n != 0 && even (n - 1); | even]";
    let hop = |function: &str| {
        format!("(let _ = send {function} to \"q\" in rcv (int -> bool) from \"q\")")
    };
    assert_eq!(
        result(&format!("{} 11", hop(&hop(&format!("result {parity}"))))),
        "false"
    );
}

#[test]
fn a_cycle_through_a_value_travels() {
    let program = "let o = new {f = fun (n: int) -> 0} in
        [x: int -> int = X;; | let f = fun (n: int) -> if n == 0 then 7 else x (n - 1) in
          let _ = o := {f = f} in let _ = send f to \"q\" in (rcv (int -> int) from \"q\") 3]
        + (let g = (deref o).f in [; X = g;])";
    assert_eq!(result(program), "7");
}

#[test]
fn variables_are_resolved_until_a_pass_performs_nothing() {
    let program = "[x: int = X, z: int = Z; X = 1; | let _ = send fun (u: unit) -> [x, z] to \"q\" in (rcv (unit -> list int) from \"q\") ()]
        \\ X + [w: int = W; X = w, Z = 0;] + [; W = 5;]";
    assert_eq!(result(program), "[5, 0]");
}

#[test]
fn modules_and_configurations_under_name_variables_travel() {
    let module = "(fun 'a -> let c = <<x: int = 'a | x>> in send [; C = c;] to \"q\") N";
    assert_eq!(
        result(&format!(
            "let _ = {module} in !(<<| N = 3>> |> result run C rcv [; C: <<N: int | int>>] from \"q\")"
        )),
        "3"
    );
    let configuration = "(fun 'a -> def m = [; C = <<x: int = 'a, y: int = N | x + y>>;] in send [c: <<'a: int, N: int | int>> = C;; | c] + m to \"q\") N";
    let received = "result freeze C rcv [C: <<N: int | int>>; C: <<N: int | int>>; <<N: int | int>>] from \"q\"";
    assert_eq!(
        result(&format!(
            "let _ = {configuration} in !(<<| N = 3>> |> {received})"
        )),
        "6"
    );
}

#[test]
fn forwarding_does_not_make_a_component_grow() {
    let size_after = |hops: usize| {
        let forward = "let _ = send rcv [Y: int; X: int] from \"q\" to \"q\" in ".repeat(hops);
        let mut local = LocalRun::new(JobOptions::default());
        local.offer_to(
            "q",
            compile("let k = [1] in [y: int = Y; X = case k of [] -> z | h :: t -> h + z; z = y]"),
        );
        local.run(&compile(&format!("{forward} ()")));
        let mut sizes = Sizes(0);
        local.observe::<Machine>(&compile("rcv int from \"q\""), &mut sizes);
        sizes.0
    };
    assert_eq!(size_after(2), size_after(20));
}

struct Sizes(usize);

impl tenon_engine::local::Observer<Machine> for Sizes {
    fn printed(&mut self, _: String) {}

    fn judged(
        &mut self,
        _: &Job<Machine>,
        offer: &tenon_engine::local::Offer,
        _: tenon_lang::verdict::Verdict,
    ) {
        self.0 = offer.component.as_bytes().len();
    }
}

#[test]
fn an_argument_is_evaluated_after_the_application_before_it() {
    let program = "let f = fun (a: unit) -> let _ = print \"f\" in fun (b: unit) -> 1 / 0 in f (print \"a\") (print \"b\")";
    assert_eq!(
        LocalRun::new(JobOptions::default())
            .run(&compile(program))
            .printed,
        ["a", "f", "b"]
    );
    assert_eq!(result("[(-9223372036854775807 - 1) % -1]"), "[0]");
}
