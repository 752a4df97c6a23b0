//! What is expected of an expression, as it is handed down to the parts that leave out types.

use super::checker::Checker;
use super::unknowns::{as_unknown, has_unknowns, unknowns_in};
use crate::types::{Shape, Type};

/// A type that an expression will have to fit. It may mention the unknown type arguments of the
/// applications around it.
#[derive(Clone)]
pub(super) struct Expected {
    pub ty: Option<Type>,
    /// False if it is only a guess, which may yet be widened to take what the expression gives.
    pub is_firm: bool,
}

impl Expected {
    pub const NOTHING: Expected = Expected {
        ty: None,
        is_firm: false,
    };

    pub fn firm(ty: &Type) -> Expected {
        Expected {
            ty: Some(ty.clone()),
            is_firm: true,
        }
    }

    pub fn shape(&self) -> Option<&Shape> {
        self.ty.as_ref().map(Type::shape)
    }

    /// Another type, as firm as this.
    pub fn with(&self, ty: Type) -> Expected {
        Expected {
            ty: Some(ty),
            is_firm: self.is_firm,
        }
    }

    /// What is expected of one part. Where an error has been reported, that is so of every part.
    pub fn part(&self, select: impl FnOnce(&Shape) -> Option<&Type>) -> Expected {
        match &self.ty {
            Some(ty) if ty.is_unknown() => self.clone(),
            Some(ty) => Expected {
                ty: select(ty.shape()).cloned(),
                is_firm: self.is_firm,
            },
            None => Expected::NOTHING,
        }
    }

    /// What is expected of the elements of a list.
    pub fn element(&self) -> Expected {
        self.part(|shape| {
            let Shape::List(element) = shape else {
                return None;
            };
            Some(element)
        })
    }

    /// What is expected of the body of open code or of a frozen term.
    pub fn body(&self) -> Expected {
        self.part(|shape| {
            let (Shape::Code(_, body) | Shape::Frozen(_, body)) = shape else {
                return None;
            };
            Some(body)
        })
    }
}

/// Which guesses at unknowns to take.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Guesses {
    All,
    Firm,
}

impl Checker<'_> {
    /// `expected` with its outermost form showing: an unknown is guessed, and a `mu` unfolded.
    ///
    /// Every use of what is expected starts here or in [`Checker::guessed`], and an explicit term
    /// is told nothing.
    pub(super) fn unveil(&mut self, expected: &Expected) -> Expected {
        let Some(mut ty) = expected.ty.as_ref().filter(|_| self.infers()) else {
            return Expected::NOTHING;
        };

        let mut is_firm = expected.is_firm;
        while let Some(number) = as_unknown(ty) {
            let Some((guess, is_sure)) = self
                .unknowns
                .0
                .get(number)
                .and_then(|unknown| unknown.guess())
            else {
                return Expected::NOTHING;
            };
            ty = guess;
            is_firm &= is_sure;
        }
        Expected {
            ty: Some(self.relations.unfold(ty)),
            is_firm,
        }
    }

    /// The expected type with guesses for those of its unknowns that have one.
    pub(super) fn guessed(&mut self, expected: &Expected, guesses: Guesses) -> Option<Type> {
        let ty = expected.ty.as_ref().filter(|_| self.infers())?;

        let mut known = Vec::new();
        for (variable, number) in unknowns_in(ty) {
            if let Some((guess, is_sure)) = self.unknowns.0.get(number)?.guess()
                && (is_sure || guesses == Guesses::All)
            {
                known.push((variable.clone(), guess.clone()));
            }
        }
        Some(self.relations.replace(ty, &known))
    }

    /// The expected type, if all of it can be guessed.
    pub(super) fn settled(&mut self, expected: &Expected) -> Option<Type> {
        self.guessed(expected, Guesses::All)
            .filter(|ty| !has_unknowns(ty))
    }
}
