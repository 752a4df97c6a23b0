//! An `rcv`'s answer to a component, as data.

use std::fmt;

use tenon_lang::{Digest, types, verdict};

use super::words::Reason;

/// An `rcv`'s answer to one component. It displays in a few words, such as `rejected: clash Y`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    inner: verdict::Verdict,
    digest: Digest,
    problems: Vec<Problem>,
}

impl Verdict {
    pub(super) fn new(inner: verdict::Verdict, digest: Digest) -> Self {
        let problems = inner.problems().iter().cloned().map(Problem).collect();
        Self {
            inner,
            digest,
            problems,
        }
    }

    /// The digest of the component that it is about.
    pub fn digest(&self) -> Digest {
        self.digest
    }

    /// Whether the component was taken.
    pub fn is_accepted(&self) -> bool {
        self.inner.is_accepted()
    }

    /// The extras that an acceptance has hidden, sorted.
    pub fn hidden(&self) -> &[String] {
        self.inner.hidden()
    }

    /// All the problems of a rejection.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

/// One thing that is wrong with a component.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem(verdict::Problem);

impl Problem {
    /// What kind of thing.
    pub fn reason(&self) -> Reason {
        Reason::of(&self.0.reason)
    }

    /// The input, output or kind of instance that it is about.
    pub fn name(&self) -> Option<&str> {
        self.0.name.as_deref()
    }

    /// The problem in words. Of a great many problems only the first have any.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where the types differ, if that is the problem.
    pub fn mismatch(&self) -> Option<Mismatch<'_>> {
        self.0.mismatch.as_ref().map(Mismatch)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The first place where a component's type does not fit the required one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mismatch<'a>(&'a types::Mismatch);

impl<'a> Mismatch<'a> {
    /// The way from the whole types to the parts that differ.
    pub fn path(&self) -> Vec<Step<'a>> {
        self.0.path.iter().map(Step).collect()
    }

    /// What the required type has there, if anything.
    pub fn expected(&self) -> Option<&'a str> {
        self.0.expected.as_deref()
    }

    /// What the component's type has there, if anything.
    pub fn found(&self) -> Option<&'a str> {
        self.0.found.as_deref()
    }
}

impl fmt::Display for Mismatch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// One step from a type into a part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step<'a>(&'a types::Step);

impl<'a> Step<'a> {
    /// The sort of part, as a JSON report spells it: `output`, `argument`, `field` and so on.
    pub fn word(&self) -> &'static str {
        let (word, _) = self.0.parts();
        word
    }

    /// The part's name, if it has one.
    pub fn name(&self) -> Option<&'a str> {
        let (_, name) = self.0.parts();
        name
    }
}

impl fmt::Display for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
