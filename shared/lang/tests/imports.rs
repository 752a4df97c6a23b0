//! Programs of several files, sessions that import, and what an editor asks across them.

#![cfg(test)]

use tenon_lang::imports::{Loader, Supplied, examine};
use tenon_lang::session::Session;
use tenon_lang::{Component, Source, StaticError, editor, limits};

type Files<'a> = &'a [(&'a str, &'a str)];

fn supplied(files: Files) -> Supplied {
    let owned = files
        .iter()
        .map(|(name, text)| (name.to_string(), text.to_string()));
    owned.collect()
}

fn compile(text: &str, files: Files) -> Result<Component, StaticError> {
    Component::compile_with(&Source::new("main.tn", text), &mut supplied(files))
}

/// The component of a program, as text on one line.
fn linked(text: &str, files: Files) -> String {
    let component = compile(text, files).unwrap_or_else(|error| panic!("{error}"));
    component.verify().unwrap();
    assert_eq!(component.label(), "main.tn");
    let body = component.body().unwrap();
    body.term.print(body.root, 1_000, None)
}

fn assert_refused(text: &str, files: Files, says: &str) {
    let error = compile(text, files).unwrap_err().to_string();
    assert!(error.contains(says), "{text}\n{error}");
}

#[test]
fn only_the_declarations_used_enter_first_and_in_order() {
    let library = "let a = 1 let unused = 2 let (b, z) = (3, 4) in let c = a def m = [;;]";
    assert_eq!(
        linked(r#"(); import "l.tn" in c + b"#, &[("l.tn", library)]),
        "let a = 1 in let (b, z) = (3, 4) in let c = a in (); c + b"
    );
}

#[test]
fn a_library_that_gives_only_types_leaves_no_trace() {
    let files = [("l.tn", "type t = [; X: int] let unused = 1")];
    let importing = compile(r#"import "l.tn" in [; Y = 1;] + rcv t"#, &files).unwrap();
    let plain = compile("[; Y = 1;] + rcv [; X: int]", &[]).unwrap();
    assert_eq!(importing.as_bytes(), plain.as_bytes());
}

#[test]
fn imports_and_variables_hide_one_another_as_they_are_written() {
    let files = [("l.tn", "let x = 1 let length = 2")];
    for (text, expected) in [
        (
            r#"let x = 5 in import "l.tn" in x"#,
            "let x_1 = 1 in let x = 5 in x_1",
        ),
        (r#"import "l.tn" in let x = 5 in x"#, "let x = 5 in x"),
        (
            r#"import "l.tn" as L in let x = 5 in L.x + x"#,
            "let x_1 = 1 in let x = 5 in x_1 + x",
        ),
        (r#"import "l.tn" in [; X = x; x = 5]"#, "[; X = x; x = 5]"),
        (
            r#"import "l.tn" in case 5 of 0 -> x | x -> x"#,
            "let x_1 = 1 in case 5 of | 0 -> x_1 | x -> x",
        ),
        (
            r#"import "l.tn" in within {x = 5} do x"#,
            "within {x = 5} do x",
        ),
        (
            r#"(import "l.tn" in length) + length """#,
            r#"let length_1 = 2 in length_1 + length """#,
        ),
    ] {
        assert_eq!(linked(text, &files), expected);
    }
}

#[test]
fn a_file_enters_once_by_whatever_path() {
    struct Linked(Supplied);

    impl Loader for Linked {
        fn read(&mut self, name: &str) -> Result<Vec<u8>, String> {
            self.0.read(name)
        }

        fn identity(&mut self, name: &str) -> String {
            name.replace("link", "state")
        }
    }

    let mut files = Linked(supplied(&[
        ("state.tn", "let s = new {}"),
        ("lib/a.tn", r#"import "../lib/../state.tn" let a = s"#),
    ]));
    let source = Source::new(
        "./main.tn",
        r#"import "lib/a.tn" in import "link.tn" in [a, s]"#,
    );
    let body = Component::compile_with(&source, &mut files)
        .unwrap()
        .body()
        .unwrap();
    assert_eq!(
        body.term.print(body.root, 100, None),
        "let s = new {} in let a = s in [a, s]"
    );
}

#[test]
fn an_error_is_shown_in_the_file_that_has_it() {
    let main = r#"import "outer.tn" in 0"#;
    let outer = ("outer.tn", "\nimport \"inner.tn\"");
    for (inner, says) in [
        ("let a = 1\nlet b = a + true", "inner.tn:2:13"),
        ("let a = (\nlet b = )", "inner.tn:2:9"),
        ("let a = 1 in a", "expected a declaration"),
        ("let a = 1 -- note", "`//`"),
        ("let f (n: int) = f n", "`let rec f`"),
        ("def m = 1", "`let m = ..`"),
        ("import \"outer.tn\"", "outer.tn -> inner.tn -> outer.tn"),
        ("import \"main.tn\"", "`main.tn` imports itself"),
        ("import \"absent.tn\"", "cannot import `absent.tn`"),
    ] {
        let files = [outer, ("inner.tn", inner)];
        assert_refused(main, &files, says);

        let error = compile(main, &files).unwrap_err();
        let library = error.diagnostics()[0].library.as_ref().unwrap();
        assert_eq!(&main[library.imported_at.range()], r#""outer.tn""#);
        assert_eq!(error.to_json()[0]["file"], "inner.tn");
    }
}

#[test]
fn what_an_import_does_not_give_is_not_in_scope() {
    let files = [
        ("outer.tn", r#"import "inner.tn" let shown = hidden"#),
        ("inner.tn", "type t = int let hidden = 1"),
        ("greedy.tn", "let tax = rate"),
    ];
    for (text, says) in [
        (r#"import "outer.tn" in hidden"#, "`inner.tn` declares it"),
        (r#"import "outer.tn" in rcv t"#, "no type called `t`"),
        (r#"import "outer.tn" in shwon"#, "did you mean `shown`?"),
        (
            r#"import "outer.tn" as O in O.hidden"#,
            "`outer.tn` declares no `hidden`",
        ),
        (
            r#"(import "outer.tn" as O in 1) + O.shown"#,
            "no library called `O`",
        ),
        (
            r#"import "outer.tn" as O in within {} do O.shown"#,
            "hide imported values",
        ),
        (
            r#"import "outer.tn" in frozen() shown"#,
            "`shown` is not in scope",
        ),
        (
            r#"let rate = 1 in import "greedy.tn" in 0"#,
            "`rate` is not in scope",
        ),
    ] {
        assert_refused(text, &files, says);
    }
}

#[test]
fn imports_have_limits() {
    /// Each file imports the next, and is padded to a size.
    struct Endless(usize);

    impl Loader for Endless {
        fn read(&mut self, name: &str) -> Result<Vec<u8>, String> {
            let next = name.parse::<u32>().unwrap() + 1;
            Ok(format!("import \"{next}\" //{}", "x".repeat(self.0)).into())
        }
    }

    for (padding, says) in [(0, "1000 files"), (limits::LIBRARY_BYTES / 2, "16 MiB")] {
        let source = Source::new("main.tn", r#"import "0" in 0"#);
        let error = Component::compile_with(&source, &mut Endless(padding)).unwrap_err();
        assert!(error.diagnostics()[0].message.contains(says));
    }

    let library: String = (0..1_001).map(|n| format!("let x{n} = 0 ")).collect();
    let main = r#"import "l.tn" in "#.repeat(1_000) + "0";
    assert_refused(&main, &[("l.tn", &library)], "declarations into scope");
}

#[test]
fn a_run_time_place_names_the_library() {
    let component = compile(r#"import "l.tn" in x"#, &[("l.tn", "\nlet x = 1 / 0")]).unwrap();
    let body = component.body().unwrap();
    let mut places = body
        .term
        .nodes()
        .filter_map(|(_, node)| node.place.describe_exactly());
    assert!(places.any(|place| place == "l.tn:2:11"));
}

#[test]
fn a_library_is_checked_alone() {
    let source = Source::new(
        "a.tn",
        r#"import "l.tn" let a = x let b = 1 let a = (a, "")"#,
    );
    let examined = examine(&source, &mut supplied(&[("l.tn", "let x = true")])).unwrap();
    let declared = examined.declares.unwrap();
    let shown: Vec<_> = declared
        .iter()
        .map(|(name, ty)| format!("{name}: {ty}"))
        .collect();
    assert_eq!(shown, ["b: int", "a: (bool, string)"]);
}

#[test]
fn a_session_keeps_its_imports_and_reads_each_file_once() {
    let mut files = supplied(&[
        ("l.tn", "type t = int let x = {a = 1}"),
        ("g.tn", "let g = own"),
    ]);
    let mut session = Session::default();
    for entry in [
        r#"import "l.tn" as L"#,
        r#"import "l.tn""#,
        "let (own, _) = (x, 1)",
        "let x = true",
    ] {
        let entry = session
            .check_with(&Source::new("repl", entry), &mut files)
            .unwrap();
        session = entry.declares.unwrap();
    }

    let entry = Source::new(
        "repl",
        r#"import "l.tn" as M in (x, (L.x.a : t), M.x, own)"#,
    );
    let ty = session.check(&entry).unwrap().header.ty;
    assert_eq!(ty.to_string(), "(bool, int, {a: int}, {a: int})");
    assert!(
        session
            .check_with(&Source::new("repl", r#"import "g.tn""#), &mut files)
            .is_err()
    );

    for (text, word) in [("ow", "own"), ("own.", "a"), ("L.", "x")] {
        let found = session.complete(&Source::new("repl", text), text.len() as u32, &mut files);
        assert_eq!(found.items[0].word, word);
    }
}

const GEO: Files = &[(
    "geo.tn",
    "type point = {x: int}\nlet origin: point = {x = 0}",
)];

/// The source without its `$`, and where that was.
fn at_cursor(text: &str) -> (Source, u32) {
    let offset = text.find('$').unwrap() as u32;
    (Source::new("main.tn", &text.replace('$', "")), offset)
}

#[test]
fn an_editor_finds_types_and_definitions() {
    for (text, ty) in [
        (
            "case (1, #A [true]) of (n, #A ($b :: _)) -> b | _ -> false",
            "bool",
        ),
        (r#"List.map (fun ($k, v) -> k) [("", 1)]"#, "string"),
        ("List.map (fun $n -> n) [1]", "int"),
        ("[$#A, #B]", "[#A]"),
        (r#"import "geo.tn" as G in G.$origin"#, "{x: int}"),
    ] {
        let (source, offset) = at_cursor(text);
        assert_eq!(
            editor::hover(&source, offset, &mut supplied(GEO))
                .unwrap()
                .1,
            ty
        );
    }

    for (text, expected) in [
        (
            "let x = 1 in case 2 of | 0 -> x | x -> $x",
            ("main.tn", 1, 35),
        ),
        (
            "let x = 1 in case 2 of | x -> x | _ -> $x",
            ("main.tn", 1, 5),
        ),
        ("type rec t = [#A t] in rcv $t", ("main.tn", 1, 10)),
        (r#"import "geo.tn" in $origin"#, ("geo.tn", 2, 5)),
        (r#"import "geo.tn" as G in rcv G.$point"#, ("geo.tn", 1, 6)),
        (r#"import "g$eo.tn""#, ("geo.tn", 1, 1)),
    ] {
        let (source, offset) = at_cursor(text);
        let (file, at) = editor::definition(&source, offset, &mut supplied(GEO)).unwrap();
        let (line, column) = file.line_and_column(at.start);
        assert_eq!((file.name(), line, column), expected, "{text}");
    }
}

#[test]
fn an_editor_completes_words_in_unfinished_texts() {
    for (text, expected) in [
        (
            "let apple = 1 in let (a, ant) = ((), true) in let b = (a$",
            "a: unit, ant: bool, apple: int",
        ),
        ("let apple = 1 in within {ant = 2} do a$ + 1", "ant: int"),
        ("fun ((p, q): (int, int)) -> a$", ""),
        (
            "List.map (fun r -> r.$) [{x = 1, from = true}]",
            "from: bool, x: int",
        ),
        ("let r = {A = {b = 1}} in if r.A.$", "b: int"),
        (
            "fun (v: [#Red | #Green int]) (w: [#Blue]) -> case v of #$",
            "#Green: int, #Red: unit",
        ),
        ("type c = [#Red | #Green] in [#R$, 1", "#Red: unit"),
        (
            "Int.m$ 1 2",
            "max: int -> int -> int, min: int -> int -> int",
        ),
        ("Li$", "List: "),
        (r#"import "geo.tn" in o$"#, "origin: point"),
        (r#"import "geo.tn" as G in o$"#, ""),
        (
            r#"import "geo.tn" as G in module { export X = G.$"#,
            "origin: point",
        ),
        (r#"let s = 1 in "s$""#, ""),
    ] {
        let (source, offset) = at_cursor(text);
        let items = editor::complete(&source, offset, &mut supplied(GEO))
            .items
            .into_iter();
        let shown: Vec<_> = items
            .map(|one| format!("{}: {}", one.word, one.ty.unwrap_or_default()))
            .collect();
        assert_eq!(shown.join(", "), expected, "{text}");
    }
}
