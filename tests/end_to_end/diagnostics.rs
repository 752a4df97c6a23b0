//! What a user sees of each kind of error. Each snapshot has the files and then the message.

use crate::support::Folder;

/// The files, the command and all that it says.
fn transcript(program: &str, offers: &[&str], flags: &str) -> String {
    let mut files = vec![("main.tn", program)];
    let mut arguments = "run main.tn".to_owned();
    for (name, offer) in ["first.tn", "second.tn"].into_iter().zip(offers) {
        files.push((name, offer));
        arguments += &format!(" --offer {name}");
    }
    arguments += flags;

    let ran = Folder::with(&files).tenon(&arguments);

    let mut transcript = String::new();
    for (name, text) in files {
        transcript += &format!("--- {name}\n{text}\n");
    }
    transcript += &format!("--- tenon {arguments}: exit status {}\n", ran.status);
    transcript + &ran.out + &ran.err
}

/// A test for each `name: program, offers "..", with "flags";`.
macro_rules! snapshots {
    ($($name:ident: $program:expr $(, offers $($offer:literal),+)? $(, with $flags:literal)?;)*) => {$(
        #[test]
        fn $name() {
            let offers = [$($($offer),+)?];
            let flags = concat!($(" ", $flags)?);
            insta::assert_snapshot!(transcript($program, &offers, flags));
        }
    )*};
}

snapshots! {
    syntax: "let total = (1 + ) in\nlet result = 2 in\ntotal";
    independent_errors_together: "module {\n  local price = 1 +\n  export Tax = fun (n: itn) -> n\n  export Sum = 1 + true\n  main lenght \"\\q\"\n}";
    type_mismatch_path: "[tax: {rate: int} -> int = Tax;; | tax {rate = 1}]\n+ [; Tax = fun (r: {rate: string}) -> 0;]";
    module_in_a_let: "let m = [; X = 1;] in\nresult run X m";
    static_clash: "[; X = 1;]\n+ [; X = 2;]";
    missing_output: "[; Total = 1;] \\ Totla";
    open_code_is_run: "!<<x: int = X | x>>";
    names_could_be_equal: "fun 'a -> <<| 'a = 0, N = 1>>";
    optional_field: "({} : {x?: int}).x";
    instance_limit: "instances {\n  d = nil, e = nil, a = new d,\n  b = (reu d { new a } + new e new a) reu d;\n  new b;\n  limit d = 1\n} ()";
    instance_cycle: "instances { a = new b, b = new a; new a } ()";
    runtime_error_in_received_code: "(rcv (int -> int)) 0", offers "fun (n: int) ->\n  1 / n";
    link_error: "[tax: int -> int = Tax; Txa = fun (n: int) -> n, Rate = 3; |\n  tax 1]";
    out_of_fuel: "let rec spin (n: int): int =\n  spin n in\nspin 0", with "--fuel 100";
    live_object: "let counter = new {n = 0} in\nsend fun (u: unit) -> (deref counter).n to \"q\"";
    rejection_with_a_path: "rcv [; Tax: {rate: int} -> int]", offers "[; Tax = fun (r: {rate: string}) -> 0;]", with "--on-reject fail";
    unexpected_virtual_entity: "rcv [; Tax: int]", offers "[r: int = Rate; Rate = 2, Tax = r;]";
    clash_names_both_origins: "[; Rate = 1;]\n+ rcv [;]\n+ rcv [;]", offers "[; Fee = 1;]", "[; Fee = 2, Rate = 2;]", with "--policy constraint";
    incompatible_extra: "[fee: int = Fee;;]\n+ rcv [;]", offers "[; Fee = \"free\";]", with "--policy constraint";
    job_over_a_limit: "instances { port = nil; new port new port } ()", with "--limit port=1";
}

#[test]
fn a_static_error_is_also_data() {
    let report = Folder::with(&[("a.tn", "1 +\n  true"), ("b.tn", "x")])
        .tenon("run a.tn --offer b.tn --json")
        .exits(3)
        .json();

    let places: Vec<_> = report["errors"]
        .as_array()
        .unwrap()
        .iter()
        .map(|error| format!("{}:{}:{}", error["file"], error["line"], error["column"]))
        .collect();
    assert_eq!(places, [r#""a.tn":2:3"#, r#""b.tn":1:1"#]);
}
