//! `tenon fmt`, `tenon lsp` and `tenon completions`.

use std::io::BufReader;

use serde_json::{Value, json};
use tenon_lang::syntax::lexer::lex;
use tenon_lang::term::Kind;
use tenon_lang::{Source, editor};

use crate::docs::examples;
use crate::support::{Folder, listing, project, run};

const UNTIDY: &str = "\n\n// kept   as written\nlet  f=fun(x:int)->-x+1 in   // and this\n\n\n\nmodule{\nimport X:int as x\n      main f(x)\n}+[;X↦1;]";
const TIDY: &str = "// kept   as written\nlet f = fun (x: int) -> -x + 1 in // and this\n\nmodule {\n  import X: int as x\n  main f (x)\n} + [; X ↦ 1;]\n";

#[test]
fn fmt_keeps_comments_and_notation_and_leaves_a_broken_file_alone() {
    let folder = Folder::with(&[
        ("a.tn", UNTIDY),
        ("deeper/b.tn", "1+\r\ntrue"),
        ("broken.txt", "1 +  ("),
    ]);

    folder
        .tenon("fmt --check")
        .exits(1)
        .says("would format ./a.tn")
        .says("b.tn");
    assert_eq!(
        (
            folder.read("a.tn"),
            folder.tenon_reading("fmt -", UNTIDY).out
        ),
        (UNTIDY.into(), TIDY.into())
    );

    folder
        .tenon("fmt broken.txt .")
        .exits(3)
        .says("broken.txt:1");
    assert_eq!(
        ["a.tn", "deeper/b.tn", "broken.txt"].map(|name| folder.read(name)),
        [TIDY, "1 +\r\n  true\r\n", "1 +  ("]
    );
    folder.tenon("fmt --check").exits(0);
}

#[test]
fn every_example_is_formatted() {
    let folders = ["examples", "deploy", "benches"].map(|name| project().join(name));
    run(Folder::new().command("fmt --check").args(folders)).exits(0);
}

fn tokens(text: &str) -> Vec<String> {
    lex(text)
        .iter()
        .map(|lexeme| text[lexeme.at.range()].trim_end().to_owned())
        .collect()
}

fn conformance_programs() -> Vec<String> {
    let mut programs = Vec::new();
    for file in listing("tests/conformance") {
        let cases: toml::Table = std::fs::read_to_string(file).unwrap().parse().unwrap();
        for case in cases["case"].as_array().unwrap() {
            programs.push(case["program"].as_str().unwrap().to_owned());
        }
    }
    programs
}

#[test]
fn formatting_changes_no_token_and_nothing_the_second_time() {
    let mut formatted = 0;
    for program in conformance_programs() {
        let one_token_a_line = tokens(&program).join("\n");
        let with_comments = tokens(&program).join(" // x\n");

        for text in [program, one_token_a_line, with_comments] {
            // Some cases are meant not to parse.
            let Ok(once) = editor::format(&Source::new("x.tn", &text)) else {
                continue;
            };
            assert_eq!(tokens(&once), tokens(&text));
            assert_eq!(editor::format(&Source::new("x.tn", &once)).unwrap(), once);
            formatted += 1;
        }
    }
    assert!(formatted > 500);
}

/// Gives all that the server says to these messages, after its answer to `initialize`.
fn converse(messages: Vec<(&str, Value)>) -> Vec<Value> {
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

#[test]
fn hover_and_definition_answer_at_every_position_of_the_examples() {
    for path in examples() {
        let source = Source::new("x.tn", &std::fs::read_to_string(path).unwrap());
        let (term, root, _) = tenon_lang::component::check_source(&source).unwrap();
        assert!(term.free_variables(root).is_empty());

        for (_, node) in term.nodes() {
            let Kind::Variable(name) = &node.kind else {
                continue;
            };
            // The span may take in brackets around the name.
            let offset = source.text()[node.at.range()].find(name.as_str()).unwrap();
            let at = node.at.start + offset as u32;

            let binder = editor::definition(&source, at).unwrap();
            assert_eq!(&source.text()[binder.range()], name.as_str());
            assert_eq!(editor::hover(&source, at).unwrap().1, node.ty().to_string());
        }
    }
}

#[test]
fn completions_know_the_commands_and_each_command_has_an_example() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish"] {
        folder
            .tenon(&format!("completions {shell}"))
            .exits(0)
            .says("on-reject");
    }

    let overview = folder.tenon("--help").out;
    for command in listed_commands(&overview) {
        let help = folder.tenon(&format!("{command} --help")).exits(0).out;
        let (_, example) = help.split_once("Example:").unwrap();
        assert!(example.contains(&format!("tenon {command}")));
    }
}

/// The commands that `tenon --help` lists before `help` itself.
fn listed_commands(overview: &str) -> Vec<&str> {
    let (_, list) = overview.split_once("Commands:\n").unwrap();
    let list = list.split("\n  help").next().unwrap();

    // A line that is indented further goes on with the description above it.
    list.lines()
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !name.is_empty())
        .collect()
}
