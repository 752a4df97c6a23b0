//! Files as editors and word processors save them.

use crate::support::{Folder, run};

const PROGRAM: &str = "// é\nlet größe = \"a\nb\" in\nλ(x: int) → x\n";
const SCENARIO: &str = "# é\n[nodes.a]\nprogram = \"dé jà/p.tn\"\nexpect = \"3\"\n";

/// Each form's name, and the text saved in it.
fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}")
            .encode_utf16()
            .flat_map(unit)
            .collect()
    };

    vec![
        ("a byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16LE", utf16("\u{feff}", u16::to_le_bytes)),
        ("UTF-16BE", utf16("\u{feff}", u16::to_be_bytes)),
        ("UTF-16LE with no mark", utf16("", u16::to_le_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(" = ", "\t=\t").into()),
        (
            "no-break spaces",
            text.replace(" = ", "\u{a0}=\u{a0}").into(),
        ),
        ("no last newline", text.trim_end().into()),
    ]
}

#[test]
fn a_program_is_the_same_in_every_form() {
    let folder = Folder::with(&[("clean.tn", PROGRAM)]);
    let clean = folder.tenon("encode clean.tn").exits(0).out;
    for (form, bytes) in forms(PROGRAM) {
        folder.write("my földer/ä b.tn", bytes);
        let digest = run(folder.command("encode").arg("my földer/ä b.tn")).out;
        assert_eq!(digest, clean, "{form}");
    }
}

#[test]
fn a_scenario_is_the_same_in_every_form() {
    let folder = Folder::with(&[("my földer/dé jà/p.tn", "1 + 2")]);
    for (form, bytes) in forms(SCENARIO) {
        folder.write("my földer/s.toml", bytes);
        let report = run(folder.command("sim --json").arg("my földer/s.toml")).json();
        assert_eq!(report["jobs"]["a"]["as_expected"], true, "{form}");
    }
    run(folder.command("up").arg("my földer/s.toml")).exits(0);
}

#[test]
fn what_cannot_be_read_for_sure_gets_its_cause_named() {
    let folder = Folder::with(&[
        ("curly.tn", "1 +\nlength “x”"),
        ("curly.toml", "[nodes.a]\nprogram = “p.tn”"),
    ]);

    folder
        .tenon("run curly.tn")
        .exits(3)
        .says("curly.tn:2:8")
        .says("is a curly quote");
    folder
        .tenon("sim curly.toml")
        .exits(3)
        .says("curly.toml:2")
        .says("has a curly quote");

    folder.write("latin.tn", b"1 +\nlength \"caf\xe9\"");
    folder
        .tenon("run latin.tn")
        .exits(3)
        .says("latin.tn:2:12")
        .says("legacy code page")
        .says("save the file as UTF-8");
    folder.write("latin.toml", b"# caf\xe9\n[nodes.a]");
    folder
        .tenon("sim latin.toml")
        .exits(3)
        .says("legacy code page");
}

#[test]
fn a_slip_in_a_scenario_gets_its_near_spelling() {
    let refused = |scenario: &str, hint: &str| {
        let folder = Folder::with(&[("s.toml", scenario)]);
        folder
            .tenon("up s.toml")
            .exits(3)
            .says("s.toml:")
            .says(hint);
    };

    refused("[nodes.a]\npolcy = 'hiding'", "did you mean `policy`?");
    refused("[node.a]", "did you mean `nodes`?");
    refused(
        "[nodes.a]\npolicy = 'constraints'",
        "did you mean `constraint`?",
    );
    refused(
        "[nodes.shop]\n[[fault]]\nkind = 'crsah'\ntarget = 'shop'",
        "did you mean `crash`?",
    );
    refused(
        "[nodes.shop]\n[[fault]]\nkind = 'crash'\ntarget = 'shpo'",
        "did you mean `shop`?",
    );
    refused("[nodes.a]\nprogram = 'gone.tn'", "cannot read gone.tn");
}
