//! How the forms of the core are read, printed and formatted, and the hints for slips.

#![cfg(test)]

use tenon_lang::{Component, Source, editor, imports};

fn compile(text: &str) -> Component {
    Component::compile(&Source::new("a.tn", text)).unwrap_or_else(|error| panic!("{error}"))
}

/// What `tenon check` and `tenon run` both say.
fn assert_refused(text: &str, says: &str) {
    let source = Source::new("a.tn", text);
    let as_program = Component::compile(&source).err();
    let as_either = imports::examine(&source, &mut imports::NoFiles).err();
    for error in [as_program, as_either] {
        let error = error.unwrap_or_else(|| panic!("{text} is accepted"));
        assert!(error.to_string().contains(says), "{text}\n{error}");
    }
}

/// Each text, and the same with its grouping written out.
const GROUPINGS: &[(&str, &str)] = &[
    ("fun () -> (); 1", "fun () -> ((); 1)"),
    ("if true then () else (); 1", "(if true then () else ()); 1"),
    (
        "if true then 1 else ((); 2)",
        "if true then 1 else let () = () in 2",
    ),
    ("within {} do (); 1", "(within {} do ()); 1"),
    (r#"send 1 to "q"; 2"#, r#"(send 1 to "q"); 2"#),
    ("(let x = () in x); 1", "let () = (let x = () in x) in 1"),
    ("(case 1 of _ -> ()); 1", "let () = case 1 of _ -> () in 1"),
    (
        "[((); 1), {a = (); 2}.a]",
        "[let () = () in 1, {a = ((); 2)}.a]",
    ),
    (
        "[; X = let a = 1 in a; y = 2]",
        "[; X = (let a = 1 in a); y = 2]",
    ),
    ("(); [; X = 1;]", "let () = () in [; X = 1;]"),
    (
        "let f (a: [#A]) (n: int) = n in f #A 1",
        "let f = fun (a: [#A]) (n: int) -> n in (f (#A ())) 1",
    ),
    ("#A {n = 1}.n :: [#B #C]", "(#A ({n = 1}.n)) :: [#B (#C)]"),
    (
        "case [#A 1] of #A x :: xs -> x | _ -> 0",
        "case [#A 1] of | (#A x) :: xs -> x | _ -> 0",
    ),
    (
        "case [[-1]] of [[-1], b] -> b | _ -> []",
        "case [[-1]] of (-1 :: []) :: b :: [] -> b | _ -> []",
    ),
    (
        "let {x, from = y} = {x = 1, from = 2} in y",
        "let {x = x, from = (y)} = {x = 1, from = 2} in y",
    ),
    (
        "case 1 of 0 -> case [1] of [] -> 1 | h :: t -> 2 | _ -> 3",
        "case 1 of 0 -> (case [1] of [] -> 1 | h :: t -> 2) | _ -> 3",
    ),
    (
        "case 1 of 0 -> (fun () -> case 2 of _ -> 1) | _ -> fun () -> 3",
        "case 1 of | 0 -> fun () -> (case 2 of _ -> 1) | _ -> (fun () -> 3)",
    ),
    (
        "[;; x = case 1 of 0 -> 1 | n -> n | (x, [x])]",
        "[;; x = (case 1 of 0 -> 1 | n -> n) | (x, [x])]",
    ),
    (
        "let and = 1 in let rec f (n: int): int = g and and g (n: int): int = f n in f",
        "let and = 1 in let rec f (n: int): int = (g and) and g (n: int): int = (f n) in f",
    ),
    (
        "let rec f (n: int): int = g n and g <a> (x: a): int = f 1 in f",
        "let rec f (n: int): int = (g n) and g <a> (x: a): int = f 1 in f",
    ),
    ("<<| List.sum [1]>>", "<<| (List.sum [1])>>"),
    ("rcv <<| Option.t int>>", "rcv <<| [#None | #Some int]>>"),
    ("rcv (result [; A: int])", "rcv {A: int}"),
    (
        "type rec t a = [#End | #More (a, Option.t (t a))] in rcv (t int)",
        "rcv (mu u . [#End | #More (int, [#None | #Some u])])",
    ),
    (
        "type k a = forall b . b -> a in fun <b> () -> rcv (k b)",
        "fun <b> () -> rcv (forall c . c -> b)",
    ),
    (
        "let arg = 1 in fun ((a, b): (int, int)) -> arg",
        "let arg = 1 in fun (arg1: (int, int)) -> let (a, b) = arg1 in arg",
    ),
    (
        "List.map (fun (k, v) -> k + v) [(1, 2)]",
        "List.map (fun arg -> let (k, v) = arg in k + v) [(1, 2)]",
    ),
    (
        "let rec f <a> 'n (x: a): a = f @a 'n x in f",
        "let rec f <a> ('n) (x: a): a = ((f @a) 'n) x in f",
    ),
];

#[test]
fn forms_group_as_the_grammar_says() {
    for (plain, explicit) in GROUPINGS {
        assert_eq!(
            compile(plain).as_bytes(),
            compile(explicit).as_bytes(),
            "{plain}"
        );
    }
}

#[test]
fn a_printed_term_parses_back_to_the_same_component() {
    for (text, _) in GROUPINGS {
        let component = compile(text);
        let body = component.body().unwrap();
        for width in [1, 100] {
            let printed = body.term.print(body.root, width, None);
            assert_eq!(
                compile(&printed).as_bytes(),
                component.as_bytes(),
                "{printed}"
            );
        }
    }
}

#[test]
fn words_may_be_of_any_script() {
    compile("let leté' = 1 in let 名 = λ(xλ: int) → #Éa xλ in (名 leté', fun 'ǅ -> 1)");
    assert_refused("let ǅ = 1 in 2", "unexpected character");
    assert_refused("let x² = 1 in 2", "unexpected character");
}

#[test]
fn a_habit_from_another_language_gets_a_hint() {
    for (text, says) in [
        ("if 1 = 2 then 1 else 2", "`==` compares"),
        ("let x = 1 in match x with | 0 -> 1 | _ -> 2", "`case x of"),
        ("let x = [1] in match x with [] -> 1", "`case x of"),
        ("(* note *) 1", "`//`"),
        ("1 /* note */", "`//`"),
        ("# note\n1", "`//`"),
        ("1 # A note\n", "`//`"),
        ("#note\n1", "`//`"),
        ("-- a note\nlet x = 1 in x", "`//`"),
        ("1 -- note", "`//`"),
        ("1.5", "no fractions"),
        ("0xff", "decimal digits"),
        ("show 1_000", "decimal digits"),
        ("'hi'", "double quotes"),
        ("print 'hi there'", "double quotes"),
        ("True", "write `true`"),
        ("Some 1", "`#Some`"),
        ("case #None of None -> 1", "`#None`"),
        ("#some 1", "upper case"),
        ("fun (x: 'a) -> x", "`fun <a> (x: a)"),
        ("fun (x: Int) -> x", "`int`"),
        ("fun (x: int list) -> x", "write `list int`"),
        ("fun (x: int * int) -> x", "`(int, int)`"),
        ("fun (x: int, y: int) -> x", "`(x: int) (y: int)`"),
        ("{x: 1}", "`{x = 1}`"),
        ("[1; 2]", "`[1, 2]`"),
        ("fun x => x", "the arrow is `->`"),
        ("case 1 of _ => 1", "the arrow is `->`"),
        ("1 <> 2", "`!=`"),
        (r#""a" ^ "b""#, "`++`"),
        ("rcv [Tax: int -> int]", "`[; Tax: int -> int]`"),
        ("rcv int -> int", "`rcv (int -> int)`"),
        ("rcv Option.t int", "`(Option.t ..)`"),
        ("type t = [#End | #More t] in 1", "`type rec t`"),
        (
            "let rec f (n: int): int = 1 and g (n: int) = 2 in f",
            "declares its result",
        ),
        ("List.mapp", "`List.map`"),
        ("Lsit.map", "`List.map`"),
    ] {
        assert_refused(text, says);
    }
}

#[test]
fn a_missing_in_is_reported_at_its_let() {
    for text in [
        "let a = 1 in\nlet b = 2\nlet c = 3 in a",
        "let a = 1 in\nlet b = 2\nb + 1",
        "let a = 1 in\nlet b = 2; b + 1",
        "let a = 1 in\nlet b = 2\nif a > b then 1 else 2",
        "(let a = 1 in\nlet b = 2)",
    ] {
        assert_refused(text, "this `let` has no `in`\n --> a.tn:2:1");
    }
}

#[test]
fn what_the_grammar_forbids_is_refused() {
    for (text, says) in [
        (
            "let rec f (n: int) steps: int = n in f",
            "`steps` needs a type",
        ),
        (
            "type e k v = (k, v) in rcv (e int)",
            "`e` takes 2 arguments",
        ),
        (
            "type rec n a = [#A (n (a, a))] in 0",
            "exactly its own parameters",
        ),
        (
            "type rec t = list t in 0",
            "an environment, a variant or a tuple",
        ),
        ("rcv (forall a . list a)", "only functions are generic"),
        ("fun <a> (x: ref a) -> 1", "must be an environment"),
        ("rcv (ref {x: int, ..})", "must be an environment"),
        ("rcv [#A | #A]", "given twice"),
        ("fun <a, a> () -> 1", "given twice"),
        ("rcv (result [;; int])", "the type of a module"),
        ("(1,)", "two or more"),
    ] {
        assert_refused(text, says);
    }
}

/// Each would take minutes if it were read in quadratic time, or overflow the stack if by recursion.
#[test]
fn long_texts_are_read_flat() {
    let count = 100_000;
    compile(&("(); let x = 1 in ".repeat(count) + "x"));

    let ands = format!(
        "let rec f (and: int): int = f {} in f",
        "and ".repeat(count)
    );
    assert!(editor::format(&Source::new("a.tn", &ands)).is_ok());

    for deep in ["(", "[", "#A ", "_ :: "] {
        assert_refused(
            &format!("case 1 of {}", deep.repeat(count)),
            "nesting limit",
        );
    }
    assert_refused(
        &format!("case [] of [{}] -> 1", "_, ".repeat(count)),
        "nesting limit",
    );
}

#[test]
fn the_formatter_lays_out_the_new_forms_in_a_library() {
    let neat = r#"import "other.tn" as Other
type request =
  [#Quote (int, Other.unit)
    | #Stop]

// A comment.
let copy <a, b> (x: a) {from = y} =
  send x to "q";
  f @a #Tag x.from
let rec serve (r: {n: int, ..}): string =
  case rcv request of
  | #Quote (-1, _) ->
    print "a" ++
      "b";
    serve r
  | #Stop -> "closed"
and again (): string =
  serve {n = 1}
def m = [;;]
"#;
    let flat: Vec<_> = neat
        .lines()
        .map(|line| line.trim().replace(", ", " ,"))
        .collect();
    let messy = flat
        .join("\n")
        .replace("<a", "< a")
        .replace(';', " ;")
        .replace('@', "@ ");
    assert_eq!(editor::format(&Source::new("a.tn", &messy)).unwrap(), neat);
}

#[test]
fn a_place_has_a_column_after_it_has_travelled() {
    let body = compile("let é = 1 in\n  é + é / 0").body().unwrap();
    let places = body
        .term
        .nodes()
        .map(|(_, node)| node.place.describe_exactly());
    assert!(places.flatten().any(|place| place == "a.tn:2:9"));
}

#[test]
fn only_what_the_first_release_cannot_run_is_in_format_2() {
    for (format, text) in [
        (1, "let f (x: int): int = x in f 1 == 1"),
        (1, "type pair a = {l: a, r: a} in rcv (pair int)"),
        (1, "case [] of [] -> [1] | x :: xs -> x :: [1]"),
        (2, "case [] of [] -> 1 | x :: xs -> x + 1"),
        (2, "[1] == [1]"),
        (2, "result [; A = 1;]"),
        (2, "let rec f 'a (x: int): int = x in f"),
        (2, "(); 1"),
    ] {
        assert_eq!(compile(text).format(), format, "{text}");
    }
}

#[test]
fn a_written_type_argument_is_a_part_of_the_program_and_an_inferred_one_is_not() {
    use tenon_lang::term::Kind;
    use tenon_lang::types::Type;

    let with_another_argument = |component: &Component| {
        let mut body = component.body().unwrap();
        for (id, node) in body.term.clone().nodes() {
            if let Kind::TypeApply(function, _) = node.kind {
                body.term.replace(id, Kind::TypeApply(function, Type::BOOL));
            }
        }
        Component::encode(&component.header().unwrap(), &body).unwrap()
    };

    for (text, is_same) in [("List.length []", true), ("List.length @int []", false)] {
        let component = compile(text);
        let other = with_another_argument(&component);
        assert_eq!(component.is_same_program(&other), is_same, "{text}");
        // The recorded types no longer follow from the argument.
        assert!(other.verify().is_err());
    }
}
