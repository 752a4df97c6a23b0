//! `List.sort`: a stable merge sort.
//!
//! Rust's own will not do. A comparison costs fuel and may fail, so which pairs are compared is part of what
//! a program does, and must not change with the compiler.

use super::comparisons::Comparisons;
use super::host::Host;
use super::lists::{elements, measure, vector_bytes};
use crate::failure::Failure;
use crate::fuel;

pub(super) fn sort<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let list = host.argument(0)?;
    let length = measure(host, &list)?;
    host.reserve(length, vector_bytes::<H>(2 * length))?;

    let mut runs = elements(host, list, length)?;
    let mut merged = host.scratch(length)?;

    // Each pass merges neighbouring runs of `width` sorted elements.
    let mut comparisons = Comparisons::default();
    let mut width = 1;
    while width < length {
        host.meter().charge(fuel::of_entries(length))?;
        for both in runs.chunks(2 * width) {
            let (front, back) = both.split_at(width.min(both.len()));
            merge(host, &mut comparisons, front, back, &mut merged)?;
        }
        std::mem::swap(&mut runs, &mut merged);
        merged.clear();
        width *= 2;
    }

    Ok(host.make_list(runs.into_iter(), |_, element| element))
}

fn merge<H: Host>(
    host: &mut H,
    comparisons: &mut Comparisons,
    mut front: &[H::Value],
    mut back: &[H::Value],
    merged: &mut Vec<H::Value>,
) -> Result<(), Failure> {
    while let ([earlier, front_rest @ ..], [later, back_rest @ ..]) = (front, back) {
        // Of two equal elements the earlier stays first.
        if comparisons.compare(host, earlier, later)?.is_le() {
            merged.push(earlier.clone());
            front = front_rest;
        } else {
            merged.push(later.clone());
            back = back_rest;
        }
    }

    merged.extend_from_slice(front);
    merged.extend_from_slice(back);
    Ok(())
}
