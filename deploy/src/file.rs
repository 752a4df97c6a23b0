//! A scenario as its TOML file has it.

use std::collections::BTreeMap;

use serde::Deserialize;
use tenon_lang::diagnostic::Diagnostic;
use tenon_lang::instances::PerKind;
use tenon_lang::source::Span;
use tenon_lang::text::did_you_mean;
use toml::Spanned;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    #[serde(default)]
    pub nodes: BTreeMap<Spanned<String>, Node>,
    #[serde(default)]
    pub send: Vec<Send>,
    #[serde(default)]
    pub publish: Vec<Publish>,
    #[serde(default)]
    pub fault: Vec<Fault>,
    #[serde(default)]
    pub network: Network,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Node {
    pub program: Option<Spanned<String>>,
    pub policy: Option<Spanned<String>>,
    pub on_reject: Option<Spanned<String>>,
    pub fuel: Option<u64>,
    pub memory: Option<u64>,
    #[serde(default)]
    pub limits: PerKind,
    pub expect: Option<Spanned<String>>,
    pub count: Option<Spanned<usize>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Send {
    pub file: Spanned<String>,
    pub to: Spanned<String>,
    #[serde(default)]
    pub at_ms: u32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Publish {
    pub file: Spanned<String>,
    pub name: Spanned<String>,
    #[serde(default)]
    pub at_ms: u32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fault {
    pub kind: Spanned<String>,
    pub target: Spanned<String>,
    #[serde(default)]
    pub at_ms: u32,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Network {
    pub latency_ms: Option<Spanned<[u32; 2]>>,
}

/// A no-break space outside a string is a space, as it is in a program.
pub fn with_plain_spaces(text: &str) -> String {
    let (mut quote, mut escaped) = (None, false);
    let plain = |c: char| {
        let was_escaped = std::mem::replace(&mut escaped, false);
        match (quote, c) {
            (Some('#'), '\n') => quote = None,
            (Some('"'), '\\') => escaped = !was_escaped,
            (Some(open @ ('"' | '\'')), c) if c == open && !was_escaped => quote = None,
            (None, '"' | '\'' | '#') => quote = Some(c),
            (None, '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' | '\u{3000}') => return ' ',
            _ => {}
        }
        c
    };
    text.chars().map(plain).collect()
}

pub fn parse(text: &str) -> Result<File, Box<Diagnostic>> {
    toml::from_str(text).map_err(|error| {
        let (message, range) = (
            error.message().trim().replace('\n', "; "),
            error.span().unwrap_or_default(),
        );
        let line_start = text
            .get(..range.start)
            .and_then(|before| before.rfind('\n'))
            .map_or(0, |newline| newline + 1);
        let line = text
            .get(line_start..)
            .and_then(|rest| rest.lines().next())
            .unwrap_or_default();
        // serde quotes the key that it met, and then those that it knows.
        let mut quoted = message.split('`').skip(1).step_by(2);
        let hint = match quoted
            .next()
            .filter(|_| message.starts_with("unknown field"))
        {
            Some(key) => did_you_mean(key, quoted),
            None => line
                .contains(['“', '”', '‘', '’', '„'])
                .then(|| "this line has a curly quote; write a straight `\"`".to_owned()),
        };
        Box::new(
            Diagnostic::new(
                Span::from(range),
                message.replace("unknown field", "unknown key"),
            )
            .maybe_hint(hint),
        )
    })
}
