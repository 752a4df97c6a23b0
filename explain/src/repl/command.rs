//! The syntax of the REPL's entries.

use anyhow::{anyhow, bail};
use tenon_lang::text::did_you_mean;
use tenon_lang::verdict::Policy;

use crate::trace::Detail;

pub const HELP: &str = "\
EXPR                     evaluate it; an unfinished entry goes on on the next line
let, def, type, import   with no `in`: declare it for the rest of the session
:load FILE               make the declarations of a library, or evaluate a program
:type EXPR               its type and constraints
:trace [on|modules|off]  show the steps of each entry; `:trace EXPR` shows those of one
:policy [POLICY]         the policy for later `rcv`s
:offer [QUEUE=]X         queue a component; X is a .tn file, or a closed expression
:publish NAME=X          add a version to the catalog
:help   :quit            Tab completes a variable, a field, a tag or a command";

pub const NAMES: [&str; 8] = [
    "load", "type", "trace", "policy", "offer", "publish", "help", "quit",
];

pub enum Command<'a> {
    /// Only blank lines and comments.
    Nothing,
    /// An expression, or declarations.
    Evaluate(&'a str),
    Load(&'a str),
    Type(&'a str),
    ToggleTracing,
    SetTracing(Option<Detail>),
    /// Evaluates with a trace, whatever the setting is.
    Trace(&'a str),
    ShowPolicy,
    SetPolicy(Policy),
    Offer {
        /// `None` for the job's own.
        queue: Option<&'a str>,
        component: &'a str,
    },
    Publish {
        name: &'a str,
        component: &'a str,
    },
    Help,
    Quit,
}

impl<'a> Command<'a> {
    pub fn parse(entry: &'a str) -> anyhow::Result<Command<'a>> {
        let entry = entry.trim();
        let Some(command) = entry.strip_prefix(':') else {
            if is_blank(entry) {
                return Ok(Command::Nothing);
            }
            return Ok(Command::Evaluate(entry));
        };

        let (name, argument) = command
            .split_once(char::is_whitespace)
            .unwrap_or((command, ""));
        Ok(match (name, argument.trim()) {
            ("help" | "h" | "?", _) => Command::Help,
            ("quit" | "q", "") => Command::Quit,
            ("load" | "l", "") => bail!("expected `:load FILE`"),
            ("load" | "l", path) => Command::Load(path),
            ("type" | "t", expression) => Command::Type(expression),

            ("trace", "") => Command::ToggleTracing,
            ("trace", "on" | "all") => Command::SetTracing(Some(Detail::All)),
            ("trace", "modules") => Command::SetTracing(Some(Detail::Modules)),
            ("trace", "off") => Command::SetTracing(None),
            ("trace", expression) => Command::Trace(expression),

            ("policy", "") => Command::ShowPolicy,
            ("policy", policy) => {
                Command::SetPolicy(policy.parse().map_err(|why| anyhow!("{why}"))?)
            }

            ("offer", argument) => match split_name(argument) {
                Some((queue, component)) => Command::Offer {
                    queue: Some(queue),
                    component,
                },
                None => Command::Offer {
                    queue: None,
                    component: argument,
                },
            },
            ("publish", argument) => match split_name(argument) {
                Some((name, component)) => Command::Publish { name, component },
                None => bail!("expected `:publish NAME=FILE` or `:publish NAME=EXPR`"),
            },

            (unknown, _) => {
                let hint = did_you_mean(unknown, NAMES);
                let hint = hint.as_deref().unwrap_or(":help lists them");
                bail!("there is no command :{unknown}; {hint}");
            }
        })
    }
}

fn is_blank(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim);
    lines.all(|line| line.is_empty() || line.starts_with("//"))
}

/// Splits `NAME=X`. That is never an expression, for none starts with a word and a single `=`.
fn split_name(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = text.split_once('=')?;
    let is_word_character = |c: char| c.is_alphanumeric() || "_-./".contains(c);
    let is_word = !name.is_empty() && name.trim_end().chars().all(is_word_character);
    if !is_word || rest.starts_with('=') {
        return None;
    }
    Some((name.trim(), rest.trim()))
}
