//! What each function gives, at its edges too.

use tenon_engine::job::Event;
use tenon_engine::step::Reducer;
use tenon_lang::library::Function;
use tenon_lang::options::JobOptions;

use crate::both::{assert_value, error, run, start};

/// A program and its value.
const EXAMPLES: &[(&str, &str)] = &[
    ("Option.map show (#Some 1)", r#"#Some "1""#),
    ("Option.map show #None", "#None"),
    ("Option.default 1 (#Some 2)", "2"),
    ("Option.default 1 #None", "1"),
    ("List.map List.length [[], [0], [0, 0]]", "[0, 1, 2]"),
    ("List.map show []", "[]"),
    ("List.filter (fun n -> n != 2) [1, 2, 3, 2]", "[1, 3]"),
    ("List.fold (fun xs x -> x :: xs) [] [1, 2]", "[2, 1]"),
    ("List.fold Int.max 7 []", "7"),
    ("List.each print []", "()"),
    ("List.map List.reverse [[], 1 :: [2, 3]]", "[[], [3, 2, 1]]"),
    ("List.concat [[], [1, 2], [], [3]]", "[1, 2, 3]"),
    ("List.concat []", "[]"),
    ("List.map (List.range 1) [-5, 1, 3]", "[[], [], [1, 2]]"),
    (
        "List.range 9223372036854775806 9223372036854775807",
        "[9223372036854775806]",
    ),
    (
        "List.range 9223372036854775807 (-9223372036854775807 - 1)",
        "[]",
    ),
    ("List.find (fun n -> n > 1) [1, 2, 3]", "#Some 2"),
    ("List.find (fun n -> n > 3) [1, 2, 3]", "#None"),
    (
        "List.map (fun n -> List.nth n [5, 6]) [-1, 0, 1, 2, 9223372036854775807]",
        "[#None, #Some 5, #Some 6, #None, #None]",
    ),
    (
        "List.map (List.any (fun n -> n > 1)) [[], [1], [1, 2]]",
        "[false, false, true]",
    ),
    (
        "List.map (List.all (fun n -> n > 1)) [[], [2], [2, 1]]",
        "[true, true, false]",
    ),
    (
        "List.map (fun n -> List.take n [1, 2]) [-1, 0, 1, 2, 3]",
        "[[], [], [1], [1, 2], [1, 2]]",
    ),
    (
        "List.map (fun n -> List.drop n [1, 2]) [-1, 0, 1, 2, 3]",
        "[[1, 2], [1, 2], [2], [], []]",
    ),
    ("List.zip [1, 2, 3] [#A, #B]", "[(1, #A), (2, #B)]"),
    ("List.zip [1] [true, false]", "[(1, true)]"),
    ("List.zip [] [1]", "[]"),
    ("List.map List.sum [[], [1, -3]]", "[0, -2]"),
    ("List.sort [#B 1, #A 2, #A 1]", "[#A 1, #A 2, #B 1]"),
    ("List.sort [show]", "[<fun>]"),
    (
        "List.sort_by (fun ((n, _)) -> n) [(2, show), (1, show), (2, show)]",
        "[(1, <fun>), (2, <fun>), (2, <fun>)]",
    ),
    (r#"List.map String.length ["", "añ😀"]"#, "[0, 3]"),
    (
        r#"List.map String.chars ["", "a😀"]"#,
        r#"[[], ["a", "😀"]]"#,
    ),
    (
        r#"List.map (fun ((a, b)) -> String.slice a b "añ😀b") [(1, 3), (-9, 1), (3, 9223372036854775807), (3, 1), (4, 5), (-2, -1)]"#,
        r#"["ñ😀", "a", "b", "", "", ""]"#,
    ),
    (r#"String.split "," """#, r#"[""]"#),
    (r#"String.split "," ",a,,""#, r#"["", "a", "", ""]"#),
    (r#"String.split "aa" "aaa""#, r#"["", "a"]"#),
    (
        r#"List.map (String.join ", ") [[], [""], ["a", "", "b"]]"#,
        r#"["", "", "a, , b"]"#,
    ),
    (
        r#"List.map (fun part -> String.contains part "añb") ["", "ñ", "ab", "añbc"]"#,
        "[true, true, false, false]",
    ),
    (
        r#"List.map (String.starts_with "a") ["", "ab", "ba"]"#,
        "[false, true, false]",
    ),
    (
        r#"List.map (String.ends_with "a") ["", "ab", "ba"]"#,
        "[false, false, true]",
    ),
    (r#"String.replace "aa" "b" "aaaaa""#, r#""bba""#),
    (r#"String.replace "a" "aa" "aña""#, r#""aañaa""#),
    (r#"String.replace "a" "" """#, r#""""#),
    (r#"String.trim "\t a b \r\n""#, r#""a b""#),
    (r#"String.length (String.trim "\u{A0} ")"#, "1"),
    (r#"String.upper "añz1ß""#, r#""AñZ1ß""#),
    (r#"String.lower "AÑZ1""#, r#""aÑz1""#),
    (
        r#"List.map String.to_int ["007", "-0", "-9223372036854775808"]"#,
        "[#Some 7, #Some 0, #Some (-9223372036854775808)]",
    ),
    (
        r#"List.all (fun s -> String.to_int s == #None) ["", "-", "+1", "--1", " 1", "1 ", "1_0", "٣", "-9223372036854775809"]"#,
        "true",
    ),
    (
        "List.map Int.abs [-9223372036854775807, 0, 2]",
        "[9223372036854775807, 0, 2]",
    ),
    ("List.map (Int.min 0) [-1, 1]", "[-1, 0]"),
    ("List.map (Int.max 0) [-1, 1]", "[0, 1]"),
    ("Map.empty", "#Empty"),
    ("Map.set 1 2 Map.empty", "#Node (#Empty, 1, 2, #Empty, 1)"),
    ("Map.get 1 Map.empty", "#None"),
    ("Map.remove 1 Map.empty", "#Empty"),
    ("Map.remove 1 (Map.set 1 2 Map.empty)", "#Empty"),
    ("Map.size (Map.from_list [(1, 1), (2, 2), (1, 3)])", "2"),
    (
        "Map.to_list (Map.from_list [(2, 1), (1, 2), (2, 3)])",
        "[(1, 2), (2, 3)]",
    ),
    (
        r#"Value.text (#Some (-1), ["a"], show)"#,
        r#""(#Some (-1), [\"a\"], <fun>)""#,
    ),
    (
        r#"[Value.compare false true, Value.compare "é" "z", Value.compare [()] [()]]"#,
        "[-1, 1, 0]",
    ),
    ("Value.compare (1, show) (2, show)", "-1"),
];

#[test]
fn each_function_has_its_meaning() {
    for (program, value) in EXAMPLES {
        assert_value(program, value);
    }

    for function in Function::all() {
        let name = function.to_string();
        let is_word = |c: char| c.is_alphabetic() || c == '.' || c == '_';
        let uses = |program: &str| program.split(|c| !is_word(c)).any(|word| word == name);
        let has_example = EXAMPLES.iter().any(|(program, _)| uses(program));
        assert!(has_example, "{name} has no example");
    }
}

/// The reducer must give a type to each node that a native function makes.
#[test]
fn each_step_of_a_call_leaves_a_term_that_checks() {
    for (program, _) in EXAMPLES {
        let mut job = start::<Reducer>(program, &JobOptions::default());
        while let Event::Paused = job.step(1) {
            if let Err(error) = job.engine().type_now() {
                panic!("{program}: {error}");
            }
        }
    }
}

#[test]
fn a_function_is_called_from_first_to_last_and_no_further_than_needed() {
    let calls = |usage: &str| {
        let program = format!("let f (n: int) = (print (show n); n > 1) in {usage} [1, 3, 0]");
        run(&program).printed.concat()
    };

    assert_eq!(calls("List.map f"), "130");
    assert_eq!(calls("List.filter f"), "130");
    assert_eq!(calls("List.sort_by f"), "130");
    assert_eq!(calls("List.each (fun n -> let _ = f n in ())"), "130");
    assert_eq!(calls("List.fold (fun _ n -> f n) true"), "130");
    assert_eq!(calls("List.find f"), "13");
    assert_eq!(calls("List.any f"), "13");
    assert_eq!(calls("List.all f"), "1");
}

#[test]
fn the_fields_that_a_type_does_not_list_are_ignored() {
    let with_records = |usage: &str, value: &str| {
        let records = "let a: {x: int, ..} = {hidden = show, x = 1} in
                       let b: {x: int, ..} = {hidden = show, x = 2} in";
        assert_value(&format!("{records} {usage}"), value);
    };

    with_records("Value.text [a]", r#""[{x = 1}]""#);
    with_records("Value.compare a a", "0");
    with_records("List.sort [b, a, b]", "[{x = 1}, {x = 2}, {x = 2}]");
    with_records(
        "List.sort_by (fun n -> if n == 0 then b else a) [0, 2, 1]",
        "[2, 1, 0]",
    );
    with_records(
        "Map.get a (Map.from_list [(a, 1), (b, 2), (a, 3)])",
        "#Some 3",
    );
}

#[test]
fn a_failure_is_placed_at_the_programs_call() {
    let failures = [
        ("Int.abs (-9223372036854775807 - 1)", "overflow"),
        ("List.sum [9223372036854775807, 1, -1]", "overflow"),
        (r#"String.split "" "a""#, "empty separator"),
        (r#"String.replace "" "a" """#, "empty string"),
        ("Value.compare show show", "data"),
        ("List.sort [show, show]", "data"),
        ("Map.get show (Map.set show 1 Map.empty)", "data"),
        // These fail inside a text of the library.
        ("List.sort_by (fun _ -> show) [1, 2]", "data"),
        ("Map.from_list [(show, 1), (show, 2)]", "data"),
        ("List.map Int.abs [-9223372036854775807 - 1]", "overflow"),
    ];

    for (call, words) in failures {
        let message = error(&format!("let unused = 0 in\n\n{call}"));
        assert!(message.starts_with("x.tn:3:"), "{call}: {message}");
        assert!(message.contains(words), "{call}: {message}");

        let caught = format!("case try (fun () -> {call}) of #Ok _ -> \"\" | #Failed e -> e.kind");
        assert_value(&caught, r#""runtime-error""#);
    }
}

#[test]
fn a_failure_in_the_programs_own_function_stays_there() {
    let message = error("let inverse (n: int) = 1 / n in\nList.map inverse [1, 0]");
    assert!(message.starts_with("x.tn:1:"), "{message}");
}
