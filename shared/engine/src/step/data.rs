//! The reducer's values as [`crate::data`] sees them, to be compared and printed at their static types.

use tenon_lang::name::Symbol;
use tenon_lang::term::Kind;

use super::tree::Tree;
use super::value::split_first;
use crate::data::Data;

pub(super) struct Trees;

impl Data for Trees {
    type Value = Tree;

    fn int(&self, value: &Tree) -> Option<i64> {
        value.int().ok()
    }

    fn bool(&self, value: &Tree) -> Option<bool> {
        value.bool().ok()
    }

    fn string(&self, value: &Tree) -> Option<Symbol> {
        value.string().ok().cloned()
    }

    fn uncons(&self, list: &Tree) -> Option<(Tree, Tree)> {
        split_first(list).ok()?
    }

    fn part(&self, tuple: &Tree, index: usize) -> Option<Tree> {
        tuple.tuple().ok()?.get(index).cloned()
    }

    fn tagged(&self, value: &Tree) -> Option<(Symbol, Tree)> {
        let (tag, payload) = value.tagged().ok()?;
        Some((tag.clone(), payload.clone()))
    }

    fn field(&self, environment: &Tree, name: &Symbol) -> Option<Tree> {
        let Kind::Environment(fields) = environment.kind()? else {
            return None;
        };
        let (_, value) = fields.iter().find(|(field, _)| field.name == *name)?;
        Some(value.clone())
    }
}
