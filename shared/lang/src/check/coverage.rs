//! Whether the arms of a `case` take every value, and which of them take none.
//!
//! The values are divided one place at a time, by the forms that the arms mention there, as in
//! Maranget's "Warnings for pattern matching". A set of values is done with when the first arm that
//! is left for it has nothing more to test, or no arm is left. That may take exponential time, so
//! every step is paid for. Lists that many sets share are linked, and nothing here recurses.

use std::collections::BTreeMap;

use super::matchers::{ANY, Head, Matchers};
use super::witness::{self, Choice};
use crate::name::Symbol;
use crate::types::{Relations, Shape, Type, field, lookup};

pub(super) enum Coverage {
    /// Every value is matched, but none by the arms with these numbers.
    Complete {
        unreached: Vec<usize>,
    },
    LeavesOut(String),
    /// An error has been reported, or is about to be for want of budget.
    Undecided,
}

pub(super) fn coverage(
    relations: &mut Relations,
    matchers: &Matchers,
    arms: &[usize],
    ty: &Type,
) -> Coverage {
    if ty.is_empty() {
        return Coverage::Complete {
            unreached: Vec::new(),
        };
    }

    let mut search = Search {
        relations,
        matchers,
        pending: Lists(Vec::new()),
        places: Lists(Vec::new()),
        choices: Lists(Vec::new()),
    };
    let mut sets = vec![search.all_values(arms, ty)];
    let mut is_reached = vec![false; arms.len()];

    while let Some(set) = sets.pop() {
        let (Some(first), Some(last)) = (set.rows.first(), set.rows.last()) else {
            return Coverage::LeavesOut(search.member(&set));
        };

        let has_more_to_tell = last.tests > 0 || set.rows.iter().any(|row| !is_reached[row.arm]);
        if first.tests == 0 {
            is_reached[first.arm] = true;
        } else if has_more_to_tell {
            search.divide(&set, &mut sets);
        }
        if search.relations.exhausted() {
            return Coverage::Undecided;
        }
    }

    let unreached = (0..arms.len()).filter(|arm| !is_reached[*arm]).collect();
    Coverage::Complete { unreached }
}

/// The first cell of a list, unless it is empty.
type List = Option<u32>;

/// Linked lists that share their tails.
struct Lists<T>(Vec<(T, List)>);

impl<T> Lists<T> {
    /// `items`, and then `rest`.
    fn prepend(&mut self, items: impl DoubleEndedIterator<Item = T>, mut rest: List) -> List {
        for item in items.rev() {
            self.0.push((item, rest));
            rest = Some(self.0.len() as u32 - 1);
        }
        rest
    }

    fn split(&self, list: List) -> Option<(&T, List)> {
        let (first, rest) = &self.0[list? as usize];
        Some((first, *rest))
    }

    fn items(&self, mut list: List) -> impl Iterator<Item = &T> {
        std::iter::from_fn(move || {
            let (first, rest) = self.split(list)?;
            list = rest;
            Some(first)
        })
    }
}

/// A part of the value that has not been looked at yet.
#[derive(Clone)]
struct Place {
    ty: Type,
    /// Whether it is a `?` field.
    may_be_absent: bool,
}

impl Place {
    fn of(ty: &Type) -> Place {
        Place {
            ty: ty.clone(),
            may_be_absent: false,
        }
    }

    /// The choice that says nothing.
    fn anything(&self) -> Choice {
        if self.may_be_absent {
            Choice::Absent
        } else if self.ty == Type::UNIT {
            Choice::Unit
        } else {
            Choice::Form(Head::Any, 0)
        }
    }
}

/// What is left of an arm.
#[derive(Clone, Copy)]
struct Row {
    arm: usize,
    /// A matcher for each place.
    pending: List,
    /// How many heads in them can fail.
    tests: usize,
}

/// The values that agree with some choices. There is at least one.
struct Set {
    /// Last first.
    choices: List,
    places: List,
    /// The arms that may match, in order. Only the last can be without tests.
    rows: Vec<Row>,
}

struct Search<'a> {
    relations: &'a mut Relations,
    matchers: &'a Matchers,
    pending: Lists<usize>,
    places: Lists<Place>,
    choices: Lists<Choice>,
}

/// The rows by the heads that they have at one place. Each has its matcher, and has gone past it.
type Groups<'a> = BTreeMap<&'a Head, Vec<(Row, usize)>>;

/// Drops the rows after the first that takes everything.
fn until_sure(rows: impl Iterator<Item = Row>) -> Vec<Row> {
    let mut kept = Vec::new();
    for row in rows {
        kept.push(row);
        if row.tests == 0 {
            break;
        }
    }
    kept
}

impl<'a> Search<'a> {
    fn all_values(&mut self, arms: &[usize], ty: &Type) -> Set {
        let rows = arms.iter().enumerate().map(|(arm, matcher)| Row {
            arm,
            pending: self.pending.prepend([*matcher].into_iter(), None),
            tests: self.matchers.0[*matcher].tests,
        });
        Set {
            rows: until_sure(rows),
            choices: None,
            places: self.places.prepend([Place::of(ty)].into_iter(), None),
        }
    }

    fn member(&self, set: &Set) -> String {
        let open: Vec<_> = self.places.items(set.places).map(Place::anything).collect();
        witness::show(open.iter().rev().chain(self.choices.items(set.choices)))
    }

    /// Divides a set by what its values have at the next place.
    fn divide(&mut self, set: &Set, sets: &mut Vec<Set>) {
        let Some((place, places)) = self.places.split(set.places) else {
            return;
        };
        let place = place.clone();
        let ty = self.relations.unfold(&place.ty);

        let mut groups = self.groups(&set.rows);
        let indifferent = groups.remove(&Head::Any).unwrap_or_default();

        // Environment patterns that mention different fields are still for the same values.
        let all_fields = merged_fields(&groups);
        if let Some(head) = &all_fields {
            groups = BTreeMap::from([(head, groups.into_values().flatten().collect())]);
        }

        for (head, own) in groups.iter().rev() {
            let Some(parts) = parts_of(head, &ty) else {
                continue;
            };
            if !self
                .relations
                .spend((own.len() + indifferent.len() + 2) * (parts.len() + 1))
            {
                return;
            }

            let mut rows = [own.as_slice(), &indifferent].concat();
            rows.sort_by_key(|(row, _)| row.arm);
            let rows = rows
                .into_iter()
                .map(|(row, matcher)| self.enter(row, matcher, head, parts.len()));
            let choice = Choice::Form((*head).clone(), parts.len());
            sets.push(Set {
                rows: until_sure(rows),
                choices: self.choices.prepend([choice].into_iter(), set.choices),
                places: self.places.prepend(parts.into_iter(), places),
            });
        }

        // These come first, since they have the fewest rows, and the likeliest value left out.
        if let Some(choices) = self.unmentioned(&place, &ty, &groups) {
            sets.push(Set {
                choices: self.choices.prepend(choices.into_iter().rev(), set.choices),
                places,
                rows: indifferent.into_iter().map(|(row, _)| row).collect(),
            });
        }
    }

    fn groups(&mut self, rows: &[Row]) -> Groups<'a> {
        self.relations.spend(rows.len());
        let mut groups = Groups::new();
        for row in rows {
            if let Some((matcher, pending)) = self.pending.split(row.pending) {
                let group = groups.entry(&self.matchers.0[*matcher].head).or_default();
                group.push((Row { pending, ..*row }, *matcher));
            }
        }
        groups
    }

    /// The row for the values that have `head`, which has `count` parts, where it had `matcher`.
    fn enter(&mut self, row: Row, matcher: usize, head: &Head, count: usize) -> Row {
        let matcher = &self.matchers.0[matcher];
        let part = |index: usize| {
            let position = match (head, &matcher.head) {
                (Head::Fields(all), Head::Fields(own)) => own.binary_search(&all[index]).ok()?,
                _ => index,
            };
            matcher.parts.get(position).copied()
        };

        let parts = (0..count).map(|index| part(index).unwrap_or(ANY));
        Row {
            arm: row.arm,
            pending: self.pending.prepend(parts, row.pending),
            tests: row.tests - usize::from(matcher.head.can_fail()),
        }
    }

    /// The choices for a value at `place` that has none of the heads of `groups`, if there is one.
    fn unmentioned(&mut self, place: &Place, ty: &Type, groups: &Groups) -> Option<Vec<Choice>> {
        if groups.is_empty() || place.may_be_absent {
            return Some(vec![place.anything()]);
        }

        let mut tried = 0;
        let found = heads_of(ty)
            .inspect(|_| tried += 1)
            .filter(|head| !groups.contains_key(head))
            .find_map(|head| Some((parts_of(&head, ty)?, head)));
        self.relations.spend(tried);

        let (parts, head) = found?;
        let mut choices = vec![Choice::Form(head, parts.len())];
        choices.extend(parts.iter().map(Place::anything));
        Some(choices)
    }
}

/// The head that mentions every field that one of `groups` does, if they are environments.
fn merged_fields(groups: &Groups) -> Option<Head> {
    let mut all: Vec<Symbol> = Vec::new();
    for head in groups.keys() {
        let Head::Fields(names) = head else {
            return None;
        };
        all.extend_from_slice(names);
    }
    all.sort();
    all.dedup();
    (!groups.is_empty()).then_some(Head::Fields(all))
}

/// The heads among which a value of the unfolded type `ty` has a choice.
fn heads_of(ty: &Type) -> Box<dyn Iterator<Item = Head> + '_> {
    match ty.shape() {
        Shape::Int => Box::new((0..).map(Head::Int)),
        Shape::String => {
            let numerals = (0_u64..).map(|n| smol_str::format_smolstr!("{n}"));
            Box::new(
                [Symbol::default()]
                    .into_iter()
                    .chain(numerals)
                    .map(Head::String),
            )
        }
        Shape::Bool => Box::new([false, true].into_iter().map(Head::Bool)),
        Shape::List(_) => Box::new([Head::Nil, Head::Cons].into_iter()),
        Shape::Variant(tags) => Box::new(tags.iter().map(|(tag, _)| Head::Tag(tag.clone()))),
        Shape::Unit
        | Shape::Never
        | Shape::Unknown
        | Shape::Function(..)
        | Shape::Ref(_)
        | Shape::Environment(_)
        | Shape::OpenEnvironment(_)
        | Shape::Tuple(_)
        | Shape::Frozen(..)
        | Shape::Code(..)
        | Shape::Rebinding { .. }
        | Shape::Forall(..)
        | Shape::Generic(_)
        | Shape::Mu(_)
        | Shape::Recursion(_)
        | Shape::Parameter(_)
        | Shape::Variable(_) => Box::new(std::iter::empty()),
    }
}

/// The parts of the values of the unfolded type `ty` that have `head`, if there are such values.
fn parts_of(head: &Head, ty: &Type) -> Option<Vec<Place>> {
    let parts = match (head, ty.shape()) {
        (Head::Present, _) => vec![Place::of(ty)],
        (Head::Cons, Shape::List(element)) => vec![Place::of(element), Place::of(ty)],
        (Head::Tag(tag), Shape::Variant(tags)) => vec![Place::of(lookup(tags, tag)?)],
        (Head::Tuple, Shape::Tuple(parts)) => parts.iter().map(Place::of).collect(),
        (Head::Fields(names), _) => {
            let fields = names.iter().filter_map(|name| field(ty.fields(), name));
            let places = fields.map(|field| Place {
                ty: field.ty.clone(),
                may_be_absent: field.optional,
            });
            places.collect()
        }
        _ => Vec::new(),
    };

    let is_possible = |part: &Place| part.may_be_absent || !part.ty.is_empty();
    parts.iter().all(is_possible).then_some(parts)
}
