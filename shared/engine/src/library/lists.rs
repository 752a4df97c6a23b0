//! The functions of `List` that call nothing and compare nothing.

use super::host::{Host, New};
use crate::data::Data;
use crate::failure::Failure;
use crate::fuel;

/// The rest of a list. It borrows nothing between steps, so values can be made on the way.
pub(super) struct Walk<V>(pub V);

impl<V> Walk<V> {
    pub fn next<H: Host<Value = V>>(&mut self, host: &H) -> Option<V> {
        let (head, tail) = host.data().uncons(&self.0)?;
        self.0 = tail;
        Some(head)
    }
}

/// Goes past `most` elements, or as many as there are, and pays for them. Gives how many, and the rest.
fn skip<H: Host>(host: &mut H, list: &H::Value, most: usize) -> Result<(usize, H::Value), Failure> {
    // Even counting goes no further than the job could pay for.
    let affordable = host.meter().affordable(fuel::ENTRIES_PER_UNIT);
    let most = most.min(affordable.saturating_add(1));
    let most = most.min(host.longest_chain());

    let mut walk = Walk(list.clone());
    let mut count = 0;
    while count < most && walk.next(host).is_some() {
        count += 1;
    }

    host.meter().charge(fuel::of_entries(count))?;
    Ok((count, walk.0))
}

/// The length of a list, with the fuel paid for going through it.
pub(super) fn measure<H: Host>(host: &mut H, list: &H::Value) -> Result<usize, Failure> {
    Ok(skip(host, list, usize::MAX)?.0)
}

/// The first `count` elements. The vector's bytes have been reserved.
pub(super) fn elements<H: Host>(
    host: &mut H,
    list: H::Value,
    count: usize,
) -> Result<Vec<H::Value>, Failure> {
    let mut elements = host.scratch(count)?;
    let mut walk = Walk(list);
    elements.extend(std::iter::from_fn(|| walk.next(host)).take(count));
    Ok(elements)
}

/// The bytes of a vector of this many values.
pub(super) fn vector_bytes<H: Host>(count: usize) -> usize {
    count.saturating_mul(size_of::<H::Value>())
}

pub(super) fn length<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let length = measure(host, &host.argument(0)?)?;
    Ok(host.make(New::Int(length as i64)))
}

pub(super) fn reverse<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let list = host.argument(0)?;
    let length = measure(host, &list)?;
    host.reserve(length, 0)?;

    let mut reversed = host.make(New::EmptyList);
    let mut walk = Walk(list);
    for _ in 0..length {
        let head = walk.next(host).ok_or(Failure::IllTyped)?;
        reversed = host.make(New::Cons(head, reversed));
    }
    Ok(reversed)
}

pub(super) fn concat<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let lists = host.argument(0)?;
    let count = measure(host, &lists)?;

    // The lists may all be one and the same, so the total can be far beyond what the job holds.
    // Asking as it grows stops the counting early.
    let mut total = 0;
    let mut outer = Walk(lists.clone());
    for _ in 0..count {
        let list = outer.next(host).ok_or(Failure::IllTyped)?;
        total += measure(host, &list)?;
        host.reserve(total, vector_bytes::<H>(total))?;
    }

    let mut all = host.scratch(total)?;
    let mut outer = Walk(lists);
    for _ in 0..count {
        let mut inner = Walk(outer.next(host).ok_or(Failure::IllTyped)?);
        let left = total - all.len();
        all.extend(std::iter::from_fn(|| inner.next(host)).take(left));
    }
    Ok(host.make_list(all.into_iter(), |_, element| element))
}

pub(super) fn range<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let from = host.int_argument(0)?;
    let until = host.int_argument(1)?.max(from);
    let length = usize::try_from(until.abs_diff(from)).unwrap_or(usize::MAX);
    host.provide(fuel::of_entries(length), length, 0)?;

    Ok(host.make_list(from..until, |host, number| host.make(New::Int(number))))
}

pub(super) fn nth<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    if host.int_argument(0)? < 0 {
        return Ok(host.make_option(None));
    }
    let rest = drop(host)?;
    let found = Walk(rest).next(host);
    Ok(host.make_option(found))
}

pub(super) fn take<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let list = host.argument(1)?;
    let (count, _) = skip(host, &list, host.position_argument(0)?)?;
    host.reserve(count, vector_bytes::<H>(count))?;

    let taken = elements(host, list, count)?;
    Ok(host.make_list(taken.into_iter(), |_, element| element))
}

pub(super) fn drop<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let (_, rest) = skip(host, &host.argument(1)?, host.position_argument(0)?)?;
    Ok(rest)
}

pub(super) fn zip<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let firsts = host.argument(0)?;
    let seconds = host.argument(1)?;

    // In step, so that a long list beside a short one costs only what the short one does.
    let affordable = host.meter().affordable(fuel::ENTRIES_PER_UNIT);
    let most = affordable.saturating_add(1).min(host.longest_chain());
    let mut walks = [Walk(firsts.clone()), Walk(seconds.clone())];
    let mut count = 0;
    while count < most && walks.iter_mut().all(|walk| walk.next(host).is_some()) {
        count += 1;
    }

    // Each element is a pair and a cell.
    host.meter().charge(fuel::of_entries(2 * count))?;
    host.reserve(2 * count, vector_bytes::<H>(2 * count))?;

    let firsts = elements(host, firsts, count)?;
    let seconds = elements(host, seconds, count)?;
    let pairs = firsts.into_iter().zip(seconds);
    Ok(host.make_list(pairs, |host, (first, second)| {
        host.make(New::Tuple(&[first, second]))
    }))
}

/// It adds from first to last, and fails where `+` would.
pub(super) fn sum<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let list = host.argument(0)?;
    let length = measure(host, &list)?;

    let mut sum: i64 = 0;
    let mut walk = Walk(list);
    for _ in 0..length {
        let number = host.int(&walk.next(host).ok_or(Failure::IllTyped)?)?;
        sum = sum.checked_add(number).ok_or(Failure::Overflow)?;
    }
    Ok(host.make(New::Int(sum)))
}
