//! `tenon repl`, fed from a file.

use crate::support::Folder;

#[test]
fn a_session() {
    let input = "\
let counter = let _ = print \"made\" in new {n = 0}
type step = int -> int
let rec fact (n: int): int =
  if n == 0 then 1 else n * fact (n - 1)
let bump = fun (by: step) -> (deref (counter := {n = by ((deref counter).n + 3)})).n
bump fact
bump (fun (n: int) -> n)
let broken = 1 / 0
broken
def host = [x: int = X; Y = 1; | x] + rcv [; X: int]
:type host
host
:offer plugin.tn
:policy constraint
host
:policy hiding
:offer plugin.tn
:trace modules
host
:trace off
:offer q=fact
:offer q=2 * 3
rcv int from \"q\"
:tpye 1
";

    let session = Folder::with(&[("plugin.tn", "[; X = 2, Y = 3;]")])
        .tenon_reading("repl", input)
        .exits(0);
    insta::assert_snapshot!(format!(
        "{input}--- standard output\n{}--- standard error\n{}",
        session.out, session.err
    ));
}

/// The lines that a session shows, but for those of traces, which are indented or start with an arrow.
fn answers(folder: &Folder, flags: &str, input: &str) -> Vec<String> {
    let session = folder
        .tenon_reading(&format!("repl {flags}"), input)
        .exits(0);
    assert_eq!(session.err, "");
    let is_answer = |line: &&str| line.contains(" : ") || line.starts_with("effect");
    let answers = session.out.lines().filter(is_answer);
    answers.map(str::to_owned).collect()
}

#[test]
fn variables_outlast_a_change_of_engine_and_no_effect_is_repeated() {
    let input = "\
:offer fun (n: int) -> n + 10
let (counter, step) = (print \"effect\"; new {n = 0}, rcv (int -> int))
let bump () = (deref (counter := {n = step (deref counter).n})).n
let twice <a> (f: a -> a) (x: a) = f (f x)
def m = [; X = bump ();]
bump ()
:trace modules
let other = counter
twice (fun n -> n + bump ()) 0
:trace off
(deref other).n
:trace modules
(result m).X
";
    assert_eq!(
        answers(&Folder::new(), "", input),
        ["effect", "10 : int", "50 : int", "30 : int", "40 : int"]
    );
}

#[test]
fn a_value_is_copied_for_a_trace_and_not_computed_again() {
    // The reducer keeps every object that it makes, and has no room for these.
    let input = "\
let rec count (n: int): int = if n == 0 then 0 else let _ = new {n = n} in count (n - 1)
let zero = count 300000
:trace modules
zero + count 1
";
    assert_eq!(answers(&Folder::new(), "--memory 4M", input), ["0 : int"]);
}

#[test]
fn a_value_that_no_variable_holds_is_freed() {
    let mut input = "let kept = List.range 0 1000\n".to_owned();
    input += &"let big = let xs = List.range 0 20000 in fun () -> xs\n".repeat(50);
    input += "List.sum kept + List.length (big ())\n";
    assert_eq!(
        answers(&Folder::new(), "--memory 8M", &input),
        ["519500 : int"]
    );
}

#[test]
fn a_file_is_loaded_with_its_imports() {
    let folder = Folder::with(&[
        ("lib/base.tn", "let base = print \"effect\"; 40"),
        ("lib/more.tn", "import \"base.tn\"\nlet more = base + 2"),
    ]);
    let input = ":load lib/more.tn\nmore\nimport \"lib/base.tn\" as B\nB.base\n";
    assert_eq!(
        answers(&folder, "", input),
        ["effect", "42 : int", "40 : int"]
    );
}
