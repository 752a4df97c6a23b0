//! Instance counting, after *Counting Instances of Software Components*.

mod infer;
mod witness;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::name::Symbol;
use crate::source::Span;
use crate::term::Binder;
use crate::text::commas;

/// A number for each kind of instance: limits, or what a job may hold at once.
pub type PerKind = BTreeMap<String, u64>;

/// An `instances` header as it is written.
pub struct Program {
    pub(crate) declarations: Vec<(Binder, Vec<Action>)>,
    pub(crate) start: Vec<Action>,
    pub(crate) start_at: Span,
    pub(crate) limits: Vec<Limit>,
}

pub(crate) enum Action {
    New(Binder),
    Reuse(Binder),
    Choice(Vec<Vec<Action>>),
    Scope(Vec<Action>),
}

pub(crate) struct Limit {
    pub kind: Binder,
    pub most: u64,
}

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
    /// Rule Seq, unless a count overflows.
    fn then(self, next: Counts) -> Option<Counts> {
        Some(Counts {
            i: self.i.max(self.o.checked_add(next.j)?).max(next.i),
            o: self.o.checked_add(next.p)?.max(next.o),
            j: self.j.max(self.p.checked_add(next.j)?),
            p: self.p.checked_add(next.p)?,
        })
    }

    /// Rule Choice.
    fn or(self, other: Counts) -> Counts {
        Counts {
            i: self.i.max(other.i),
            o: self.o.max(other.o),
            j: self.j.max(other.j),
            p: self.p.max(other.p),
        }
    }

    /// Rule Scope.
    fn scoped(self) -> Counts {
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

/// A kind whose count would pass a limit.
pub(crate) struct Excess {
    pub kind: Symbol,
    /// `None` if it is too large to count.
    pub count: Option<u64>,
    pub limit: u64,
    pub whose: &'static str,
}

impl Excess {
    pub fn describe(&self) -> String {
        let count = self.count.map_or_else(
            || format!("more than {}", u64::MAX),
            |count| count.to_string(),
        );
        format!(
            "{count} of `{}` could be alive at once, but {} is {}",
            self.kind, self.whose, self.limit
        )
    }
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
            ("o", self.multiset(|it| it.o)),
            ("j", self.multiset(|it| it.j)),
            ("p", self.multiset(|it| it.p)),
        ]
    }

    /// `{"i": {..}, "o": {..}, "j": {..}, "p": {..}}`.
    pub fn to_json(&self) -> Value {
        Value::Object(
            self.multisets()
                .into_iter()
                .map(|(name, multiset)| (name.to_owned(), json!(multiset)))
                .collect(),
        )
    }

    /// The four multisets and the limits, a line each.
    pub fn describe(&self) -> Vec<String> {
        let entry = |(kind, n): (&str, &u64)| format!("{kind} = {n}");
        let multiset = |(name, all): (&str, PerKind)| {
            format!(
                "{name} = {{{}}}",
                commas(all.iter().map(|(kind, n)| entry((kind, n))))
            )
        };
        let limits = format!(
            "limit {}",
            commas(self.limits.iter().map(|(kind, n)| entry((kind, n))))
        );
        self.multisets()
            .into_iter()
            .map(multiset)
            .chain((!self.limits.is_empty()).then_some(limits))
            .collect()
    }

    /// Whether a header could have given these.
    pub(crate) fn is_possible(&self) -> bool {
        self.counts.iter().all(|(kind, it)| {
            it.is_possible() && self.limits.get(kind).is_none_or(|most| it.i <= *most)
        })
    }

    /// The kinds that would pass a limit if `next` ran after these. `allowed` is what the node has room for.
    pub(crate) fn excesses(&self, next: &Instances, allowed: &PerKind) -> Vec<Excess> {
        let only_limited = next
            .limits
            .keys()
            .filter(|kind| !next.counts.contains_key(*kind));
        let excess = |kind: &Symbol| {
            let counts = |of: &Instances| of.counts.get(kind).copied().unwrap_or_default();
            let count = counts(self).then(counts(next)).map(|both| both.i);
            let limits = [
                (self.limits.get(kind), "the job's limit"),
                (next.limits.get(kind), "the component's limit"),
                (allowed.get(kind.as_str()), "the room left under --limit"),
                (Some(&u64::MAX), "the largest count"),
            ];
            let (limit, whose) = limits
                .into_iter()
                .filter_map(|(n, whose)| Some((*n?, whose)))
                .min_by_key(|it| it.0)?;
            count.is_none_or(|count| count > limit).then(|| Excess {
                kind: kind.clone(),
                count,
                limit,
                whose,
            })
        };
        next.counts
            .keys()
            .chain(only_limited)
            .filter_map(excess)
            .collect()
    }

    /// Why `next` cannot run after these where there is room for `allowed`, if it cannot.
    #[doc(hidden)]
    pub fn refusal_of(&self, next: &Instances, allowed: &PerKind) -> Option<String> {
        let excesses: Vec<_> = self
            .excesses(next, allowed)
            .iter()
            .map(Excess::describe)
            .collect();
        (!excesses.is_empty()).then(|| format!("the job is over a limit: {}", excesses.join("; ")))
    }

    /// Runs an accepted component's instances after these, and keeps the tighter limits.
    pub fn extend(&mut self, next: &Instances) {
        for (kind, counts) in &next.counts {
            let so_far = self.counts.entry(kind.clone()).or_default();
            *so_far = so_far.then(*counts).unwrap_or(*so_far);
        }
        for (kind, most) in &next.limits {
            self.limits
                .entry(kind.clone())
                .and_modify(|so_far| *so_far = *most.min(so_far))
                .or_insert(*most);
        }
    }
}
