//! The functions of `String`. Rust's search for a substring takes linear time, so none of them is quadratic.

use tenon_lang::name::Symbol;

use super::host::{Host, New};
use super::lists::{Walk, measure};
use crate::failure::Failure;
use crate::fuel;

/// A string argument, with the fuel paid for going through it.
fn read<H: Host>(host: &mut H, position: usize) -> Result<Symbol, Failure> {
    let text = host.string_argument(position)?;
    host.meter().charge(fuel::of_bytes(text.len()))?;
    Ok(text)
}

/// A new string, whose bytes have been paid for and reserved.
pub(super) fn copy<H: Host>(host: &mut H, text: &str) -> Result<H::Value, Failure> {
    let copied = host.meter().join(text, "")?;
    Ok(host.make(New::String(copied)))
}

/// Pays for the items of `found`, and counts no further than the job could pay for.
fn count<H: Host>(host: &mut H, found: impl Iterator) -> Result<usize, Failure> {
    let affordable = host.meter().affordable(fuel::ENTRIES_PER_UNIT);
    let count = found.take(affordable.saturating_add(1)).count();
    host.meter().charge(fuel::of_entries(count))?;
    Ok(count)
}

pub(super) fn length<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let length = read(host, 0)?.chars().count();
    Ok(host.make(New::Int(length as i64)))
}

pub(super) fn chars<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let text = read(host, 0)?;

    // Each code point becomes a string and a cell.
    let objects = 2 * text.chars().count();
    host.meter().charge(fuel::of_entries(objects))?;
    host.reserve(objects, text.len())?;

    Ok(host.make_list(text.chars(), |host, c| {
        host.make(New::String(Symbol::new(c.encode_utf8(&mut [0; 4]))))
    }))
}

pub(super) fn slice<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let from = host.position_argument(0)?;
    let until = host.position_argument(1)?;
    let text = host.string_argument(2)?;

    // Nothing after `until` is looked at, and a code point has at most four bytes.
    let looked_at = text.len().min(until.saturating_mul(4));
    host.meter().charge(fuel::of_bytes(looked_at))?;

    let (front, _) = split_after(&text, until);
    let (_, part) = split_after(front, from);
    host.reserve(1, part.len())?;
    copy(host, part)
}

/// The first `code_points` of a text, or as many as it has, and the rest.
fn split_after(text: &str, code_points: usize) -> (&str, &str) {
    let mut rest = text.chars();
    if let Some(last) = code_points.checked_sub(1) {
        rest.nth(last);
    }
    text.split_at(text.len() - rest.as_str().len())
}

pub(super) fn split<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let separator = read(host, 0)?;
    if separator.is_empty() {
        let message =
            "`String.split` cannot take an empty separator: `String.chars` gives the code points";
        return Err(Failure::Other(message.to_owned()));
    }
    let text = read(host, 1)?;

    let count = count(host, text.split(&*separator))?;
    host.reserve(2 * count, text.len() + count * size_of::<Symbol>())?;

    // They are found from the front: from the back, separators that overlap would give other pieces.
    let mut pieces = host.scratch(count)?;
    for piece in text.split(&*separator) {
        pieces.push(host.meter().join(piece, "")?);
    }
    Ok(host.make_list(pieces.into_iter(), |host, piece| {
        host.make(New::String(piece))
    }))
}

pub(super) fn join<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let separator = host.string_argument(0)?;
    let list = host.argument(1)?;
    let count = measure(host, &list)?;
    host.reserve(0, count * size_of::<Symbol>())?;

    let mut pieces = host.scratch(count)?;
    let mut length = separator.len().saturating_mul(count.saturating_sub(1));
    let mut walk = Walk(list);
    for _ in 0..count {
        let piece = host.string(&walk.next(host).ok_or(Failure::IllTyped)?)?;
        length = length.saturating_add(piece.len());
        pieces.push(piece);
    }
    host.provide(fuel::of_bytes(length), 1, length)?;

    let joined = host.meter().string(length, |joined| {
        put_between(&separator, pieces.iter().map(Symbol::as_str), joined);
    })?;
    Ok(host.make(New::String(joined)))
}

fn put_between<'a>(separator: &str, pieces: impl Iterator<Item = &'a str>, out: &mut String) {
    for (position, piece) in pieces.enumerate() {
        if position > 0 {
            out.push_str(separator);
        }
        out.push_str(piece);
    }
}

pub(super) fn contains<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let part = read(host, 0)?;
    let text = read(host, 1)?;
    Ok(host.make(New::Bool(text.contains(&*part))))
}

/// `starts_with` or `ends_with`. The `test` takes the string, and then the part.
pub(super) fn has_end<H: Host>(
    host: &mut H,
    test: fn(&str, &str) -> bool,
) -> Result<H::Value, Failure> {
    let part = read(host, 0)?;
    let text = host.string_argument(1)?;
    Ok(host.make(New::Bool(test(&text, &part))))
}

pub(super) fn replace<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let old = read(host, 0)?;
    if old.is_empty() {
        let message = "`String.replace` cannot replace the empty string";
        return Err(Failure::Other(message.to_owned()));
    }
    let new = host.string_argument(1)?;
    let text = read(host, 2)?;

    let count = count(host, text.matches(&*old))?;
    let kept = text.len() - count * old.len();
    let length = kept.saturating_add(count.saturating_mul(new.len()));
    host.provide(fuel::of_bytes(length), 1, length)?;

    let replaced = host.meter().string(length, |replaced| {
        put_between(&new, text.split(&*old), replaced);
    })?;
    Ok(host.make(New::String(replaced)))
}

pub(super) fn trim<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let text = read(host, 0)?;
    let trimmed = text.trim_ascii();
    host.reserve(1, trimmed.len())?;
    copy(host, trimmed)
}

/// `upper` or `lower`.
pub(super) fn change_case<H: Host>(
    host: &mut H,
    change: fn(&mut str),
) -> Result<H::Value, Failure> {
    let text = read(host, 0)?;
    host.reserve(1, text.len())?;

    let changed = host.meter().string(text.len(), |changed| {
        changed.push_str(&text);
        change(changed);
    })?;
    Ok(host.make(New::String(changed)))
}

pub(super) fn to_int<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let text = read(host, 0)?;

    // Rust's numerals are the same, but for a leading `+`.
    let number = text.parse().ok().filter(|_| !text.starts_with('+'));
    let number = number.map(|number| host.make(New::Int(number)));
    Ok(host.make_option(number))
}
