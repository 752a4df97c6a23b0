//! Recursive types, bounds, and types that are meant to stall a checker.

#![allow(clippy::unwrap_used)]

use std::collections::HashSet;

use tenon_lang::check::{check_file, inner_constraints};
use tenon_lang::types::{Shape, Type};
use tenon_lang::{Component, Source};

fn type_of(program: &str) -> Result<String, String> {
    let component =
        Component::compile(&Source::new("x.tn", program)).map_err(|error| error.to_string())?;
    assert_eq!(component.verify(), Ok(()));
    Ok(component.header().unwrap().to_string())
}

fn ascribe(found: &str, expected: &str) -> Result<String, String> {
    type_of(&format!("fun (x: {found}) -> (x : {expected})"))
}

fn is_subtype(a: &str, b: &str) -> bool {
    ascribe(a, b).is_ok()
}

fn upper_bound(a: &str, b: &str) -> Result<String, String> {
    type_of(&format!("if true then rcv ({a}) else rcv ({b})"))
}

/// Each level can go back to every level around it, so the unfolding is exponentially large as a
/// tree.
fn nested(depth: usize, leaf: &str) -> String {
    let mut ty = leaf.to_owned();
    for level in (0..depth).rev() {
        let back: String = (0..=level)
            .map(|outer| format!("up{outer}: t{outer}, "))
            .collect();
        ty = format!("mu t{level} . {{{back}down: {ty}}}");
    }
    ty
}

/// With exponential work these would run into the budget of steps, and be refused.
#[test]
fn subtyping_of_recursive_types_stays_polynomial() {
    assert!(is_subtype(&nested(60, "{}"), &nested(60, "{x?: int}")));

    let error = ascribe(&nested(60, "int"), &nested(60, "bool")).unwrap_err();
    assert!(error.contains("expected `bool`, found `int`"));

    let ring =
        |length: usize| format!("mu t . {}t{}", "{next: ".repeat(length), "}".repeat(length));
    assert!(is_subtype(&ring(97), &ring(101)));
}

#[test]
fn a_type_that_is_too_much_work_is_refused() {
    let ring = |length: usize, last: &str| {
        format!(
            "mu t . {}t{}",
            format!("{{a: int, b: int, c: {last}, next: ").repeat(length),
            "}".repeat(length)
        )
    };

    // The lengths are coprime, so every level of one ring meets every level of the other.
    let error = ascribe(&ring(997, "{}"), &ring(991, "{x?: int}")).unwrap_err();
    assert!(
        error.contains("more than the limit of 4000000 steps"),
        "{error:.500}"
    );
}

#[test]
fn subtyping_follows_each_rule() {
    for (below, above) in [
        ("{x: int}", "{x?: int, y?: bool}"),
        ("ref {x: int}", "ref {x?: int}"),
        ("frozen() int", "frozen(x: int) int"),
        ("<<X: {a?: int} | int>>", "<<X: {a: int}, Y: int | int>>"),
        ("<<| X: int, Y: int>>", "<<Z: int | X: int, ..>>"),
        (
            "forall 'a . <<'a: int | int>>",
            "forall 'b where 'b != N . <<'b: int, N: bool | int>>",
        ),
        (
            "mu t . {f: forall 'a . <<'a: int | t>>}",
            "mu s . {f: forall 'b . <<'b: int | s>>, g?: int}",
        ),
    ] {
        assert!(
            is_subtype(below, above) && !is_subtype(above, below),
            "{below} and {above}"
        );
    }
    assert!(!is_subtype("ref {x: {a: int}}", "ref {x: {a?: int}}"));
}

#[test]
fn bounds_go_part_by_part() {
    assert_eq!(
        upper_bound("{x: int}", "{y: int}").unwrap(),
        "{x?: int, y?: int}"
    );
    assert_eq!(
        upper_bound("{x?: int, z: int} -> int", "{y?: int, z?: int} -> int").unwrap(),
        "{z: int} -> int"
    );
    assert_eq!(
        upper_bound("<<X: int | {a: int}>>", "<<Y: int | {}>>").unwrap(),
        "<<X: int, Y: int | {a?: int}>>"
    );
    assert_eq!(
        upper_bound("<<| X: int, Y: int>>", "<<| X: int, Z: int>>").unwrap(),
        "<<| X: int, ..>>"
    );
    assert!(
        upper_bound("{x: int} -> int", "{y: int} -> int")
            .unwrap_err()
            .contains("no common subtype")
    );
    assert!(upper_bound("ref {x: int}", "ref {y: int}").is_err());
}

#[test]
fn objects_that_differ_only_in_presence_have_an_upper_bound() {
    assert_eq!(
        upper_bound(
            "ref {x: int, y?: int, z: int}",
            "ref {x?: int, y: int, z: int}"
        )
        .unwrap(),
        "ref {x?: int, y?: int, z: int}"
    );
    assert!(upper_bound("ref {x: {}, y?: int}", "ref {x?: {a?: int}, y: int}").is_err());
}

#[test]
fn a_lower_bound_lacks_an_optional_field_that_nothing_could_fill() {
    assert_eq!(
        upper_bound("{a?: int, b: int} -> int", "{a?: bool, b: int} -> int").unwrap(),
        "{b: int} -> int"
    );
    assert!(upper_bound("{a: int} -> int", "{a?: bool} -> int").is_err());
}

#[test]
fn constraints_under_result_are_found() {
    let program = "1 +\nresult ([y: int = Y; X = 1, Y = 2; | y] + rcv [;])";
    let checked = check_file(&Source::new("x.tn", program)).unwrap();

    let found = inner_constraints(&checked.term, checked.root);
    assert_eq!(found.len(), 1);
    assert_eq!(found[0].place.describe().unwrap(), "x.tn:2");
    assert_eq!(found[0].lines, ["r1 lacks X, Y"]);
}

#[test]
fn a_full_description_has_every_row() {
    let program = format!("[; X = 1;]{}", " + rcv [;]".repeat(30));
    let checked = check_file(&Source::new("x.tn", &program)).unwrap();

    let rows = checked.term[checked.root].typing.rows().unwrap();
    assert_eq!(rows.describe()[20], "and so on for 10 more rows");
    assert_eq!(rows.describe_in_full()[29], "r30 lacks X");
}

/// As a tree, each of these is checked 2^17 times over, which is far beyond the budget.
#[test]
fn a_shared_type_is_checked_once() {
    let mut program = "type t = int in ".to_owned();
    program += &"type t = {a: forall 'a . t, b: forall 'a where 'a != X . t} in ".repeat(17);
    program += &"let f = fun (x: t) -> 1 in ".repeat(100);
    assert_eq!(type_of(&format!("{program} 1")).unwrap(), "int");
}

#[test]
fn substitutions_keep_one_copy_of_what_they_make() {
    fn gather(ty: &Type, types: &mut HashSet<Type>, copies: &mut HashSet<*const Shape>) {
        if copies.insert(ty.shape()) {
            types.insert(ty.clone());
            ty.shape().map(|part| gather(part, types, copies));
        }
    }

    // Each level takes one more name, and gives it to the level below in two ways.
    let mut program = "let f = fun 'a 'b 'c 'd -> \
        fun (x: <<'a: int, 'b: int, 'c: int, 'd: int | int>>) -> 0 in "
        .to_owned();
    for name in ["'a", "'b", "'c", "'d"] {
        let given = |side| "f 'a 'b 'c 'd".replace(name, &format!("{side}{}", &name[1..]));
        let left = given("L");
        let right = given("R");
        program +=
            &format!("let f = fun 'a 'b 'c 'd -> {{a = {left}, b = {right}, c = {left}}} in ");
    }
    let checked = check_file(&Source::new("x.tn", &format!("{program} 1"))).unwrap();

    let mut types = HashSet::new();
    let mut copies = HashSet::new();
    for (_, node) in checked.term.nodes() {
        gather(&node.ty(), &mut types, &mut copies);
    }
    assert!(copies.len() < types.len() * 11 / 10);
}
