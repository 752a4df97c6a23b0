//! What commands print is whole, and is only text.

use crate::support::{Cluster, Daemon, Folder, project, run};

#[test]
fn a_csv_cell_has_every_name() {
    let extras: Vec<_> = (0..100).map(|n| format!("Extra{n} = {n}")).collect();
    let extras = extras.join(", ");
    let folder = Folder::with(&[
        (
            "host.tn",
            &format!("[x: int = X; {extras}; | x] + rcv [; X: int]"),
        ),
        ("offer.tn", &format!("[; X = 1, {extras};]")),
    ]);

    let table = folder.tenon("compare host.tn offer.tn --csv").exits(0).out;
    let records: Vec<_> = csv::Reader::from_reader(table.as_bytes())
        .records()
        .map(Result::unwrap)
        .collect();
    assert_eq!(records[0][3].matches("Extra").count(), 100);
    assert_eq!(records[2][4].matches("clash Extra").count(), 100);
    assert!(!table.contains('…'));
}

#[test]
fn check_searches_folders_and_shows_constraints_under_result() {
    let folder = Folder::with(&[
        ("all/a.tn", "1"),
        (
            "all/deeper/b.tn",
            "1 + result ([; Y = 1; | 0] + rcv [; X: int])",
        ),
        ("none/notes.txt", ""),
    ]);
    folder
        .tenon("check all")
        .exits(0)
        .says("a.tn: int")
        .says("r1 lacks Y");

    let checked = folder.tenon("check all --json").json();
    assert!(
        checked["files"][1]["constraints"]
            .to_string()
            .contains("r1 lacks Y")
    );
    folder.tenon("check none").exits(1).says("no .tn file");

    let entry = format!(":type {}\n", folder.read("all/deeper/b.tn"));
    folder.tenon_reading("repl", &entry).says("r1 lacks Y");
}

#[test]
fn fmt_keeps_the_line_ends_of_standard_input() {
    assert_eq!(
        Folder::new().tenon_reading("fmt -", "1+1\r\n").out,
        "1 + 1\r\n"
    );
}

#[cfg(unix)]
#[test]
fn no_name_of_a_file_drives_a_terminal() {
    const NAME: &str = "a\u{1b}[2J\u{9b}\u{202e}\rb";

    let cluster = Cluster::with(&[]);
    cluster.folder.write(&format!("{NAME}.tn"), "1+1");
    cluster.folder.write(&format!("{NAME}-bad.tn"), "1 + true");
    for line in [
        "check @.tn @-bad.tn",
        "check @.tn @-bad.tn --json",
        "check @-none.tn",
        "run @.tn --offer @.tn --trace",
        "run @.tn --policy @",
        "compare @.tn @.tn @-bad.tn",
        "compare @.tn @.tn @-bad.tn --csv",
        "encode @.tn --output @.tnc",
        "fmt @.tn",
        "init @",
        "sim @ --seeds 1 --policy constraint",
        "send @.tn --to q",
        "publish p @.tn",
        "wait @",
        "export @.tna",
        "import @.tna --store @.db",
        "@",
    ] {
        let arguments = line.split(' ').map(|word| word.replace('@', NAME));
        let ran = run(cluster
            .command("")
            .args(arguments)
            .env("RUST_LOG", "tenon=debug"));
        let said = ran.out + &ran.err;
        assert!(
            !said.contains(['\u{1b}', '\u{9b}', '\u{202e}', '\r']),
            "{line}: {said:?}"
        );
    }
}

#[test]
fn the_flags_of_the_systemd_unit_can_name_another_store() {
    let unit = project().join("deploy/systemd/tenon-registry.service");
    let unit = std::fs::read_to_string(unit).unwrap();
    let line = unit
        .lines()
        .find_map(|line| line.strip_prefix("ExecStart=/usr/bin/env "));

    let folder = Folder::new();
    let mut command = folder.shell(&format!("exec {}", line.unwrap()));
    command.env("STATE_DIRECTORY", folder.path());
    command.env("FLAGS", "--listen 127.0.0.1:0 --store other.db");
    Daemon::start(&mut command).after("listening on ");
    assert!(folder.path().join("other.db").exists() && !folder.path().join("tenon.db").exists());
}
