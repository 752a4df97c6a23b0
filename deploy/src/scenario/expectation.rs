//! What a scenario expects of a job: a value, or an outcome such as an error.
//!
//! A job's value reaches us as text, and some of it, such as `<fun>`, is no program. So values are
//! compared by their tokens and brackets, where spaces, escapes and the order of fields do not count.

use std::collections::BTreeMap;
use std::fmt;

use tenon_lang::outcome::Outcome;
use tenon_lang::syntax::lexer::{Token, lex, unescape};

/// The text of an `expect`.
#[derive(Clone, Debug)]
pub struct Expectation(String);

impl Expectation {
    pub fn new(text: impl Into<String>) -> Expectation {
        Expectation(text.into())
    }

    /// The outcome that is expected, as in `runtime-error: zero`, with a part of its message. No
    /// value starts with such a word.
    fn outcome(&self) -> Option<Outcome> {
        let (word, part) = self.0.split_once(':').unwrap_or((&self.0, ""));
        Outcome::from_word(word.trim(), part.trim().to_owned())
    }

    pub fn is_value(&self) -> bool {
        self.outcome().is_none()
    }

    pub fn is_met_by(&self, outcome: &Outcome) -> bool {
        match self.outcome() {
            Some(expected) => {
                outcome.word() == expected.word() && outcome.text().contains(expected.text())
            }
            None => outcome.is_success() && is_same_value(&self.0, outcome.text()),
        }
    }
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

fn is_same_value(one: &str, other: &str) -> bool {
    if one == other {
        return true;
    }

    let mut parts = Parts::default();
    let one = parts.read(one);
    one.is_some() && one == parts.read(other)
}

/// The number of a [`Part`].
type PartId = usize;
/// What stands between two commas.
type Item = Vec<PartId>;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Word(String),
    String(String),
    /// The opening bracket, and each section's items.
    Group(&'static str, Vec<Vec<Item>>),
}

/// Equal parts get one number, so that neither comparing nor dropping a deep value recurses.
#[derive(Default)]
struct Parts(BTreeMap<Part, PartId>);

/// A bracket that is open.
#[derive(Default)]
struct Group {
    bracket: &'static str,
    /// Those that a `;` or a `|` has ended, as in a module's type.
    sections: Vec<Vec<Item>>,
    items: Vec<Item>,
    item: Item,
}

impl Group {
    fn end_item(&mut self) {
        self.items.push(std::mem::take(&mut self.item));
    }

    fn end_section(&mut self) {
        if !self.item.is_empty() {
            self.end_item();
        }
        self.sections.push(std::mem::take(&mut self.items));
    }
}

impl Parts {
    fn number(&mut self, part: Part) -> PartId {
        let next = self.0.len();
        *self.0.entry(part).or_insert(next)
    }

    /// `None` if `text` cannot be a value.
    fn read(&mut self, text: &str) -> Option<Item> {
        let mut outer = Vec::new();
        let mut group = Group::default();
        for lexeme in lex(text) {
            let written = &text[lexeme.at.range()];
            let part = match lexeme.token {
                Token::OpenRound | Token::OpenSquare | Token::OpenCurly => {
                    outer.push(std::mem::take(&mut group));
                    group.bracket = lexeme.token.spelling()?;
                    continue;
                }
                Token::CloseRound | Token::CloseSquare | Token::CloseCurly => {
                    if !["()", "[]", "{}"].contains(&[group.bracket, written].concat().as_str()) {
                        return None;
                    }
                    let closed = std::mem::replace(&mut group, outer.pop()?);
                    group.item.extend(self.close(closed));
                    continue;
                }
                Token::Comma if !outer.is_empty() => {
                    group.end_item();
                    continue;
                }
                Token::Semicolon | Token::Bar if !outer.is_empty() => {
                    group.end_section();
                    continue;
                }
                Token::Comment | Token::End => continue,
                Token::Stray => return None,
                Token::String => Part::String(unescape(written, lexeme.at.start).ok()?),
                Token::Integer => Part::Word(written.trim_start_matches('0').to_owned()),
                token => Part::Word(token.spelling().unwrap_or(written).to_owned()),
            };
            group.item.push(self.number(part));
        }
        outer.is_empty().then_some(group.item)
    }

    fn close(&mut self, mut group: Group) -> Item {
        let only_groups =
            group.bracket == "(" && group.sections.is_empty() && group.items.is_empty();
        // Round brackets mean something around a function's type, but not around `1` or `-1`.
        let minus = self.number(Part::Word("-".to_owned()));
        let is_simple = match group.item.as_slice() {
            [_] => true,
            [sign, _] => *sign == minus,
            _ => false,
        };
        if only_groups && is_simple {
            return group.item;
        }

        // Fields, and a module's inputs and outputs, have no order.
        group.end_section();
        if group.bracket == "{" || (group.bracket == "[" && group.sections.len() > 1) {
            for section in &mut group.sections {
                section.sort();
            }
        }
        vec![self.number(Part::Group(group.bracket, group.sections))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_met(expected: &str, value: &str) -> bool {
        Expectation::new(expected).is_met_by(&Outcome::Value(value.to_owned()))
    }

    #[test]
    fn a_value_is_met_however_it_is_written() {
        for (expected, value) in [
            ("{b = 1, a = 2}", "{a = 2, b = 1}"),
            (
                "[{y={d=1,c=<fun>},x=(-1)},]",
                "[{x = -1, y = {c = <fun>, d = 1}}]",
            ),
            (" 007 // days\n", "7"),
            (r#""\u{e9}\u{a}""#, r#""é\n""#),
            ("[; Y: int, X: int → int]", "[; X: int -> int, Y: int]"),
        ] {
            assert!(is_met(expected, value), "{expected}");
        }
    }

    #[test]
    fn another_value_is_not_met() {
        for (expected, value) in [
            ("{b = 2, a = 1}", "{a = 2, b = 1}"),
            ("[2, 1]", "[1, 2]"),
            ("[[1], 2]", "[[1, 2]]"),
            (r#""a  b""#, r#""a b""#),
            (r#""1""#, "1"),
            ("1 2", "12"),
            ("", "()"),
            ("[1}", "[1]"),
            ("[1", "1"),
            ("[X: int;]", "[; X: int]"),
            ("[; F: (int -> int) -> int]", "[; F: int -> int -> int]"),
            ("runtime-error", r#""runtime-error""#),
        ] {
            assert!(!is_met(expected, value), "{expected}");
        }
    }

    #[test]
    fn a_deep_value_takes_no_stack() {
        let nested = |core: &str| "[".repeat(50_000) + core + &"]".repeat(50_000);
        assert!(is_met(&nested("1"), &nested(" 1")));
    }

    #[test]
    fn an_outcome_is_met_by_its_word_and_a_part_of_its_message() {
        let error = Outcome::RuntimeError("p.tn:1: division by zero".to_owned());
        let is_met = |expected: &str| Expectation::new(expected).is_met_by(&error);

        assert!(is_met("runtime-error") && is_met("runtime-error: by zero"));
        assert!(!is_met("link-error") && !is_met("runtime-error: overflow"));
        assert!(!is_met(error.text()));
    }
}
