//! The questions that subtyping answers.

use super::mismatch::Mismatch;
use super::proof::{Fit, Proof, Purpose};
use super::relations::Relations;
use super::shape::Type;
use crate::name::Symbol;

impl Relations {
    /// Whether `found ≤ expected`, and if not, where they part.
    pub fn subtype(&mut self, found: &Type, expected: &Type) -> Result<(), Box<Mismatch>> {
        if found == expected {
            return Ok(());
        }
        self.prove(found, expected, Purpose::Decide)
    }

    fn prove(&mut self, found: &Type, expected: &Type, purpose: Purpose) -> Fit {
        let mut proof = Proof::new(self, purpose);
        let fit = proof.types(found, expected);

        // Every rule is a conjunction, so the assumptions all hold if the whole does, and not
        // otherwise.
        if fit.is_err() {
            for pair in proof.assumed {
                self.proven.remove(&pair);
            }
        }
        fit
    }

    /// Whether `found ≤ expected`.
    pub fn is_subtype(&mut self, found: &Type, expected: &Type) -> bool {
        self.subtype(found, expected).is_ok()
    }

    /// Whether each is a subtype of the other.
    pub(crate) fn equivalent(&mut self, a: &Type, b: &Type) -> bool {
        if a == b {
            return true;
        }
        // A part that refers to a binder outside itself cannot be unfolded.
        let comparable = a.is_self_contained() && b.is_self_contained();
        comparable && self.is_subtype(a, b) && self.is_subtype(b, a)
    }

    /// A hint, if `found` fails to fit only by having fields that a closed type does not list.
    pub(crate) fn hint_to_open(&mut self, found: &Type, expected: &Type) -> Option<&'static str> {
        let spare = self.spare.get_or_insert_default();
        spare.prove(found, expected, Purpose::AsIfOpen).ok()?;
        Some("it would fit if that environment type were open, as in `{x: int, ..}`")
    }

    /// What `found ≤ expected` asks of the type variables that are `wanted`: pairs of a subtype and
    /// a supertype, one of which is such a variable. It does not say whether the rest fits.
    pub(crate) fn demands(
        &mut self,
        found: &Type,
        expected: &Type,
        wanted: fn(&Symbol) -> bool,
    ) -> Vec<(Type, Type)> {
        let mut proof = Proof::new(self, Purpose::Gather(wanted));
        let _ = proof.types(found, expected);

        let Proof {
            assumed, demands, ..
        } = proof;
        for pair in assumed {
            self.proven.remove(&pair);
        }
        demands
    }
}
