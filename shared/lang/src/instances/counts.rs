//! The paper's types: four multisets of kinds, and their arithmetic.

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::name::Symbol;
use crate::text::commas;

/// A number for each kind of instance: limits, or what a job may hold at once.
pub type PerKind = BTreeMap<String, u64>;

/// One kind's multiplicities in the paper's four multisets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    /// The most that are alive at once, if none was at the start.
    pub i: u64,
    /// The most that are alive at the end, if none was at the start.
    pub o: u64,
    /// The most that are added at once, if one was there to reuse.
    pub j: u64,
    /// The most that stay added at the end, if one was there to reuse.
    pub p: u64,
}

impl Counts {
    /// Rule New, for the kind that is instantiated.
    pub(super) const NEW: Counts = Counts {
        i: 1,
        o: 1,
        j: 1,
        p: 1,
    };

    /// Rule Reu, for the kind that is instantiated.
    pub(super) const REUSE: Counts = Counts {
        i: 1,
        o: 1,
        j: 0,
        p: 0,
    };

    /// Rule Seq, unless a count overflows.
    pub(super) fn then(self, next: Counts) -> Option<Counts> {
        Some(Counts {
            i: self.i.max(self.o.checked_add(next.j)?).max(next.i),
            o: self.o.checked_add(next.p)?.max(next.o),
            j: self.j.max(self.p.checked_add(next.j)?),
            p: self.p.checked_add(next.p)?,
        })
    }

    /// Rule Choice.
    pub(super) fn or(self, other: Counts) -> Counts {
        Counts {
            i: self.i.max(other.i),
            o: self.o.max(other.o),
            j: self.j.max(other.j),
            p: self.p.max(other.p),
        }
    }

    /// Rule Scope.
    pub(super) fn scoped(self) -> Counts {
        Counts { o: 0, p: 0, ..self }
    }

    /// Whether some expression could have these counts: lemma 1 of the paper.
    fn is_possible(self) -> bool {
        let within_one =
            |fresh: u64, reusing: u64| fresh.checked_sub(reusing).is_some_and(|more| more <= 1);
        self.i > 0
            && self.o <= self.i
            && self.p <= self.j
            && within_one(self.i, self.j)
            && within_one(self.o, self.p)
    }
}

/// The instances that a file declares, or that a job has come to, with the limits on them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Instances {
    /// The counts of each kind that is instantiated at all.
    pub counts: BTreeMap<Symbol, Counts>,
    /// The limits.
    pub limits: BTreeMap<Symbol, u64>,
}

impl Instances {
    /// Whether there is neither a count nor a limit.
    pub fn is_empty(&self) -> bool {
        self.counts.is_empty() && self.limits.is_empty()
    }

    /// The multiset `i`.
    pub fn peak(&self) -> PerKind {
        self.multiset(|counts| counts.i)
    }

    fn multiset(&self, which: fn(&Counts) -> u64) -> PerKind {
        self.counts
            .iter()
            .map(|(kind, counts)| (kind.to_string(), which(counts)))
            .filter(|(_, n)| *n > 0)
            .collect()
    }

    fn multisets(&self) -> [(&'static str, PerKind); 4] {
        [
            ("i", self.peak()),
            ("o", self.multiset(|counts| counts.o)),
            ("j", self.multiset(|counts| counts.j)),
            ("p", self.multiset(|counts| counts.p)),
        ]
    }

    /// `{"i": {..}, "o": {..}, "j": {..}, "p": {..}}`.
    pub fn to_json(&self) -> Value {
        let mut object = Map::new();
        for (name, multiset) in self.multisets() {
            object.insert(name.to_owned(), json!(multiset));
        }
        Value::Object(object)
    }

    /// The four multisets and the limits, a line each.
    pub fn describe(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (name, multiset) in self.multisets() {
            lines.push(format!("{name} = {{{}}}", entries(&multiset)));
        }
        if !self.limits.is_empty() {
            lines.push(format!("limit {}", entries(&self.limits)));
        }
        lines
    }

    /// Whether a header could have given these.
    pub(crate) fn is_possible(&self) -> bool {
        self.counts.iter().all(|(kind, counts)| {
            counts.is_possible() && self.limits.get(kind).is_none_or(|most| counts.i <= *most)
        })
    }

    /// Runs an accepted component's instances after these, and keeps the tighter limits.
    pub fn extend(&mut self, next: &Instances) {
        for (kind, counts) in &next.counts {
            let so_far = self.counts.entry(kind.clone()).or_default();
            // A component whose counts would overflow is never accepted.
            *so_far = so_far.then(*counts).unwrap_or(*so_far);
        }
        for (kind, most) in &next.limits {
            let so_far = self.limits.entry(kind.clone()).or_insert(*most);
            *so_far = (*so_far).min(*most);
        }
    }
}

/// `a = 1, b = 2`.
fn entries(numbers: &BTreeMap<impl Display, u64>) -> impl Display {
    commas(numbers.iter().map(|(kind, n)| format!("{kind} = {n}")))
}
