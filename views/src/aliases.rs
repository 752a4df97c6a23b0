//! Puts the aliases that sources wrote back into the types of a timeline.
//!
//! A component holds no aliases, and an event has only the text of a type. So this goes by text: where a whole type,
//! or a part of one that is set off by punctuation, reads as one that some source wrote shorter, it takes that form.

use std::collections::BTreeMap;

use tenon_lang::term::Term;
use tenon_lang::text::{abridged, brief};
use tenon_lang::types::Type;
use tenon_proto::model::{Entry, EventKind};

use crate::timeline::Moment;

/// Each line is searched for all of them.
const MOST_ALIASES: usize = 256;
/// How many types of one program are looked at.
const MOST_TYPES: usize = 10_000;
/// A type up to this many bytes is as clear as its alias, and may well be meant as itself elsewhere.
const SHORT_TYPE: usize = 16;
const LONGEST_TYPE: usize = 2_000;

/// From a type written out to the same as a source wrote it. The first source to name a type decides.
#[derive(Clone, Debug, Default)]
pub struct Aliases(BTreeMap<String, String>);

impl Aliases {
    /// Notes the types that are written in a term which is fresh from the checker.
    pub fn learn(&mut self, term: &Term) {
        let mut types = Vec::new();
        for (_, node) in term.nodes() {
            node.kind.map(|_| (), |ty| types.push(ty.clone()));
        }
        for ty in types.iter().take(MOST_TYPES) {
            self.learn_type(ty);
        }
    }

    fn learn_type(&mut self, ty: &Type) {
        if self.0.len() >= MOST_ALIASES {
            return;
        }
        let in_full = abridged(ty, LONGEST_TYPE);
        let as_written = abridged(ty.as_written(), LONGEST_TYPE);
        if in_full.len() > SHORT_TYPE && as_written.len() < in_full.len() {
            self.0.entry(in_full).or_insert(as_written);
        }
    }

    /// `moment`, with the types of its wait and its component shortened.
    pub fn shorten(&self, moment: &Moment) -> Moment {
        let mut moment = moment.clone();
        let Moment::Event(event) = &mut moment else {
            return moment;
        };

        let ty = match &mut event.kind {
            EventKind::Blocked(wait) => &mut wait.required,
            EventKind::Entry(Entry::Sent(sent)) => &mut sent.component.ty,
            EventKind::Entry(Entry::Judged(judged)) => &mut judged.component.ty,
            _ => return moment,
        };
        *ty = self.shortened(ty);
        moment
    }

    fn shortened(&self, ty: &str) -> String {
        let mut shortened = String::new();
        let mut rest = ty;
        while !rest.is_empty() {
            let done = &ty[..ty.len() - rest.len()];
            if let Some((after, alias)) = self.alias_at(done, rest) {
                shortened.push_str(alias);
                rest = after;
                continue;
            }

            let mut characters = rest.chars();
            shortened.extend(characters.next());
            rest = characters.as_str();
        }
        shortened
    }

    /// The longest known type that `rest` starts with, as what follows it and its shorter form.
    fn alias_at<'a>(&self, before: &str, rest: &'a str) -> Option<(&'a str, &str)> {
        let starts_part = [": ", "; ", ", ", "(", "-> "];
        if !before.is_empty() && !starts_part.iter().any(|mark| before.ends_with(mark)) {
            return None;
        }

        // A type sorts after its own beginnings.
        self.0.iter().rev().find_map(|(in_full, alias)| {
            // An event holds only the start of a very long type.
            if before.is_empty() && rest.len() < in_full.len() && rest == brief(in_full) {
                return Some(("", alias.as_str()));
            }
            let after = rest.strip_prefix(in_full.as_str())?;
            let ends_part = after.is_empty() || after.starts_with([',', ';', ')', ']', '}']);
            ends_part.then_some((after, alias.as_str()))
        })
    }
}

#[cfg(test)]
#[test]
#[allow(clippy::unwrap_used)]
fn only_whole_parts_of_a_type_are_replaced() {
    let text = "type rule = list string -> int in fun (f: rule) -> f";
    let source = tenon_lang::Source::new("a.tn", text);
    let (term, ..) = tenon_lang::component::check_source(&source).unwrap();
    let mut aliases = Aliases::default();
    aliases.learn(&term);

    for (ty, expected) in [
        ("list string -> int", "rule"),
        ("[; A: list string -> int, B: int]", "[; A: rule, B: int]"),
        ("int -> list string -> int", "int -> rule"),
        ("list string -> int -> int", "list string -> int -> int"),
        ("ref list string -> int", "ref list string -> int"),
    ] {
        assert_eq!(aliases.shortened(ty), expected);
    }
}
