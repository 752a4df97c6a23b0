//! The static program of a comparison means what the host means with its offers.

#![allow(clippy::unwrap_used)]

use tenon_engine::compare::compare;
use tenon_engine::local::Runner;
use tenon_lang::options::JobOptions;
use tenon_lang::verdict::Policy;
use tenon_lang::{Component, Source};

fn assert_links(host: &str, offer: &str) {
    let compile = |text| Component::compile(&Source::new("x.tn", text)).unwrap();
    let runner = Runner::new(JobOptions::default());
    let comparison = compare(&compile(host), &[compile(offer)], &runner);

    let received = comparison.under(Policy::Constraint);
    assert!(received.outcome.is_success(), "{received:?}");
    assert_eq!(comparison.linked.outcome, received.outcome);
    assert_eq!(comparison.linked.printed, received.printed);
}

#[test]
fn an_offer_may_spell_a_name_variable_as_its_host_does() {
    assert_links("(fun 'a -> rcv (forall 'b . int)) N M", "fun 'a -> 1");
    assert_links(
        "(fun 'a -> result run X rcv [; X: int]) N",
        "[; X = (fun 'a ('a_1 where 'a_1 != 'a) ->
           !(<<| 'a = 1, 'a_1 = 2>> |> <<x: int = 'a, y: int = 'a_1 | x - y>>)) A B;]",
    );
}

#[test]
fn a_value_keeps_the_type_that_was_required() {
    assert_links("(deref (new (rcv {x?: int}) := {x = 1})).x", "{}");
}

#[test]
fn the_name_of_the_queue_is_still_worked_out() {
    assert_links(r#"rcv int from (let _ = print "asking" in "q")"#, "1");
}

#[test]
fn an_offer_may_spell_a_type_variable_as_its_host_does() {
    assert_links(
        "(fun <a> (x: a) -> (rcv (forall b . b -> b)) x) 1",
        "fun <a> (x: a) -> x",
    );
}

#[test]
fn a_module_as_a_record_has_no_extras() {
    assert_links(
        "result rcv [; X: {x: int, ..}]",
        "[; X = {x = 1, y = 2}, Y = 1 / 0;]",
    );
}

#[test]
fn a_program_shows_no_more_than_its_open_type_lists() {
    assert_links("rcv [;; {p: int, ..}]", "[;; | {p = 1, a = 1}]");
    assert_links("[result rcv [;; {p: int, ..}]]", "[;; | {p = 1, a = 1}]");
}
