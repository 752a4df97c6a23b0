//! `tenon fmt`, what an editor may ask about the examples, and `tenon completions`.

use tenon_lang::imports::NoFiles;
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

pub fn conformance_programs() -> Vec<String> {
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

            let (_, binder) = editor::definition(&source, at, &mut NoFiles).unwrap();
            assert_eq!(&source.text()[binder.range()], name.as_str());
            let (_, shown) = editor::hover(&source, at, &mut NoFiles).unwrap();
            assert_eq!(shown, node.ty().to_string());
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
