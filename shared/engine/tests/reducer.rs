//! The reducer's rules: which fire, and that the whole term keeps its type after each.

#![allow(clippy::unwrap_used, clippy::panic)]

use tenon_engine::job::{Engine, Job};
use tenon_engine::local::{Observer, Offer, Runner};
use tenon_engine::step::{Reducer, TraceItem, Tracing};
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Source};

#[derive(Default)]
struct Watch {
    rules: Vec<&'static str>,
    /// The lines of the calls in progress.
    calls: Vec<u32>,
}

impl Observer<Reducer> for Watch {
    fn slice(&self) -> u64 {
        1
    }

    fn starting(&mut self, reducer: &mut Reducer) {
        reducer.tracing = Some(Tracing {
            width: 100,
            folds_core: false,
        });
    }

    fn stepped(&mut self, reducer: &mut Reducer) -> Option<Outcome> {
        for item in reducer.trace.drain(..) {
            if let TraceItem::Step(rule, _) = item {
                self.rules.push(rule.name());
            }
        }
        if let Err(error) = reducer.type_now() {
            panic!("after {:?}: {error}", self.rules);
        }
        self.calls = reducer.calls().iter().map(|place| place.line).collect();
        None
    }

    fn printed(&mut self, _: String) {}

    fn judged(&mut self, _: &Job<Reducer>, _: &Offer, _: Verdict) {}
}

fn compile(text: &str) -> Component {
    Component::compile(&Source::new("x.tn", text)).unwrap()
}

fn watch(program: &str, offers: &[&str]) -> (Outcome, Watch) {
    let mut runner = Runner::new(JobOptions::default());
    for offer in offers {
        runner.offer(compile(offer));
    }
    let mut watch = Watch::default();
    let outcome = runner.observe_reducer(&compile(program), &mut watch);
    (outcome, watch)
}

#[track_caller]
fn assert_reduces(program: &str, rules: &str, value: &str) {
    let (outcome, watch) = watch(program, &[]);
    assert_eq!(outcome, Outcome::Value(value.to_owned()));
    assert_eq!(watch.rules.join(" "), rules);
}

#[track_caller]
fn assert_gives(program: &str, offers: &[&str], value: &str) {
    assert_eq!(watch(program, offers).0, Outcome::Value(value.to_owned()));
}

#[test]
fn each_form_has_its_rule() {
    assert_reduces(
        "(); let (a, b) = (1, 2) in (b, a)",
        "(seq) (let-pat)",
        "(2, 1)",
    );
    assert_reduces(
        "case #A [1] of #A [] -> 0 | #A (x :: _) -> x",
        "(match)",
        "1",
    );
    assert_reduces("(fun <a> (x: a) -> #A x) 1", "(type-app) (app)", "#A 1");
    assert_reduces(
        "result [; B = 2, A = 1;]",
        "(m-res) (res)",
        "{A = 1, B = 2}",
    );
    assert_reduces("Int.min 1 2", "(library)", "1");
    assert_reduces("Int.min 1", "", "<fun>");
    assert_reduces("try (fun (u: unit) -> 1)", "(try) (app) (try-ok)", "#Ok 1");
    assert_reduces(
        r#"try (fun (u: unit) -> 1 + fail "no")"#,
        "(try) (app) (fail) (catch)",
        r#"#Failed {kind = "runtime-error", message = "no"}"#,
    );
}

#[test]
fn a_generic_function_may_land_under_one_that_spells_its_variable_alike() {
    let program = "let id <a> (x: a) = x in
        let rec even <a> (n: int) (x: a): a = if n == 0 then id x else odd (n - 1) x
        and odd <a> (n: int) (x: a): a = even (n - 1) x in
        even 2 true";
    assert_gives(program, &[], "true");
}

#[test]
fn substitution_does_not_bring_unlisted_fields_to_light() {
    let program = "let text <a> (x: a) = Value.text [x] in
        let r: {x: int, ..} = {x = 1, y = 2} in
        (text r, (r, 1) == ({x = 1, z = 3}, 1), #A r)";
    assert_gives(program, &[], r#"("[{x = 1}]", true, #A {x = 1})"#);

    let offer = "[; X = {x = 1, y = 2}, Y = 1 / 0;]";
    assert_gives("run X rcv [; X: {x: int, ..}]", &[offer], "{x = 1}");
    assert_gives("result rcv [; X: {x: int, ..}]", &[offer], "{X = {x = 1}}");
}

#[test]
fn a_sum_whose_operand_failed_still_waits() {
    let program = "[x: int = X;; | (case try (fun () -> x) of #Ok n -> n | #Failed _ -> 0, x)] + rcv [; X: int]";
    let offers = [r#"fail "broken"; [; X = 1;]"#, "[; X = 2;]"];
    assert_gives(program, &offers, "(0, 2)");
}

#[test]
fn limits_are_never_caught() {
    let program = compile("let rec down (n: int): int = 1 + down n in try (fun () -> down 0)");

    let mut runner = Runner::new(JobOptions::default());
    runner.options_mut().memory = 1 << 20;
    let outcome = runner.run_reducer(&program).outcome;
    assert!(outcome.text().contains("memory limit"), "{outcome}");

    runner.options_mut().fuel = Some(100);
    assert_eq!(runner.run_reducer(&program).outcome.word(), "out-of-fuel");
}

#[test]
fn a_failure_knows_the_calls_that_have_yet_to_return() {
    let program = "let divide (n: int) = 1 / n in
        let last (n: int) = divide n in
        let more (n: int) = 1 + last n in
        more 1 +
        more 0";
    let (outcome, watch) = watch(program, &[]);
    assert!(outcome.text().starts_with("x.tn:1:"), "{outcome}");
    assert_eq!(watch.calls, [3, 5]);
}
