//! The TextMate grammar, run by the tokeniser of VS Code and held against the language's own lexer.
//!
//! These need `node`, and `npm ci --prefix editors/vscode`.

use tenon_lang::Source;
use tenon_lang::syntax::lexer::{Token, lex};
use walkdir::WalkDir;

use crate::editor::conformance_programs;
use crate::support::{Folder, project, run};

/// A part of a text, and its innermost scope.
type Piece = (String, String);

fn tokenise(texts: &[String]) -> Vec<Vec<Piece>> {
    let folder = Folder::with(&[("texts.json", &serde_json::to_string(texts).unwrap())]);
    let script = project().join("editors/vscode/tokenise.js");
    let ran = run(folder.program("node").arg(script).arg("texts.json")).exits(0);
    serde_json::from_str(&ran.out).unwrap()
}

fn examples_and_scenarios() -> Vec<String> {
    let folders = ["examples", "deploy/scenarios"].map(|name| project().join(name));
    folders
        .into_iter()
        .flat_map(WalkDir::new)
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "tn"))
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect()
}

/// How the scopes of a token may start.
fn scopes_of(token: Token) -> &'static [&'static str] {
    match token {
        Token::Comment => &["comment."],
        Token::String => &["string.", "constant.character.", "invalid."],
        Token::Integer => &["constant.numeric."],
        Token::True | Token::False => &["constant.language.", "variable.other.member."],
        Token::Tag => &["constant.other.tag."],
        Token::Name => &["entity.name."],
        Token::NameVariable => &["variable.parameter."],
        Token::Variable => &["variable.other.", "support.", "keyword.other.contextual."],
        word if word.is_reserved_word() => &[
            "keyword.control.",
            "keyword.other.",
            "variable.other.member.",
        ],
        _ => &["keyword.operator.", "punctuation."],
    }
}

#[test]
#[ignore = "needs npm"]
fn the_grammar_agrees_with_the_lexer_on_every_token() {
    let mut texts = examples_and_scenarios();
    for program in conformance_programs() {
        // Some cases are meant to have text that is no token.
        if lex(&program).iter().all(|one| one.token != Token::Stray) {
            texts.push(Source::new("x.tn", &program).text().to_owned());
        }
    }

    let tokenised = tokenise(&texts);
    assert!(tokenised.len() == texts.len() && texts.len() > 200);

    for (text, pieces) in texts.iter().zip(&tokenised) {
        let scope_of_byte: Vec<_> = pieces
            .iter()
            .flat_map(|(piece, scope)| std::iter::repeat_n(scope, piece.len()))
            .collect();

        for lexeme in lex(text) {
            let word = &text[lexeme.at.range()];
            let allowed = scopes_of(lexeme.token);
            for (byte, scope) in word.bytes().zip(&scope_of_byte[lexeme.at.range()]) {
                // A string may have several lines, and a line's end has no scope.
                let is_right = byte == b'\n' || allowed.iter().any(|one| scope.starts_with(one));
                assert!(is_right, "`{word}` is {scope} in:\n{text}");
            }
        }
    }
}

#[test]
#[ignore = "needs npm"]
fn a_word_is_coloured_by_its_place() {
    let text = r#"let rec f (x: int): int = and and g (y: int): int = List.sum r.from in' print "\u{e9}\q//""#;
    let pieces = tokenise(&[text.to_owned()]).remove(0);
    let scopes = |word: &str| -> Vec<_> {
        let found = pieces.iter().filter(|(piece, _)| piece == word);
        found
            .map(|(_, scope)| scope.trim_end_matches(".tenon"))
            .collect()
    };

    assert_eq!(
        scopes("and"),
        ["variable.other", "keyword.other.contextual"]
    );
    for (word, scope) in [
        ("int", "support.type"),
        ("List", "entity.name.namespace"),
        ("from", "variable.other.member"),
        ("in'", "variable.other"),
        ("print", "support.function"),
        (r"\u{e9}", "constant.character.escape"),
        (r"\q", "invalid.illegal.escape"),
        ("//", "string.quoted.double"),
    ] {
        assert_eq!(scopes(word).first(), Some(&scope), "{word}");
    }
}
