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
    #[serde(default)]
    pub registry: Registry,
}

/// What may be written with quotes or without, as on a command line.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string, an integer or a boolean")]
pub enum Scalar {
    Text(String),
    Integer(i64),
    Boolean(bool),
}

impl Scalar {
    pub fn text(&self) -> String {
        match self {
            Scalar::Text(text) => text.clone(),
            Scalar::Integer(integer) => integer.to_string(),
            Scalar::Boolean(boolean) => boolean.to_string(),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Registry {
    pub max_journal: Option<u64>,
    pub max_queue: Option<u64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Node {
    pub program: Option<Spanned<String>>,
    pub policy: Option<Spanned<String>>,
    pub on_reject: Option<Spanned<String>>,
    pub fuel: Option<u64>,
    pub memory: Option<Spanned<Scalar>>,
    pub total_memory: Option<Spanned<Scalar>>,
    #[serde(default)]
    pub limits: PerKind,
    pub expect: Option<Spanned<Scalar>>,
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
    #[derive(Clone, Copy)]
    enum Context {
        Code,
        Comment,
        /// In `'..'`, which has no escapes.
        LiteralString,
        /// In `".."`.
        BasicString,
        AfterBackslash,
    }
    use Context::*;

    let mut plain = String::with_capacity(text.len());
    let mut context = Code;
    for c in text.chars() {
        context = match (context, c) {
            (Code, '#') => Comment,
            (Code, '\'') => LiteralString,
            (Code, '"') | (AfterBackslash, _) => BasicString,
            (BasicString, '\\') => AfterBackslash,
            (Comment, '\n') | (LiteralString, '\'') | (BasicString, '"') => Code,
            _ => context,
        };

        let is_odd_space = matches!(
            c,
            '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' | '\u{3000}'
        );
        if is_odd_space && matches!(context, Code) {
            plain.push(' ');
        } else {
            plain.push(c);
        }
    }
    plain
}

pub fn parse(text: &str) -> Result<File, Box<Diagnostic>> {
    toml::from_str(text).map_err(|error| Box::new(diagnose(text, &error)))
}

fn diagnose(text: &str, error: &toml::de::Error) -> Diagnostic {
    let message = error.message().trim().replace('\n', "; ");
    let range = error.span().unwrap_or_default();

    // serde has only its message to give. That quotes the key that it met, and then those that it
    // knows.
    let mut quoted = message.split('`').skip(1).step_by(2);
    let hint = if message.starts_with("unknown field")
        && let Some(key) = quoted.next()
    {
        did_you_mean(key, quoted)
    } else if line_at(text, range.start).contains(['“', '”', '‘', '’', '„']) {
        Some("this line has a curly quote; write a straight `\"`".to_owned())
    } else {
        None
    };

    let message = message.replace("unknown field", "unknown key");
    Diagnostic::new(Span::from(range), message).maybe_hint(hint)
}

/// The line that has the byte at `offset`.
fn line_at(text: &str, offset: usize) -> &str {
    let before = text.get(..offset).unwrap_or_default();
    let start = before.rfind('\n').map_or(0, |newline| newline + 1);
    text[start..].lines().next().unwrap_or_default()
}
