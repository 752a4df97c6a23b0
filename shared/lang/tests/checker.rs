//! Data, patterns and generics: the type of a program, or what its error says.

#![allow(clippy::panic, clippy::unwrap_used)]

use tenon_lang::check::{WarningKind, check, check_file};
use tenon_lang::library::Function;
use tenon_lang::syntax::parse;
use tenon_lang::{Component, Source};

/// Every program that checks must also give a component that is valid without inference.
fn type_of(program: &str) -> Result<String, String> {
    let source = Source::new("x.tn", program);
    let component = Component::compile(&source).map_err(|error| error.to_string())?;
    assert_eq!(component.verify(), Ok(()), "{program}");
    Ok(component.header().unwrap().to_string())
}

#[track_caller]
fn have_types(cases: &[(&str, &str)]) {
    for (program, ty) in cases {
        assert_eq!(type_of(program).as_deref(), Ok(*ty), "{program}");
    }
}

/// The words must stand in the diagnostics themselves, not in the text that they quote.
#[track_caller]
fn are_refused(cases: &[(&str, &str)]) {
    for (program, words) in cases {
        let Err(error) = check_file(&Source::new("x.tn", program)) else {
            panic!("accepted: {program:.200}");
        };
        let said: String = error
            .diagnostics()
            .iter()
            .map(|one| format!("{} {:?}\n", one.summary(), one.hint))
            .collect();
        assert!(said.contains(words), "{program:.200}\n{said}");
    }
}

fn warnings(program: &str) -> Vec<WarningKind> {
    let checked = check_file(&Source::new("x.tn", program)).unwrap();
    checked
        .warnings
        .into_iter()
        .map(|warning| warning.kind)
        .collect()
}

#[test]
fn data_has_structural_types() {
    have_types(&[
        ("[(#A, 1), (#B true, 2)]", "list ([#A | #B bool], int)"),
        (
            "[{x = 1, y = 2}, rcv {x: int, z: int, ..}]",
            "list {x: int, ..}",
        ),
        ("result [; B = true, A = 1;]", "{A: int, B: bool}"),
        (
            "([{x = 1, y = 1}, {x = 2, y = ()}] : list {x: int, ..})",
            "list {x: int, ..}",
        ),
        (
            "[rcv (mu t . [#A | #N (int, t)]), rcv (mu t . [#B | #N (int, t)])]",
            "list (mu t . [#A | #B | #N (int, t)])",
        ),
        (
            "[fun (r: {a?: int, ..}) -> 1, fun (r: {a?: bool, ..}) -> 2]",
            "list ({a?: never, ..} -> int)",
        ),
    ]);
    are_refused(&[
        (
            "((1, 2) : (int, bool))",
            "position `2`: expected `bool`, found `int`",
        ),
        (
            "(#C : [#A | #B])",
            "tag `#C`: the expected type has no such tag",
        ),
        (
            "fun (r: {x: int, ..}) -> new r",
            "`new` takes a closed environment",
        ),
        (
            "rcv (mu t . [#A (ref t)])",
            "must be a closed environment type",
        ),
        (
            "rcv (mu t . {next: ref t, ..})",
            "must be a closed environment type",
        ),
        (
            "[rcv (mu t . (int, list t, [#A])), rcv (mu t . (int, list t, [#B]))]",
            "no common supertype",
        ),
        ("[show] == []", "`==` cannot compare this"),
        ("1; 2", "before `;`"),
    ]);
}

#[test]
fn type_arguments_are_inferred() {
    have_types(&[
        ("List.fold (fun xs x -> x :: xs) [] [1]", "list int"),
        (
            "List.fold (fun best x -> case best of #Some m -> #Some (m + x) | _ -> #Some x) #None [1]",
            "[#None | #Some int]",
        ),
        ("List.map (List.take 1) [[true]]", "list (list bool)"),
        ("List.map (Option.default 0) [#Some 1]", "list int"),
        (
            "List.map (fun f -> f 1) [fun (x: int) -> [x]]",
            "list (list int)",
        ),
        (
            "(List.reverse [fun x -> x + 1] : list (int -> int))",
            "list (int -> int)",
        ),
        (
            "let all <a, b> (x: a) (fs: list (a -> b)) = List.map (fun f -> f x) fs in all 1 [fun n -> n < 2]",
            "list bool",
        ),
        ("let id <a> (x: a) = x in id show 1", "string"),
        (
            "let r = {f = List.reverse} in List.map r.f [[1]]",
            "list (list int)",
        ),
        (
            "let two <a> (x: a) (y: a) = [x, y] in (two {x = 1, y = 1} {x = 1, y = ()} : list {x: int, ..})",
            "list {x: int, ..}",
        ),
        (
            "let get <a> 'n (r: <<| 'n: a, ..>>) = !(r |> <<x: a = 'n | x>>) in get X <<| X = 1>>",
            "int",
        ),
        (
            "(fun <a> x -> [x] : forall b . b -> list b)",
            "forall a . a -> list a",
        ),
        ("if true then fail \"no\" else 1", "int"),
    ]);
    are_refused(&[
        ("List.fold (fun xs x -> [xs]) [] [1]", "does not fit"),
        ("List.map (fun x -> x ++ \"!\") [1]", "found `int`"),
        ("let f = fun amount -> amount in f", "`amount` needs a type"),
        ("show @int", "takes none"),
    ]);
}

#[test]
fn a_term_that_is_not_parsed_afresh_is_given_no_type() {
    for program in ["List.length [1]", "(fun x -> x : int -> int)", "#A == #B"] {
        assert!(type_of(program).is_ok());

        let mut parsed = parse(&Source::new("x.tn", program)).unwrap();
        assert!(check(&mut parsed.term, parsed.root).is_err(), "{program}");
    }
}

#[test]
fn never_is_an_operand_of_nearly_everything() {
    for (use_of_it, ty) in [
        ("h + 1", "int"),
        ("h 1", "never"),
        ("h.x", "never"),
        ("h == 1", "bool"),
        ("h < \"a\"", "bool"),
        ("not h", "bool"),
        ("1 :: h", "list int"),
        ("h ++ \"a\"", "string"),
        ("case h of (#A x, 1) -> x", "never"),
    ] {
        let program = format!("case [] of [] -> [] | h :: t -> [{use_of_it}]");
        let list = if ty.contains(' ') {
            format!("list ({ty})")
        } else {
            format!("list {ty}")
        };
        have_types(&[(&program, &list)]);
    }
    are_refused(&[("case [] of [] -> 0 | h :: t -> !h", "found `never`")]);
}

#[test]
fn a_value_left_out_is_shown() {
    are_refused(&[
        ("case 1 of 0 -> 0 | 1 -> 1", "`2`"),
        ("case \"a\" of \"\" -> 0", "`\"0\"`"),
        ("case [1] of [] -> 0 | _ :: _ :: _ -> 1", "`[_]`"),
        ("case [1] of [] -> 0 | [_] -> 1", "`_ :: _ :: _`"),
        (
            "case rcv [#A (Option.t int)] of #A #None -> 0",
            "`#A (#Some _)`",
        ),
        (
            "case rcv {x: bool, y?: int} of {y} -> 0 | {x = true} -> 1",
            "`{x = false, y absent}`",
        ),
        (
            "case rcv {x: [#A], y: int} of {x = #B} -> 0 | {y} -> 1",
            "no tag `#B`",
        ),
    ]);
}

#[test]
fn slips_get_hints() {
    are_refused(&[
        ("Int.max(1, 2)", "one after another"),
        ("List.map(show, [1])", "one after another"),
        ("(fun (b: bool) -> b) True", "`true`"),
        ("(fun (o: Option.t int) -> o) None", "`#None`"),
        ("let f (n: int) = f n in f", "let rec f"),
        ("List.lenght []", "`List.length`"),
        ("(fun (r: {x: int}) -> 1) {x = 1, y = 2}", "were open"),
        (
            "(fun (r: {x: int}) -> 1 : {x: int, y: int} -> int)",
            "argument, field `y`: it would be given this, as `int`, but does not take it",
        ),
    ]);

    let error = type_of("(fun (r: {y: bool}) -> 1) {x = 1, y = 2}").unwrap_err();
    assert!(!error.contains("were open"), "{error}");
}

#[test]
fn messages_keep_aliases_and_headers_do_not() {
    let aliases = "type point = {x: int} in type two a = (a, a) in ";
    have_types(&[(
        &format!("{aliases} rcv (two point)"),
        "({x: int}, {x: int})",
    )]);
    are_refused(&[
        (
            &format!("{aliases} (1 : two point)"),
            "expected `two point`",
        ),
        (
            "Map.size (Map.set 1 true Map.empty) + Map.set 1 true Map.empty",
            "found `Map.t int bool`",
        ),
    ]);
}

#[test]
fn an_alias_takes_the_variable_of_a_mu_around_it() {
    have_types(&[(
        "type rec j = [#O (Map.t int j)] in rcv j",
        "mu t . [#O (mu t1 . [#Empty | #Node (t1, int, t, t1, int)])]",
    )]);
}

#[test]
fn each_signature_reads_as_the_parser_reads_it() {
    for function in Function::all().filter(|function| *function != Function::MapEmpty) {
        let signature = function.signature();
        let mut variables = Vec::new();
        for word in signature.split([' ', '(', ')', ',']) {
            if word.len() == 1 && !variables.contains(&word) {
                variables.push(word);
            }
        }

        let binder = if variables.is_empty() {
            String::new()
        } else {
            format!("forall {} . ", variables.join(" "))
        };
        have_types(&[(
            &format!("rcv ({binder}{signature})"),
            &function.ty().to_string(),
        )]);
    }
}

#[test]
fn warnings_are_given_where_they_are_due() {
    use WarningKind::{RepeatedEffect, UnreachedArm, UnsuppliedInput};

    assert_eq!(warnings("case 1 of _ -> 0 | 1 -> 1"), [UnreachedArm]);
    assert_eq!(warnings("case #A of #A -> 0 | #B -> 1"), [UnreachedArm]);
    assert_eq!(
        warnings("[; A = new {}, B = [rcv int], F = fun (s: string) -> print s; | print \"once\"]"),
        [RepeatedEffect("new"), RepeatedEffect("rcv")]
    );
    assert_eq!(
        warnings("[x: int = X, y: int = Y, z: int = Z;; | x + z] + rcv [; Z: int]"),
        [UnsuppliedInput("X".into())]
    );

    // The first attempt, at `[#None]`, does not reach the second arm.
    let fold = "List.fold (fun o x -> case o of #None -> #Some x | #Some _ -> o) #None [1]";
    assert_eq!(warnings(fold), []);
}

#[test]
fn hostile_programs_run_out_of_budget() {
    // Each fold is checked twice for each check of the one around it.
    let folds = format!(
        "{}1{}",
        "List.fold (fun xs x -> [".repeat(30),
        "]) [] [1]".repeat(30)
    );

    // No two of nine pigeons share one of eight holes.
    let cells = |pigeon| (0..8).map(move |hole| format!("p{pigeon}h{hole}"));
    let fields: Vec<_> = (0..9)
        .flat_map(cells)
        .map(|cell| format!("{cell}: bool"))
        .collect();
    let mut pigeons = format!("case rcv {{{}}} of", fields.join(", "));
    for pigeon in 0..9 {
        let nowhere: Vec<_> = cells(pigeon)
            .map(|cell| format!("{cell} = false"))
            .collect();
        pigeons += &format!(" | {{{}}} -> 0", nowhere.join(", "));
        for other in 0..pigeon {
            for (a, b) in cells(pigeon).zip(cells(other)) {
                pigeons += &format!(" | {{{a} = true, {b} = true}} -> 0");
            }
        }
    }

    are_refused(&[(&folds, "steps to check"), (&pigeons, "steps to check")]);
}

/// With quadratic work these would run into the budget of steps.
#[test]
fn large_programs_take_linear_work() {
    let arms: String = (0..5_000)
        .map(|n| format!("| (#T{n} x, _) -> x "))
        .collect();
    let tags: Vec<_> = (0..5_000).map(|n| format!("#T{n} int")).collect();
    let calls = "let xs = List.fold (fun ys y -> y :: ys) [] (List.map (Int.max 1) xs) in ";

    have_types(&[
        (
            &format!("case rcv ([{}], bool) of {arms}", tags.join(" | ")),
            "int",
        ),
        (
            &format!("let xs = [1] in {} xs", calls.repeat(3_000)),
            "list int",
        ),
    ]);
}
