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
