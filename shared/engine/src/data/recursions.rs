//! Following a recursive type without unfolding it, which would take as long as the type is large.

use smallvec::SmallVec;
use tenon_lang::types::{Shape, Type};

/// A part of a type.
#[derive(Clone, Copy)]
pub(super) struct Within<'t> {
    pub ty: &'t Type,
    /// The innermost `mu` around it, in [`Recursions`].
    mu: Option<usize>,
}

impl<'t> Within<'t> {
    pub fn whole(ty: &'t Type) -> Self {
        Within { ty, mu: None }
    }

    /// A type that stands directly in this one.
    pub fn part(self, ty: &'t Type) -> Self {
        Within { ty, mu: self.mu }
    }
}

/// The `mu`s that a walk has entered: the body of each, and the `mu` around it.
#[derive(Default)]
pub(super) struct Recursions<'t>(SmallVec<[(&'t Type, Option<usize>); 2]>);

impl<'t> Recursions<'t> {
    /// Goes into `mu`s, and from their variables back to their bodies, until it comes to another form.
    pub fn open(&mut self, mut at: Within<'t>) -> Within<'t> {
        loop {
            if let Shape::Mu(body) = at.ty.shape() {
                self.0.push((body, at.mu));
                at = self.body(self.0.len() - 1);
            } else if let Shape::Recursion(index) = at.ty.shape()
                && let Some(mu) = self.outwards(at.mu, *index)
            {
                at = self.body(mu);
            } else {
                return at;
            }
        }
    }

    fn body(&self, mu: usize) -> Within<'t> {
        let (ty, _) = self.0[mu];
        Within { ty, mu: Some(mu) }
    }

    fn outwards(&self, mut mu: Option<usize>, levels: u32) -> Option<usize> {
        for _ in 0..levels {
            (_, mu) = self.0[mu?];
        }
        mu
    }

    pub fn mark(&self) -> usize {
        self.0.len()
    }

    /// Forgets those that were entered since `mark`.
    pub fn leave(&mut self, mark: usize) {
        self.0.truncate(mark);
    }
}
