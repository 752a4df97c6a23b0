//! What travels with a value that is sent, on both engines.

#![allow(clippy::unwrap_used, clippy::panic)]

use std::sync::Arc;

use tenon_engine::job::{Engine, Event, Job};
use tenon_engine::local::{Observer, Offer, Runner};
use tenon_engine::program::Program;
use tenon_engine::step::Reducer;
use tenon_engine::vm::Machine;
use tenon_lang::component::Body;
use tenon_lang::options::JobOptions;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Source};

fn compile(text: &str) -> Component {
    Component::compile(&Source::new("x.tn", text)).unwrap()
}

fn runner() -> Runner {
    Runner::new(JobOptions::default())
}

/// What a program sends as its first effect.
fn sent<E: Engine>(program: &str) -> Component {
    let program = Program::decode(&compile(program)).unwrap();
    let mut job = Job::<E>::start(Arc::new(program), Arc::default()).unwrap();
    match job.step(u64::MAX) {
        Event::Send { component, .. } => component,
        other => panic!("{other:?}"),
    }
}

/// The outcome that both engines agree on.
fn result(program: &str) -> String {
    let program = compile(program);
    let machine = runner().run(&program);
    let reducer = runner().run_reducer(&program);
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
    // `x` gets the first `A` if it is needed before `y`, and else the second.
    let x_after_sending = |value: &str| {
        result(&format!(
            r#"lazy link(X = A)
                 [extern x: int = X, y: int = Y; A = 1; | let _ = send {value} to "q" in x]
               \ A + [; A = 2, Y = 0;]"#
        ))
    };

    let fields = "{p = fun (u: unit) -> x, o = fun (u: unit) -> y}";
    assert_eq!(x_after_sending(fields), "2");
    assert_eq!(x_after_sending("<<| P = x, O = y>>"), "2");

    // Under a `fun` they are text, which is resolved as it is written.
    assert_eq!(x_after_sending(&format!("fun (u: unit) -> {fields}")), "1");
}

#[test]
fn an_unused_megabyte_adds_nothing_to_a_closure() {
    let big = format!(r#"let big = "{}" in"#, "x".repeat(1 << 20));
    let closure = r#"let n = 1 in send fun (k: int) -> k + n to "q""#;
    let sharing = r#"send [fun (k: int) -> big, fun (k: int) -> big ++ big] to "q""#;

    for send in [sent::<Machine>, sent::<Reducer>] {
        let beside_big = send(&format!("{big} {closure}"));
        assert_eq!(beside_big.as_bytes(), send(closure).as_bytes());

        let shared = send(&format!("{big} {sharing}"));
        assert!((1 << 20..2 << 20).contains(&shared.as_bytes().len()));
    }
}

#[test]
fn what_a_rebinding_has_dropped_does_not_travel() {
    // An object cannot be sent, so each of these fails if `o` is taken along.
    for code in [
        "<<| X = 2, Y = (deref o).n>> |> <<x: int = X, y: int = Y | x>>",
        "(<<| X = (deref o).n>> <| <<| X = 2>>) |> <<x: int = X | x>>",
        "(fun (unused: ref {n: int}) -> <<| 2>>) o",
    ] {
        let program = format!(
            r#"let o = new {{n = 1}} in let _ = send {code} to "q" in !rcv <<| int>> from "q""#
        );
        assert_eq!(result(&program), "2");
    }
}

#[test]
fn mutually_recursive_entities_travel() {
    let even = "result [even: int -> bool = Even, odd: int -> bool = Odd;
        Even = fun (n: int) -> n == 0 || odd (n - 1),
        Odd = fun (n: int) -> n != 0 && even (n - 1); | even]";
    let hop = |function: &str| {
        format!(r#"(let _ = send {function} to "q" in rcv (int -> bool) from "q")"#)
    };
    assert_eq!(result(&format!("{} 11", hop(&hop(even)))), "false");
}

#[test]
fn a_cycle_through_a_value_travels() {
    let program = r#"let o = new {f = fun (n: int) -> 0} in
        [x: int -> int = X;; | let f = fun (n: int) -> if n == 0 then 7 else x (n - 1) in
          let _ = o := {f = f} in let _ = send f to "q" in (rcv (int -> int) from "q") 3]
        + (let g = (deref o).f in [; X = g;])"#;
    assert_eq!(result(program), "7");
}

#[test]
fn variables_are_resolved_until_a_pass_performs_nothing() {
    let program = r#"[x: int = X, z: int = Z; X = 1; |
          let _ = send fun (u: unit) -> [x, z] to "q" in (rcv (unit -> list int) from "q") ()]
        \ X + [w: int = W; X = w, Z = 0;] + [; W = 5;]"#;
    assert_eq!(result(program), "[5, 0]");
}

#[test]
fn modules_and_configurations_under_name_variables_travel() {
    let module = r#"
        let _ = (fun 'a -> let c = <<x: int = 'a | x>> in send [; C = c;] to "q") N in
        !(<<| N = 3>> |> result run C rcv [; C: <<N: int | int>>] from "q")"#;
    assert_eq!(result(module), "3");

    let configuration = r#"
        let _ = (fun 'a ->
          def m = [; C = <<x: int = 'a, y: int = N | x + y>>;] in
          send [c: <<'a: int, N: int | int>> = C;; | c] + m to "q") N in
        !(<<| N = 3>> |> result freeze C
          rcv [C: <<N: int | int>>; C: <<N: int | int>>; <<N: int | int>>] from "q")"#;
    assert_eq!(result(configuration), "6");
}

/// The size of the last component that was offered.
struct OfferSize(usize);

impl Observer<Machine> for OfferSize {
    fn printed(&mut self, _: String) {}

    fn judged(&mut self, _: &Job<Machine>, offer: &Offer, _: Verdict) {
        self.0 = offer.component.as_bytes().len();
    }
}

#[test]
fn forwarding_does_not_make_a_component_grow() {
    let module = "let k = [1] in [y: int = Y; X = case k of [] -> z | h :: t -> h + z; z = y]";
    let forward = r#"let _ = send rcv [Y: int; X: int] from "q" to "q" in "#;
    let size_after = |hops: usize| {
        let mut runner = runner();
        runner.offer_to("q", compile(module));
        runner.run(&compile(&format!("{} ()", forward.repeat(hops))));

        let mut size = OfferSize(0);
        runner.observe_machine(&compile(r#"rcv int from "q""#), &mut size);
        size.0
    };
    assert_eq!(size_after(2), size_after(20));
}

#[test]
fn an_argument_is_evaluated_after_the_application_before_it() {
    let program = r#"let f = fun (a: unit) -> let _ = print "f" in fun (b: unit) -> 1 / 0 in
        f (print "a") (print "b")"#;
    assert_eq!(runner().run(&compile(program)).printed, ["a", "f", "b"]);
}

#[test]
fn the_least_integer_has_a_remainder_by_minus_one() {
    assert_eq!(result("[(-9223372036854775807 - 1) % -1]"), "[0]");
}

#[test]
fn a_variable_that_is_only_selected_from_travels_as_those_fields() {
    let state =
        |big: &str| format!(r#"let state = {{k = 1, in_ = {{n = [2], big = "{big}"}}}} in"#);
    let big = state(&"x".repeat(1 << 20));
    let selecting = r#"send fun (x: int) -> x + state.k :: state.in_.n to "q""#;
    let whole = r#"send fun (x: int) -> let _ = state.in_ in state.in_.n to "q""#;

    for send in [sent::<Machine>, sent::<Reducer>] {
        let beside_big = send(&format!("{big} {selecting}"));
        let alone = send(&format!("{} {selecting}", state("")));
        assert_eq!(beside_big.as_bytes(), alone.as_bytes());
        assert!(send(&format!("{big} {whole}")).as_bytes().len() > 1 << 20);
    }
}

#[test]
fn a_field_that_is_not_selected_is_neither_linked_nor_refused() {
    let sending = |function: &str| {
        result(&format!(
            r#"[a: int = A;; | let state = {{k = 1, o = new {{}}, f = fun (u: unit) -> a}} in
               let _ = send {function} to "q" in (rcv (unit -> int) from "q") ()]"#
        ))
    };
    assert_eq!(sending("fun (u: unit) -> state.k"), "1");
    assert_eq!(
        sending("fun (u: unit) -> let state = {k = state.k + 1} in state.k"),
        "2"
    );
    assert!(sending("fun (u: unit) -> let _ = state.o in 1").contains("live object"));
}

/// Makes `closures`, a list of that many closures of one function of 2 KB.
fn closures(count: usize) -> String {
    format!(
        "let make = fun (k: int) -> fun (x: int) -> x{} in
         let rec all (n: int) (fs: list (int -> int)): list (int -> int) =
           if n == 0 then fs else all (n - 1) (make n :: fs) in
         let closures = all {count} [] in",
        " + k".repeat(500)
    )
}

#[test]
fn the_text_of_many_closures_travels_once() {
    let program = format!(r#"{} send closures to "q""#, closures(3000));
    assert!(sent::<Machine>(&program).as_bytes().len() < 200_000);

    let mut runner = runner();
    runner.options_mut().memory = 1 << 20;
    assert_eq!(runner.run(&compile(&program)).outcome.to_string(), "()");

    let second = r#"let _ = send closures to "q" in
        case rcv (list (int -> int)) from "q" of [] -> 0 | f :: fs ->
        case fs of [] -> 0 | g :: gs -> f 1 + g 1"#;
    assert_eq!(result(&format!("{} {second}", closures(3))), "1502");
}

#[test]
fn a_send_stops_at_the_limits_of_its_job() {
    // Each of the 60 closures has a text of its own, with all the later ones in it.
    let nested = (0..60).fold(format!("[0{}]", ", 0".repeat(1000)), |inner, _| {
        format!("fun (u: unit) -> {inner}")
    });
    let calls: String = (1..60)
        .map(|n| format!("let f{n} = f{} () in ", n - 1))
        .collect();
    let fields: String = (0..60).map(|n| format!("f{n} = f{n}, ")).collect();
    let made = format!("let f0 = {nested} in {calls}");

    let memory = JobOptions {
        memory: 1 << 20,
        ..JobOptions::default()
    };
    let fuel = JobOptions {
        fuel: Some(10_000),
        ..JobOptions::default()
    };
    for (options, word) in [(memory, "memory"), (fuel, "fuel")] {
        for (end, fails) in [
            ("()".to_owned(), false),
            (format!(r#"send {{{fields}}} to "q""#), true),
        ] {
            let program = compile(&format!("{made} {end}"));
            let machine = Runner::new(options.clone()).run(&program);
            let reducer = Runner::new(options.clone()).run_reducer(&program);
            for report in [machine, reducer] {
                assert_eq!(
                    report.outcome.to_string().contains(word),
                    fails,
                    "{report:?}"
                );
            }
        }
    }
}

#[test]
fn names_that_turn_out_equal_leave_a_text_well_typed() {
    let prelude = "let l = <<| 'a = 1>> in let r = <<| 'b = true>> in";
    for joined in [
        "if true then l else r",
        "[l, r]",
        "l :: [r]",
        "[l] ++ [r]",
        "{f = l} with {f = r}",
        "case [1] of [] -> l | h :: t -> r",
        "defrost frozen() <<| 'a = 1>> in {} else r",
    ] {
        for sent in [
            format!("[;; | {joined}]"),
            format!("fun (u: unit) -> {joined}"),
        ] {
            let program = format!(r#"(fun 'a 'b -> {prelude} send {sent} to "q") X X"#);
            assert_eq!(result(&program), "()", "{sent}");
        }
    }
}

#[test]
fn code_that_was_rebound_more_often_than_forms_may_nest_travels() {
    let program = r#"
        let rec wrap (n: int) (c: <<X: int | int>>): <<X: int | int>> =
          if n == 0 then c else wrap (n - 1) (<<x: int = X | X = TERM>> |> c) in
        let _ = send wrap 11 <<x: int = X | x>> to "q" in
        !(<<| X = 7>> |> rcv <<X: int | int>> from "q")"#;
    let term = format!("{}x", "- ".repeat(200));
    assert_eq!(result(&program.replace("TERM", &term)), "7");
}

/// `expression`, after a journey.
fn copy_of(expression: &str, ty: &str) -> String {
    format!(r#"(send {expression} to "q"; rcv ({ty}) from "q")"#)
}

#[test]
fn a_variant_that_is_deeper_than_forms_may_nest_travels() {
    let program = format!(
        "type rec chain = [#End | #Link (int, chain)] in
         let rec up (n: int) (c: chain): chain = if n == 0 then c else up (n - 1) (#Link (n, c)) in
         let long = up 5000 #End in {} == long",
        copy_of("long", "chain")
    );
    assert_eq!(result(&program), "true");
}

#[test]
fn a_field_that_an_open_type_does_not_list_is_neither_linked_nor_refused() {
    let sending = |value: &str| {
        result(&format!(
            r#"[a: int = A;; | let whole = {{k = 1, o = new {{}}, f = fun () -> a}} in
               let part: {{k: int, ..}} = whole in send {value} to "q"]"#
        ))
    };
    for value in [
        "part",
        "(1, [#Some part])",
        "fun () -> part",
        "Option.default part",
        "(fun <t> (x: t) () -> x) @{k: int, ..} whole",
        "(let outer: {inner: {k: int, ..}} = {inner = whole} in fun () -> outer.inner)",
    ] {
        assert_eq!(sending(value), "()", "{value}");
    }

    // What one type leaves out, another lists.
    let both = "(part, (whole : {f: unit -> int, ..}))";
    assert!(sending(both).contains("not linked"));
    assert!(sending("Option.default whole.o").contains("live object"));
}

#[test]
fn a_library_function_travels_by_its_name() {
    for send in [sent::<Machine>, sent::<Reducer>] {
        let component = send(r#"send Map.set @string @int "a" to "q""#);
        let Body { term, root } = component.body().unwrap();
        let text = term.print(root, 200, None);
        assert!(text.contains(r#"Map.set @string @int "a""#), "{text}");
    }
}

#[test]
fn the_functions_of_a_group_travel_together() {
    let program = format!(
        "let make <a> (yes: a) (no: a) =
           let rec even (n: int): a = if n == 0 then yes else odd (n - 1)
           and odd (n: int): a = if n == 0 then no else even (n - 1) in (even, odd) in
         let (even, odd) = {} in (even 7, odd 7)",
        copy_of(r#"make "yes" "no""#, "int -> string, int -> string")
    );
    assert_eq!(result(&program), r#"("no", "yes")"#);
}

#[test]
fn a_recursive_function_of_a_name_travels_at_its_declared_type() {
    let program = format!(
        "let rec f 'n (k: int): [#A | #B] =
           if k == 0 then #A else case f 'n (k - 1) of | #B -> #A | _ -> #A in
         {} N 2",
        copy_of("f", "forall 'n . int -> [#A | #B]")
    );
    assert_eq!(result(&program), "#A");
}

#[test]
fn a_configuration_under_type_variables_travels() {
    let program = r#"
        def m = [; Id = fun <a> (x: a) -> x;] in
        let post <a, b> (x: a) (none: list b) = send [;; |
          let rec last <c> (xs: list c) (c: c): c = case xs of | [] -> c | y :: ys -> last ys y in
          case (none, (result m).Id x) of | ([], y) -> last [y] x | (_ :: _, _) -> x] to "q" in
        post @{k: int, ..} {k = 1, o = new {}} [];
        result rcv [;; {k: int, ..}] from "q""#;
    assert_eq!(result(program), "{k = 1}");
}
