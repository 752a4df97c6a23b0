//! The names of open code, and the order in which a set of them is written.

use super::tags::{NameTag, Tag};
use super::wire::{Read, Reader, Writer};
use crate::name::Name;

pub(super) fn read_name(input: &mut Reader) -> Read<Name> {
    Ok(match input.tag()? {
        NameTag::Constant => Name::Constant(input.symbol()?),
        NameTag::Variable => Name::Variable(input.symbol()?),
        NameTag::Bound => Name::Bound(input.u32()?),
    })
}

pub(super) fn write_name(out: &mut Writer, name: &Name) {
    out.tag(tag_of(name));
    match name {
        Name::Constant(spelling) | Name::Variable(spelling) => out.text(spelling),
        Name::Bound(index) => out.u32(*index),
    }
}

/// Gives the names in the order in which the language keeps them.
pub(super) fn read_name_set(input: &mut Reader) -> Read<Vec<Name>> {
    let mut names = input.list(read_name)?;
    names.sort();
    Ok(names)
}

pub(super) fn write_name_set(out: &mut Writer, names: &[Name]) {
    out.length(names.len());
    for name in in_written_order(names, |name| name) {
        write_name(out, name);
    }
}

/// Entries that are sorted by name, in this format's order of names.
pub(super) fn in_written_order<T>(entries: &[T], name: fn(&T) -> &Name) -> Vec<&T> {
    let mut entries: Vec<&T> = entries.iter().collect();
    // The sort is stable, so names of one kind stay in the order of their spellings or indices.
    entries.sort_by_key(|entry| tag_of(name(entry)).number());
    entries
}

fn tag_of(name: &Name) -> NameTag {
    match name {
        Name::Constant(_) => NameTag::Constant,
        Name::Variable(_) => NameTag::Variable,
        Name::Bound(_) => NameTag::Bound,
    }
}
