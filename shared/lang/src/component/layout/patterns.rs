//! Patterns in an encoding: a tag and its fields, with each part written in place.

use super::tags::PatternTag;
use super::wire::{Read, Reader, Writer};
use crate::component::error::Damage;
use crate::limits::{self, deep};
use crate::source::Span;
use crate::term::{Pattern, PatternKind};

pub(super) fn read_pattern(input: &mut Reader) -> Read<Pattern> {
    read_within(input, limits::NESTING)
}

/// `room` is how many levels may lie inside it.
fn read_within(input: &mut Reader, room: u32) -> Read<Pattern> {
    let part = |input: &mut Reader| match room.checked_sub(1) {
        Some(room) => deep(|| read_within(input, room)),
        None => Err(Damage::ImpossibleExpression),
    };

    let kind = match input.tag()? {
        PatternTag::Any => PatternKind::Any,
        PatternTag::Variable => PatternKind::Variable(input.symbol()?.into()),
        PatternTag::Int => PatternKind::Int(input.i64()?),
        PatternTag::Bool => PatternKind::Bool(input.flag()?),
        PatternTag::String => PatternKind::String(input.symbol()?),
        PatternTag::Unit => PatternKind::Unit,
        PatternTag::Nil => PatternKind::Nil,
        PatternTag::Cons => PatternKind::Cons(part(input)?, part(input)?),
        PatternTag::Tuple => PatternKind::Tuple(input.list_of_at_least(2, part)?),
        PatternTag::Environment => {
            let field = |input: &mut Reader| Ok((input.symbol()?.into(), part(input)?));
            PatternKind::Environment(input.list_of_at_least(0, field)?)
        }
        PatternTag::Tag => PatternKind::Tag(input.symbol()?, part(input)?),
    };
    Ok(Pattern::new(kind, Span::default()))
}

pub(super) fn write_pattern(out: &mut Writer, pattern: &Pattern) {
    let part = |out: &mut Writer, part: &Pattern| deep(|| write_pattern(out, part));
    match pattern.kind() {
        PatternKind::Any => out.tag(PatternTag::Any),
        PatternKind::Variable(variable) => {
            out.tag(PatternTag::Variable);
            out.text(&variable.name);
        }
        PatternKind::Int(number) => {
            out.tag(PatternTag::Int);
            out.i64(*number);
        }
        PatternKind::Bool(truth) => {
            out.tag(PatternTag::Bool);
            out.flag(*truth);
        }
        PatternKind::String(text) => {
            out.tag(PatternTag::String);
            out.text(text);
        }
        PatternKind::Unit => out.tag(PatternTag::Unit),
        PatternKind::Nil => out.tag(PatternTag::Nil),
        PatternKind::Cons(head, tail) => {
            out.tag(PatternTag::Cons);
            part(out, head);
            part(out, tail);
        }
        PatternKind::Tuple(parts) => {
            out.tag(PatternTag::Tuple);
            out.length(parts.len());
            for one in parts {
                part(out, one);
            }
        }
        PatternKind::Environment(fields) => {
            out.tag(PatternTag::Environment);
            out.length(fields.len());
            for (field, one) in fields {
                out.text(&field.name);
                part(out, one);
            }
        }
        PatternKind::Tag(tag, payload) => {
            out.tag(PatternTag::Tag);
            out.text(tag);
            part(out, payload);
        }
    }
}
