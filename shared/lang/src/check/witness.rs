//! A value that no arm matches, as text.

use super::matchers::Head;
use crate::text::{Quoted, brief, commas};

/// What the search for such a value has chosen at one place.
pub(super) enum Choice {
    /// A value of this form. So many choices follow for its parts.
    Form(Head, usize),
    /// The one value of `unit`.
    Unit,
    /// No value, for a `?` field.
    Absent,
}

/// How a piece of text behaves inside another.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Atom,
    /// A list in square brackets; the text is what stands between them.
    Elements,
    /// A tag with a payload, or a negative number.
    Applied,
    Cons,
    Absent,
}

struct Shown {
    text: String,
    level: Level,
}

impl Shown {
    fn new(text: impl std::fmt::Display, level: Level) -> Shown {
        Shown {
            text: brief(text),
            level,
        }
    }

    fn plain(&self) -> String {
        if self.level == Level::Elements {
            format!("[{}]", self.text)
        } else {
            self.text.clone()
        }
    }

    fn bracketed_if(&self, levels: &[Level]) -> String {
        if levels.contains(&self.level) {
            format!("({})", self.text)
        } else {
            self.plain()
        }
    }
}

/// The value that `choices` make. They come last first: a form comes after its parts.
pub(super) fn show<'a>(choices: impl Iterator<Item = &'a Choice>) -> String {
    let mut done: Vec<Shown> = Vec::new();
    for choice in choices {
        let shown = match choice {
            Choice::Unit => Shown::new("()", Level::Atom),
            Choice::Absent => Shown::new("", Level::Absent),
            Choice::Form(head, count) => {
                let mut parts = done.split_off(done.len().saturating_sub(*count));
                parts.reverse();
                form(head, &parts)
            }
        };
        done.push(shown);
    }
    done.last().map(Shown::plain).unwrap_or_default()
}

fn form(head: &Head, parts: &[Shown]) -> Shown {
    match (head, parts) {
        (Head::Int(n), _) => Shown::new(n, if *n < 0 { Level::Applied } else { Level::Atom }),
        (Head::String(text), _) => Shown::new(Quoted(text), Level::Atom),
        (Head::Bool(b), _) => Shown::new(b, Level::Atom),
        (Head::Nil, _) => Shown::new("", Level::Elements),
        (Head::Cons, [first, rest]) if rest.level == Level::Elements => {
            let comma = if rest.text.is_empty() { "" } else { ", " };
            Shown::new(
                format_args!("{}{comma}{}", first.plain(), rest.text),
                Level::Elements,
            )
        }
        (Head::Cons, [first, rest]) => {
            let first = first.bracketed_if(&[Level::Cons]);
            Shown::new(format_args!("{first} :: {}", rest.text), Level::Cons)
        }
        (Head::Tag(tag), [payload]) if payload.text == "()" && payload.level == Level::Atom => {
            Shown::new(format_args!("#{tag}"), Level::Atom)
        }
        (Head::Tag(tag), [payload]) => {
            let payload = payload.bracketed_if(&[Level::Applied, Level::Cons]);
            Shown::new(format_args!("#{tag} {payload}"), Level::Applied)
        }
        (Head::Present, [value]) => Shown::new(&value.text, value.level),
        (Head::Tuple, _) => Shown::new(
            format_args!("({})", commas(parts.iter().map(Shown::plain))),
            Level::Atom,
        ),
        (Head::Fields(names), _) => {
            let fields = names.iter().zip(parts).map(|(name, value)| {
                if value.level == Level::Absent {
                    format!("{name} absent")
                } else {
                    format!("{name} = {}", value.plain())
                }
            });
            Shown::new(format_args!("{{{}}}", commas(fields)), Level::Atom)
        }
        (Head::Any | Head::Cons | Head::Tag(_) | Head::Present, _) => Shown::new("_", Level::Atom),
    }
}
