//! The order of `Value.compare`, which also decides `==`.

use std::cmp::Ordering;

use smallvec::SmallVec;
use tenon_lang::types::{Shape, Type, lookup};

use super::recursions::{Recursions, Within};
use super::values::Data;
use crate::failure::Failure;
use crate::fuel;
use crate::meter::Meter;

/// Compares two values of the type `ty`, and pays as it goes.
pub(crate) fn compare<D: Data>(
    data: &D,
    a: D::Value,
    b: D::Value,
    ty: &Type,
    meter: &mut Meter,
) -> Result<Ordering, Failure> {
    let mut comparison = Comparison {
        data,
        meter,
        recursions: Recursions::default(),
        begun: SmallVec::new(),
        pairs: 0,
        paid: 0,
    };

    let mut order = comparison.begin(a, b, Within::whole(ty))?;
    while order.is_eq()
        && let Some(begun) = comparison.begun.pop()
    {
        order = comparison.resume(begun)?;
    }
    Ok(order)
}

struct Comparison<'a, D: Data> {
    data: &'a D,
    meter: &'a mut Meter,
    recursions: Recursions<'a>,
    /// The innermost is last.
    begun: SmallVec<[Begun<'a, D::Value>; 4]>,
    pairs: usize,
    paid: usize,
}

/// Two lists, tuples or environments that are equal so far.
struct Begun<'t, V> {
    a: V,
    b: V,
    at: Within<'t>,
    /// The position of the next part or field. Of lists, only the rest is kept.
    next: usize,
    mark: usize,
}

impl<'a, D: Data> Comparison<'a, D> {
    fn pay(&mut self, units: usize) -> Result<(), Failure> {
        self.meter.charge(units)?;

        // Values that share their parts can be far larger than the heap, and nothing interrupts a comparison.
        self.paid += units;
        if self.paid > fuel::MOST_FOR_A_COMPARISON {
            return Err(Failure::TooLargeToCompare);
        }
        Ok(())
    }

    fn count_pair(&mut self) -> Result<(), Failure> {
        self.pairs += 1;
        if self.pairs.is_multiple_of(fuel::ENTRIES_PER_UNIT) {
            self.pay(1)?;
        }
        Ok(())
    }

    /// Compares two values as far as their outermost forms decide, and leaves their parts for later.
    fn begin(
        &mut self,
        mut a: D::Value,
        mut b: D::Value,
        mut at: Within<'a>,
    ) -> Result<Ordering, Failure> {
        let data = self.data;
        loop {
            self.count_pair()?;
            at = self.recursions.open(at);
            match at.ty.shape() {
                Shape::Unit => return Ok(Ordering::Equal),
                Shape::Int => return Ok(typed(data.int(&a))?.cmp(&typed(data.int(&b))?)),
                Shape::Bool => return Ok(typed(data.bool(&a))?.cmp(&typed(data.bool(&b))?)),
                Shape::String => return self.strings(&a, &b),

                Shape::Variant(tags) => {
                    let (tag, payload) = typed(data.tagged(&a))?;
                    let (other_tag, other_payload) = typed(data.tagged(&b))?;
                    if tag != other_tag {
                        return Ok(tag.cmp(&other_tag));
                    }
                    a = payload;
                    b = other_payload;
                    at = at.part(typed(lookup(tags, &tag))?);
                }
                Shape::List(_)
                | Shape::Tuple(_)
                | Shape::Environment(_)
                | Shape::OpenEnvironment(_) => {
                    self.put_off(a, b, at, 0)?;
                    return Ok(Ordering::Equal);
                }

                Shape::Function(..)
                | Shape::Forall(..)
                | Shape::Generic(_)
                | Shape::Ref(_)
                | Shape::Frozen(..)
                | Shape::Code(..)
                | Shape::Rebinding { .. } => return Err(Failure::NotData),
                Shape::Never
                | Shape::Unknown
                | Shape::Mu(_)
                | Shape::Recursion(_)
                | Shape::Parameter(_)
                | Shape::Variable(_) => return Err(Failure::IllTyped),
            }
        }
    }

    fn strings(&mut self, a: &D::Value, b: &D::Value) -> Result<Ordering, Failure> {
        let a = typed(self.data.string(a))?;
        let b = typed(self.data.string(b))?;
        self.pay(fuel::of_bytes(a.len().min(b.len())))?;
        Ok(a.cmp(&b))
    }

    fn put_off(
        &mut self,
        a: D::Value,
        b: D::Value,
        at: Within<'a>,
        next: usize,
    ) -> Result<(), Failure> {
        let mark = self.recursions.mark();
        self.begun.push(Begun {
            a,
            b,
            at,
            next,
            mark,
        });
        self.meter.check_room(size_of_val(self.begun.as_slice()))
    }

    /// Goes on to the next pair of elements, parts or fields.
    fn resume(&mut self, begun: Begun<'a, D::Value>) -> Result<Ordering, Failure> {
        let Begun { a, b, at, next, .. } = begun;
        let data = self.data;
        self.recursions.leave(begun.mark);

        if let Shape::List(element) = at.ty.shape() {
            return match (data.uncons(&a), data.uncons(&b)) {
                (Some((x, a)), Some((y, b))) => {
                    self.put_off(a, b, at, 0)?;
                    self.begin(x, y, at.part(element))
                }
                (x, y) => Ok(x.is_some().cmp(&y.is_some())),
            };
        }

        let (x, y, ty) = if let Shape::Tuple(parts) = at.ty.shape()
            && let Some(part) = parts.get(next)
        {
            (data.part(&a, next), data.part(&b, next), part)
        } else if let Some(field) = at.ty.fields().get(next) {
            let name = &field.name;
            (data.field(&a, name), data.field(&b, name), &field.ty)
        } else {
            return Ok(Ordering::Equal);
        };

        self.put_off(a, b, at, next + 1)?;
        match (x, y) {
            (Some(x), Some(y)) => self.begin(x, y, at.part(ty)),
            // An absent field comes first.
            (x, y) => {
                self.count_pair()?;
                Ok(x.is_some().cmp(&y.is_some()))
            }
        }
    }
}

/// What a value of the expected type is sure to have.
fn typed<T>(contents: Option<T>) -> Result<T, Failure> {
    contents.ok_or(Failure::IllTyped)
}
