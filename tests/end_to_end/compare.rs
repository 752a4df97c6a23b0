//! `tenon compare`.

use serde_json::{Value, json};

use crate::support::{Folder, run};

/// The kinds of a row's disagreements.
fn kinds(row: &Value) -> Vec<&str> {
    let disagreements = row["disagreements"].as_array().unwrap();
    disagreements
        .iter()
        .map(|disagreement| disagreement["kind"].as_str().unwrap())
        .collect()
}

#[test]
fn the_papers_c1() {
    let folder = Folder::copy_of("examples/papers");
    let table = folder
        .tenon("compare c1.tn c1-offer.tn --json")
        .exits(0)
        .json();
    let row = &table["rows"][0];
    let policies = &row["policies"];
    assert_eq!(
        [
            &policies["hiding"]["value"],
            &policies["hiding-local"]["value"]
        ],
        ["8", "5"]
    );

    let problems = policies["constraint"]["receives"][0]["problems"]
        .as_array()
        .unwrap();
    let names: Value = problems
        .iter()
        .map(|problem| problem["name"].clone())
        .collect();
    assert_eq!(names, json!(["Y", "Z"]));
    assert_eq!(row["static"]["outcome"], "static-error");

    insta::assert_snapshot!(folder.tenon("compare c1.tn c1-offer.tn").exits(0).out);
}

#[test]
fn a_folder_of_offers_among_which_one_does_not_check_and_one_loops() {
    let folder = Folder::copy_of("examples/papers");
    for (name, text) in [
        ("a-useful", "[; X = 2, Y = 3;]"),
        ("b-broken", "[; X = 1 + true;]"),
        ("c-loops", "[; X = y, Y = y; y: int = y]"),
    ] {
        folder.write(&format!("offers/{name}.tn"), text);
    }

    let table = folder.tenon("compare c2.tn offers --json").exits(0).json();
    let rows = table["rows"].as_array().unwrap();
    assert_eq!(kinds(&rows[0]), ["hiding-diverges", "hiding-loses-link"]);
    assert_eq!(
        [
            &rows[0]["static"]["value"],
            &rows[1]["static"]["outcome"],
            &rows[2]["static"]["outcome"]
        ],
        ["5", "static-error", "out-of-fuel"]
    );

    folder
        .tenon("compare c2.tn offers")
        .exits(0)
        .says("it does not check: line 1")
        .says("where constraint succeeds");
}

#[test]
fn offers_together_go_to_the_rcvs_in_the_order_in_which_they_block() {
    let folder = Folder::with(&[
        (
            "host.tn",
            "let late = fun (u: unit) -> rcv string from \"q\" in show (rcv int) ++ late ()",
        ),
        ("1.tn", "1"),
        ("a.tn", "\"a\""),
    ]);

    let table = folder
        .tenon("compare host.tn 1.tn a.tn --together --json")
        .exits(0)
        .json();
    assert_eq!(table["rows"].as_array().unwrap().len(), 1);
    assert_eq!(
        [
            &table["rows"][0]["policies"]["hybrid"]["value"],
            &table["rows"][0]["static"]["value"]
        ],
        ["\"1a\""; 2]
    );
}

#[cfg(unix)]
#[test]
fn users_text_stays_text_in_html_and_csv() {
    let folder = Folder::with(&[
        ("host.tn", "rcv unit"),
        ("<script>.tn", "print \"=1+1\""),
        ("=1+1.tn", "print \"<script>alert(1)</script>\""),
    ]);
    let mut compare = folder.command("compare host.tn --csv --html page.html");
    let table = run(compare.args(["<script>.tn", "=1+1.tn"])).exits(0).out;

    // A spreadsheet would take a cell that starts with `=` for a formula.
    let records: Vec<_> = csv::Reader::from_reader(table.as_bytes())
        .records()
        .map(Result::unwrap)
        .collect();
    assert_eq!(
        [&records[0][0], &records[0][7], &records[5][0]],
        ["<script>.tn", "'=1+1", "'=1+1.tn"]
    );
    assert!(records.iter().flatten().all(|cell| !cell.starts_with('=')));

    let page = folder.read("page.html");
    assert!(
        !page.contains("<script")
            && page.contains("&lt;script&gt;.tn")
            && page.contains("&lt;script&gt;alert(1)")
            && page.contains("=1+1")
    );
}

#[test]
fn an_experiment_counts_the_same_on_any_number_of_threads() {
    let counts = |flags: &str| {
        let experiment = Folder::new().tenon(&format!("compare --generate 400 --json {flags}"));
        let mut point = experiment.exits(0).json()["points"][0].clone();

        // The times differ from run to run, so they are taken out.
        for policy in point["policies"].as_object_mut().unwrap().values_mut() {
            let times = policy["verdict_ns"].take();
            assert!(times["mean"].as_f64() > Some(0.0));
        }
        point
    };

    let point = counts("--seed 3 --threads 1");
    assert_eq!(point, counts("--seed 3 --threads 5"));
    assert_ne!(point, counts("--seed 4"));

    let diverged = |policy: &str| {
        ["count", "of"].map(|key| point["policies"][policy]["diverged"][key].as_u64().unwrap())
    };
    assert!(
        matches!(diverged("constraint"), [0, 100..=400]) && diverged("hiding-local")[0] > 0,
        "{point}"
    );
}

#[test]
fn a_sweep_is_plotted_and_its_smallest_examples_run() {
    let folder = Folder::new();
    folder
        .tenon("compare --generate 400 --sweep names=4,8 --save found --html sweep.html")
        .exits(0)
        .says("NAMES");
    let page = folder.read("sweep.html");
    for part in ["<svg", "size of the name pool", "cases accepted (%)"] {
        assert!(page.contains(part), "{part}");
    }

    for kind in [
        "hiding-accepts-more",
        "hiding-diverges",
        "hiding-loses-link",
    ] {
        let arguments = format!("compare --together found/{kind}/host.tn found/{kind} --json");
        let table = folder.tenon(&arguments).exits(0).json();
        assert!(kinds(&table["rows"][0]).contains(&kind), "{table}");
    }

    folder
        .tenon("compare --generate 5 --sweep nmaes=4")
        .exits(2)
        .says("did you mean `names`?");
}
