//! Patterns once their types are known, in the one form that the checks of a whole `case` need.

use std::collections::BTreeMap;

use crate::limits::deep;
use crate::name::Symbol;
use crate::source::Span;
use crate::types::Type;

/// The outermost form of the values that a pattern takes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Head {
    Any,
    Int(i64),
    String(Symbol),
    Bool(bool),
    Nil,
    Cons,
    Tag(Symbol),
    /// A `?` field that is there.
    Present,
    Tuple,
    /// An environment, of which these fields are looked at. They are sorted.
    Fields(Vec<Symbol>),
}

impl Head {
    /// Whether a value of the right type may have another.
    pub fn can_fail(&self) -> bool {
        !matches!(self, Head::Any | Head::Tuple | Head::Fields(_))
    }
}

pub(super) struct Matcher {
    pub head: Head,
    pub parts: Vec<usize>,
    /// How many heads in it can fail.
    pub tests: usize,
    /// For a tag that the type does not have: where it is written, and the type.
    pub stray: Option<(Span, Type)>,
}

/// The matchers of one `case`, which refer to one another by number.
pub(super) struct Matchers(pub Vec<Matcher>);

/// The number of the matcher that takes anything.
pub(super) const ANY: usize = 0;

/// One step into a value.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Place<'a> {
    Part(&'a Head, usize),
    Field(&'a Symbol),
}

impl Matchers {
    pub fn new() -> Self {
        let mut matchers = Matchers(Vec::new());
        matchers.add(Head::Any, Vec::new());
        matchers
    }

    pub fn add(&mut self, head: Head, parts: Vec<usize>) -> usize {
        let inner: usize = parts.iter().map(|part| self.0[*part].tests).sum();
        let tests = inner + usize::from(head.can_fail());
        self.0.push(Matcher {
            head,
            parts,
            tests,
            stray: None,
        });
        self.0.len() - 1
    }

    /// The stray tags at whose places some arm takes anything. Such an arm would silently take the
    /// tag that was meant.
    pub fn masked_strays(&self, arms: &[usize]) -> Vec<&Matcher> {
        let mut masked = Vec::new();
        if self.0.iter().any(|matcher| matcher.stray.is_some()) {
            self.find_masked(arms, false, &mut masked);
        }
        masked
    }

    /// `here` is what the arms have at one place. `is_masked` if one takes anything further out.
    fn find_masked<'a>(
        &'a self,
        here: &[usize],
        mut is_masked: bool,
        masked: &mut Vec<&'a Matcher>,
    ) {
        is_masked |= here.contains(&ANY);

        let mut inside: BTreeMap<Place, Vec<usize>> = BTreeMap::new();
        for matcher in here.iter().map(|number| &self.0[*number]) {
            if is_masked && matcher.stray.is_some() {
                masked.push(matcher);
            }
            for (index, part) in matcher.parts.iter().enumerate() {
                let place = if let Head::Fields(names) = &matcher.head {
                    Place::Field(&names[index])
                } else {
                    Place::Part(&matcher.head, index)
                };
                inside.entry(place).or_default().push(*part);
            }
        }

        for (place, parts) in inside {
            let is_unmentioned = matches!(place, Place::Field(_)) && parts.len() < here.len();
            deep(|| self.find_masked(&parts, is_masked || is_unmentioned, masked));
        }
    }
}
