//! `tenon lsp`, in conversations such as an editor has with it.

use std::io::BufReader;

use serde_json::{Value, json};

use crate::support::Folder;

/// A method and its parameters.
type Message = (&'static str, Value);

/// Gives all that the server says to these messages, after its answer to `initialize`.
fn converse(messages: Vec<Message>) -> Vec<Value> {
    let mut session = vec![
        ("initialize", json!({"capabilities": {}})),
        ("initialized", json!({})),
    ];
    session.extend(messages);
    session.extend([("shutdown", Value::Null), ("exit", Value::Null)]);

    let mut input = String::new();
    for (id, (method, params)) in session.into_iter().enumerate() {
        let mut message = json!({"jsonrpc": "2.0", "method": method, "params": params});
        let is_notification = method.contains("/did") || matches!(method, "initialized" | "exit");
        if !is_notification {
            message["id"] = json!(id);
        }
        let body = message.to_string();
        input += &format!("Content-Length: {}\r\n\r\n{body}", body.len());
    }
    let out = Folder::new().tenon_reading("lsp", &input).exits(0).out;

    let mut reader = BufReader::new(out.as_bytes());
    let mut said = Vec::new();
    while let Some(message) = lsp_server::Message::read(&mut reader).unwrap() {
        said.push(serde_json::to_value(message).unwrap());
    }
    said.split_off(1)
}

#[test]
fn the_language_server_places_everything_rightly_after_non_ascii_text() {
    let text = "type n = int in\r\nlet s = \"é😀\" in let größe = length s in\r\n[x: n = X, w: int = W; Y = größe; | x] + rcv [; X: n]";
    let document = json!({"uri": "file:///host.tn"});
    let position = |line, character| json!({"line": line, "character": character});
    let at = |line, column| json!({"textDocument": document, "position": position(line, column)});
    let range = |line, from, to| json!({"start": position(line, from), "end": position(line, to)});
    let open = json!({
        "uri": "file:///host.tn",
        "languageId": "tenon",
        "version": 1,
        "text": "\"😀\" ++ nothing",
    });
    let change = json!({
        "textDocument": {"uri": "file:///host.tn", "version": 2},
        "contentChanges": [{"text": text}],
    });

    // Each message has one answer, so the positions in `said` are those in this list.
    let said = converse(vec![
        ("textDocument/didOpen", json!({"textDocument": open})),
        ("textDocument/didChange", change),
        ("textDocument/definition", at(2, 28)),
        ("textDocument/definition", at(2, 4)),
        ("textDocument/hover", at(1, 22)),
        ("textDocument/hover", at(1, 36)),
        ("textDocument/hover", at(2, 42)),
        (
            "textDocument/formatting",
            json!({"textDocument": document, "options": {"tabSize": 2, "insertSpaces": true}}),
        ),
        ("textDocument/hover", at(99, 99)),
        ("textDocument/rename", at(0, 0)),
    ]);

    assert_eq!(
        said[0]["params"]["diagnostics"][0]["range"],
        range(0, 8, 15)
    );
    assert_eq!(said[1]["params"]["diagnostics"], json!([]));
    assert_eq!(
        [&said[2]["result"]["range"], &said[3]["result"]["range"]],
        [&range(1, 21, 26), &range(0, 5, 6)]
    );

    let hover = |index: usize| said[index]["result"]["contents"]["value"].as_str().unwrap();
    assert_eq!(
        [hover(4), hover(5)],
        ["```tenon\nint\n```", "```tenon\nstring\n```"]
    );
    assert!(
        ["[; X: int]", "r1 lacks Y", "r1 may have W only as int"]
            .iter()
            .all(|part| hover(6).contains(part)),
        "{}",
        hover(6)
    );

    assert_eq!(said[7]["result"][0]["newText"], format!("{text}\r\n"));
    assert_eq!(
        (&said[8]["result"], &said[9]["error"]["code"]),
        (&Value::Null, &json!(-32601))
    );
}

fn uri(folder: &Folder, name: &str) -> String {
    format!("file://{}/{name}", folder.path().display())
}

fn open(uri: &str, text: &str) -> Message {
    let document = json!({"uri": uri, "version": 1, "text": text});
    ("textDocument/didOpen", json!({"textDocument": document}))
}

fn ask(method: &'static str, uri: &str, line: u32, character: usize) -> Message {
    let position = json!({"line": line, "character": character});
    let params = json!({"textDocument": {"uri": uri}, "position": position});
    (method, params)
}

fn range(line: u32, from: usize, to: usize) -> Value {
    json!({"start": {"line": line, "character": from}, "end": {"line": line, "character": to}})
}

/// For each publication of diagnostics, the file's name and how many it has.
fn counts(said: &[Value]) -> Vec<(&str, usize)> {
    said.iter()
        .filter_map(|message| {
            let name = message["params"]["uri"].as_str()?.rsplit('/').next()?;
            Some((name, message["params"]["diagnostics"].as_array()?.len()))
        })
        .collect()
}

#[test]
fn an_open_library_counts_before_the_disk_until_it_is_closed() {
    let folder = Folder::with(&[
        ("prices.tn", "import \"rate.tn\"\nlet price = rate"),
        ("rate.tn", "let rate = 1"),
    ]);
    // The editor may know a file by another path than its importer does.
    std::os::unix::fs::symlink(folder.path(), folder.path().join("link")).unwrap();
    let rate = uri(&folder, "link/rate.tn");

    let said = converse(vec![
        open(
            &uri(&folder, "shop.tn"),
            "import \"prices.tn\" in price + 1",
        ),
        open(&uri(&folder, "other.tn"), "1"),
        open(&rate, "let rate = true"),
        (
            "textDocument/didClose",
            json!({"textDocument": {"uri": rate}}),
        ),
    ]);
    assert_eq!(
        counts(&said),
        [
            ("shop.tn", 0),
            ("other.tn", 0),
            ("rate.tn", 0),
            ("shop.tn", 1),
            ("rate.tn", 0),
            ("shop.tn", 0)
        ]
    );
}

#[test]
fn a_missing_library_is_looked_for_again_when_there_is_news_of_it() {
    let folder = Folder::new();
    let library = uri(&folder, "new.tn");
    let changed = |uri: &str| {
        let changes = json!({"changes": [{"uri": uri, "type": 2}]});
        ("workspace/didChangeWatchedFiles", changes)
    };

    let said = converse(vec![
        open(&uri(&folder, "main.tn"), "import \"new.tn\" in x"),
        changed(&uri(&folder, "unrelated.tn")),
        changed(&library),
        open(&library, "let x = 1"),
    ]);
    assert_eq!(
        counts(&said),
        [
            ("main.tn", 1),
            ("main.tn", 1),
            ("new.tn", 0),
            ("main.tn", 0)
        ]
    );
}

#[test]
fn an_error_in_a_library_stands_at_its_import_and_leads_to_its_place() {
    let folder = Folder::with(&[("my lib/a.tn", "let a = 1\nlet b = \"😀\" ++ nothing")]);
    let program = "// Uses a.\nimport \"my lib/a.tn\" in a";
    let said = converse(vec![open(&uri(&folder, "main.tn"), program)]);

    let error = &said[0]["params"]["diagnostics"][0];
    assert_eq!(error["range"], range(1, 7, 20));
    assert!(
        error["message"]
            .as_str()
            .unwrap()
            .starts_with("a.tn:2:16: ")
    );

    let place = &error["relatedInformation"][0]["location"];
    assert!(place["uri"].as_str().unwrap().ends_with("/my%20lib/a.tn"));
    assert_eq!(place["range"], range(1, 16, 23));
}

#[test]
fn what_cannot_be_imported_is_an_error() {
    let folder = Folder::with(&[("folder.tn/a.tn", "let a = 1")]);
    let program = "import \"folder.tn\" in 1";
    let said = converse(vec![
        open(&uri(&folder, "main.tn"), program),
        open("untitled:Untitled-1", program),
    ]);

    for (reply, reason) in said.iter().zip(["not a regular file", "until it is saved"]) {
        let message = reply["params"]["diagnostics"][0]["message"].to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn hover_and_definition_reach_into_a_library() {
    let folder = Folder::with(&[("a.tn", "// Numbers.\nlet double (n: int) = 2 * n")]);
    let main = uri(&folder, "main.tn");
    let library = uri(&folder, "a.tn");
    let said = converse(vec![
        open(&main, "import \"a.tn\" as A in\nA.double 2"),
        ask("textDocument/hover", &main, 1, 4),
        ask("textDocument/definition", &main, 1, 4),
        open(&library, "\n\n\nlet double (n: int) = n + n"),
        ask("textDocument/definition", &main, 1, 4),
    ]);

    let hover = &said[1]["result"]["contents"]["value"];
    assert_eq!(hover, "```tenon\nint -> int\n```");

    let on_disk = &said[2]["result"];
    assert!(on_disk["uri"].as_str().unwrap().ends_with("/a.tn"));
    assert_eq!(on_disk["range"], range(1, 4, 10));

    // Opening the library has given the diagnostics of both files.
    let in_editor = json!({"uri": library, "range": range(3, 4, 10)});
    assert_eq!(said[5]["result"], in_editor);
}

#[test]
fn completion_gives_words_with_their_types() {
    let folder = Folder::with(&[("a.tn", "let double (n: int) = 2 * n")]);
    let main = uri(&folder, "main.tn");
    let start = "import \"a.tn\" as A in let order = {count = 1} in let state = #Open 1 in\n";

    // What is typed, how much of it is replaced, and the one completion.
    for (typed, replaced, word, ty) in [
        ("ord", 3, "order", "{count: int}"),
        ("order.", 0, "count", "int"),
        ("case state of #O", 2, "#Open", "int"),
        ("List.su", 2, "sum", "list int -> int"),
        ("A.", 0, "double", "int -> int"),
    ] {
        let end = typed.len();
        let said = converse(vec![
            open(&main, &format!("{start}{typed}")),
            ask("textDocument/completion", &main, 1, end),
        ]);

        let items = said[1]["result"]["items"].as_array().unwrap();
        assert_eq!(items.len(), 1, "{typed}: {items:?}");
        assert_eq!([&items[0]["label"], &items[0]["detail"]], [word, ty]);
        let edit = json!({"range": range(1, end - replaced, end), "newText": word});
        assert_eq!(items[0]["textEdit"], edit);
    }
}

#[test]
fn a_warning_is_shown_as_one() {
    let program = "case 1 of\n| _ -> 1\n| 2 -> 2";
    let said = converse(vec![open("file:///main.tn", program)]);

    let warning = &said[0]["params"]["diagnostics"][0];
    assert_eq!(warning["severity"], 2);
    assert_eq!(warning["range"]["start"]["line"], 2);
    assert!(warning["message"].to_string().contains("never reached"));
}
