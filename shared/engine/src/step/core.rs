//! The rules of the core language for conditions, lists and operators.

use std::cmp::Ordering;

use tenon_lang::term::{Case, Kind};

use super::classify::Constructor;
use super::data::Trees;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::substitute::Substitution;
use super::tree::Tree;
use super::value::{prepend, split_first};
use crate::data;
use crate::failure::Failure;
use crate::fuel;

/// About what one `::` takes.
const CONS_BYTES: usize = 4 * size_of::<Tree>();

/// Of two values of a type that has no parts.
fn scalar_order(left: &Tree, right: &Tree) -> Result<Ordering, Failure> {
    match left.constructor().ok_or(Failure::IllTyped)? {
        Constructor::Int(number) => Ok(number.cmp(&right.int()?)),
        Constructor::Bool(truth) => Ok(truth.cmp(&right.bool()?)),
        Constructor::String(text) => Ok(text.cmp(right.string()?)),
        Constructor::Unit => Ok(Ordering::Equal),
        Constructor::Function
        | Constructor::Code
        | Constructor::Rebinding(_)
        | Constructor::Frozen
        | Constructor::List
        | Constructor::Tuple
        | Constructor::Tag
        | Constructor::Environment(_) => Err(Failure::IllTyped),
    }
}

impl Reducer {
    pub(super) fn branch(&mut self, condition: &Tree, then: &Tree, otherwise: &Tree) -> Stepped {
        let taken = if condition.bool()? { then } else { otherwise };
        self.rewrite(Rule::If, taken)
    }

    pub(super) fn case(&mut self, case: &Case<Tree>) -> Stepped {
        let Some((head, tail)) = split_first(&case.list)? else {
            return self.rewrite(Rule::Case, &case.empty);
        };

        // In `x :: x` the variable is the tail.
        let mut parts = Substitution::default();
        parts.insert(case.head.name.clone(), head);
        parts.insert(case.tail.name.clone(), tail);
        self.rewrite(Rule::Case, &case.otherwise.substituted(&parts))
    }

    pub(super) fn negate(&mut self, operand: &Tree) -> Stepped {
        let negated = operand.int()?.checked_neg().ok_or(Failure::Overflow)?;
        self.rewrite_to(Rule::Primitive, Kind::Int(negated))
    }

    /// The result is computed exactly, and then held to 64 bits.
    pub(super) fn arithmetic(
        &mut self,
        left: &Tree,
        right: &Tree,
        operation: fn(i128, i128) -> Option<i128>,
    ) -> Stepped {
        // Operands of 64 bits cannot overflow 128, so only a division fails here.
        let exact = operation(left.int()?.into(), right.int()?.into());
        let exact = exact.ok_or(Failure::DivisionByZero)?;
        let result = i64::try_from(exact).map_err(|_| Failure::Overflow)?;
        self.rewrite_to(Rule::Primitive, Kind::Int(result))
    }

    pub(super) fn compare(
        &mut self,
        left: &Tree,
        right: &Tree,
        holds: fn(Ordering) -> bool,
    ) -> Stepped {
        // Both operands have this type, and what it does not list does not count.
        let ty = left.ty();
        if !ty.is_scalar() {
            let order = data::compare(&Trees, left.clone(), right.clone(), &ty, &mut self.meter)?;
            return self.rewrite_to(Rule::Primitive, Kind::Bool(holds(order)));
        }

        if let (Ok(left), Ok(right)) = (left.string(), right.string()) {
            self.meter
                .charge(fuel::of_bytes(left.len().min(right.len())))?;
        }
        let order = scalar_order(left, right)?;
        self.rewrite_to(Rule::Primitive, Kind::Bool(holds(order)))
    }

    pub(super) fn and(&mut self, left: &Tree, right: &Tree) -> Stepped {
        if left.bool()? {
            self.rewrite(Rule::Primitive, right)
        } else {
            self.rewrite_to(Rule::Primitive, Kind::Bool(false))
        }
    }

    pub(super) fn or(&mut self, left: &Tree, right: &Tree) -> Stepped {
        if left.bool()? {
            self.rewrite_to(Rule::Primitive, Kind::Bool(true))
        } else {
            self.rewrite(Rule::Primitive, right)
        }
    }

    /// `++`. One step can double a value, so its room is asked for beforehand.
    pub(super) fn append(&mut self, left: &Tree, right: &Tree) -> Stepped {
        if let Ok(front) = left.string() {
            let back = right.string()?;
            let length = front.len() + back.len();
            self.meter.charge(fuel::of_bytes(length))?;
            self.reserve(length)?;

            let joined = self.meter.join(front, back)?;
            return self.rewrite_to(Rule::Primitive, Kind::String(joined));
        }

        let front = left.elements();
        self.meter.charge(fuel::of_entries(front.len()))?;
        self.reserve(front.len() * CONS_BYTES)?;
        let joined = prepend(&front, right.clone(), &self.focus.ty());
        self.rewrite(Rule::Primitive, &joined)
    }
}
