//! Reading back values by their static types, through the view that an engine gives of them.
//!
//! `via` is always the variable that a value was reached through, which a refusal names.

use std::collections::VecDeque;
use std::hash::Hash;

use foldhash::HashMap;
use tenon_lang::name::Symbol;
use tenon_lang::term::{Binary, Kind, NodeId};
use tenon_lang::types::{Shape, Type, lookup};

use super::writer::{ItemId, Writer};
use crate::failure::Failure;

/// Data that nothing else refers to is written in place, down to this depth.
const INLINE_DEPTH: u32 = 16;

/// What an item is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Source<V, T> {
    /// A value that has no type of its own, as it is seen at one.
    Data(V, Type),
    /// Something that only the engine can write.
    Text(T),
}

/// The sources of the items so far.
pub(crate) struct Sources<V, T> {
    known: HashMap<Source<V, T>, ItemId>,
    unwritten: VecDeque<(ItemId, Source<V, T>, Option<Symbol>)>,
}

impl<V, T> Default for Sources<V, T> {
    fn default() -> Self {
        Sources {
            known: HashMap::default(),
            unwritten: VecDeque::new(),
        }
    }
}

/// An engine's values. Two are equal if they are the same in memory.
pub(crate) trait ReadBack<'w> {
    type Value: Clone + Eq + Hash;
    type Text: Clone + Eq + Hash;

    fn writer(&mut self) -> &mut Writer<'w>;
    fn sources(&mut self) -> &mut Sources<Self::Value, Self::Text>;

    /// Whether the payload reaches it more than once.
    fn is_shared(&self, value: &Self::Value) -> bool;
    fn int(&self, value: &Self::Value) -> Result<i64, Failure>;
    fn bool(&self, value: &Self::Value) -> Result<bool, Failure>;
    fn string(&self, value: &Self::Value) -> Result<Symbol, Failure>;
    fn is_empty_list(&self, list: &Self::Value) -> bool;
    /// Pushes some of the first elements of a list that has any, and gives the rest, unless it pushed all.
    fn front(&self, list: &Self::Value, elements: &mut Vec<Self::Value>) -> Option<Self::Value>;
    /// Sorted.
    fn fields(&self, environment: &Self::Value) -> Result<Vec<(Symbol, Self::Value)>, Failure>;
    fn parts(&self, tuple: &Self::Value) -> Result<Vec<Self::Value>, Failure>;
    /// The tag and the payload.
    fn tagged(&self, variant: &Self::Value) -> Result<(Symbol, Self::Value), Failure>;

    /// What stands for a function, a frozen term, code or a rebinding, at exactly the type `ty`.
    fn behaviour(
        &mut self,
        value: &Self::Value,
        ty: &Type,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure>;

    /// The expression of an item that the engine asked for.
    fn write_text(&mut self, text: &Self::Text, via: Option<&Symbol>) -> Result<NodeId, Failure>;

    /// The item made from `source`. If it is new, it has the type `ty`.
    fn item(
        &mut self,
        source: Source<Self::Value, Self::Text>,
        ty: &Type,
        by_name: bool,
        via: Option<&Symbol>,
    ) -> ItemId {
        if let Some(known) = self.sources().known.get(&source) {
            return *known;
        }

        let id = self.writer().new_item(ty.clone(), by_name);
        let sources = self.sources();
        sources.known.insert(source.clone(), id);
        sources.unwritten.push_back((id, source, via.cloned()));
        id
    }

    /// Builds the expression of each item, which may add more. No item's waits on another's, so nothing recurses.
    fn build_items(&mut self) -> Result<(), Failure> {
        while let Some((id, source, via)) = self.sources().unwritten.pop_front() {
            self.writer().current = id;
            let value = match source {
                Source::Data(value, ty) => self.spell_out(&value, &ty, via.as_ref(), 0)?,
                Source::Text(text) => self.write_text(&text, via.as_ref())?,
            };
            self.writer().define_current(value);
        }
        Ok(())
    }

    /// A value inside other data, or the payload itself.
    fn data(
        &mut self,
        value: &Self::Value,
        ty: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        if is_plain_data(ty) && depth < INLINE_DEPTH && !self.is_shared(value) {
            return self.spell_out(value, ty, via, depth + 1);
        }
        self.value(value, ty, via)
    }

    /// A constant, or a use of the value's item. Either may stand for a variable.
    fn value(
        &mut self,
        value: &Self::Value,
        ty: &Type,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        self.writer().step()?;

        let constant = match ty.shape() {
            Shape::Int => Kind::Int(self.int(value)?),
            Shape::Bool => Kind::Bool(self.bool(value)?),
            Shape::Unit => Kind::Unit,
            Shape::List(_) if self.is_empty_list(value) => {
                return self.spell_out(value, ty, via, 0);
            }
            Shape::String
            | Shape::List(_)
            | Shape::Tuple(_)
            | Shape::Variant(_)
            | Shape::Environment(_)
            | Shape::OpenEnvironment(_)
            | Shape::Mu(_) => {
                let item = self.item(Source::Data(value.clone(), ty.clone()), ty, false, via);
                return Ok(self.writer().refer(item, ty));
            }
            Shape::Function(..)
            | Shape::Forall(..)
            | Shape::Generic(_)
            | Shape::Frozen(..)
            | Shape::Code(..)
            | Shape::Rebinding { .. } => return self.behaviour(value, ty, via),
            Shape::Ref(_) => return Err(Failure::LiveObject(via.cloned())),
            Shape::Never
            | Shape::Unknown
            | Shape::Recursion(_)
            | Shape::Parameter(_)
            | Shape::Variable(_) => return Err(Failure::IllTyped),
        };
        Ok(self.writer().add(constant))
    }

    /// The expression that makes plain data, at exactly the type `ty`.
    fn spell_out(
        &mut self,
        value: &Self::Value,
        ty: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        self.writer().step()?;

        let unfolded = self.writer().relations.unfold(ty);
        // A literal's type has no `mu`, no optional field, no `..` and only one tag.
        let (literal, is_exact) = match unfolded.shape() {
            Shape::String => {
                let text = self.string(value)?;
                return self.writer().add_string(text);
            }
            Shape::List(_) if self.is_empty_list(value) => {
                (self.writer().add(Kind::List(Vec::new())), false)
            }
            Shape::List(element) => return self.list(value, ty, element, via, depth),
            Shape::Environment(listed) => {
                let literal = self.environment(value, &unfolded, via, depth)?;
                (literal, listed.iter().all(|field| !field.optional))
            }
            Shape::OpenEnvironment(_) => (self.environment(value, &unfolded, via, depth)?, false),
            Shape::Tuple(types) => (self.tuple(value, types, via, depth)?, true),
            Shape::Variant(tags) => (self.variant(value, tags, via, depth)?, tags.len() == 1),

            // `value` deals with these, or no value has them.
            Shape::Int
            | Shape::Bool
            | Shape::Unit
            | Shape::Function(..)
            | Shape::Forall(..)
            | Shape::Generic(_)
            | Shape::Frozen(..)
            | Shape::Code(..)
            | Shape::Rebinding { .. }
            | Shape::Ref(_)
            | Shape::Never
            | Shape::Unknown
            | Shape::Mu(_)
            | Shape::Recursion(_)
            | Shape::Parameter(_)
            | Shape::Variable(_) => return Err(Failure::IllTyped),
        };
        if is_exact && unfolded == *ty {
            return Ok(literal);
        }
        Ok(self.writer().add(Kind::Ascribe(literal, ty.clone())))
    }

    /// `[a, b]`, or `[a, b] ++ rest` if the rest is shared. The list is not empty.
    fn list(
        &mut self,
        list: &Self::Value,
        ty: &Type,
        element: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        let mut written = Vec::new();
        let mut front = Vec::new();
        let mut rest = Some(list.clone());
        while let Some(list) = rest.filter(|list| !self.is_empty_list(list)) {
            if !written.is_empty() && self.is_shared(&list) {
                let front = self.writer().add(Kind::List(written));
                let rest = self.value(&list, ty, via)?;
                return Ok(self.writer().add(Kind::Binary(Binary::Append, front, rest)));
            }

            rest = self.front(&list, &mut front);
            for value in front.drain(..) {
                written.push(self.data(&value, element, via, depth)?);
            }
        }

        if written.is_empty() {
            return Err(Failure::IllTyped);
        }
        Ok(self.writer().add(Kind::List(written)))
    }

    /// Only the fields that its type lists.
    fn environment(
        &mut self,
        environment: &Self::Value,
        unfolded: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        let mut fields = Vec::new();
        for (name, value) in self.fields(environment)? {
            match unfolded.field_type(&name) {
                Some(ty) => fields.push((name.into(), self.data(&value, &ty, via, depth)?)),
                None => self.writer().step()?,
            }
        }
        Ok(self.writer().add(Kind::Environment(fields)))
    }

    fn tuple(
        &mut self,
        tuple: &Self::Value,
        types: &[Type],
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        let parts = self.parts(tuple)?;
        if parts.len() != types.len() {
            return Err(Failure::IllTyped);
        }

        let mut written = Vec::with_capacity(parts.len());
        for (part, ty) in parts.iter().zip(types) {
            written.push(self.data(part, ty, via, depth)?);
        }
        Ok(self.writer().add(Kind::Tuple(written)))
    }

    fn variant(
        &mut self,
        variant: &Self::Value,
        tags: &[(Symbol, Type)],
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        let (tag, payload) = self.tagged(variant)?;
        let ty = lookup(tags, &tag).ok_or(Failure::IllTyped)?;
        let payload = self.data(&payload, ty, via, depth)?;
        Ok(self.writer().add(Kind::Tag(tag, payload)))
    }
}

/// The type by which a pass must tell one visit to a value from another, if there is one. What an open
/// type leaves out of a value, another type of the same value may list.
pub(crate) fn narrowing(ty: &Type) -> Option<&Type> {
    (ty.has_open_environment() && is_plain_data(ty)).then_some(ty)
}

/// Whether a value of the type takes room, and is written as a literal that holds no text of a closure.
fn is_plain_data(ty: &Type) -> bool {
    match ty.shape() {
        Shape::String
        | Shape::List(_)
        | Shape::Tuple(_)
        | Shape::Variant(_)
        | Shape::Environment(_)
        | Shape::OpenEnvironment(_)
        | Shape::Mu(_) => true,
        Shape::Int
        | Shape::Bool
        | Shape::Unit
        | Shape::Never
        | Shape::Unknown
        | Shape::Function(..)
        | Shape::Ref(_)
        | Shape::Frozen(..)
        | Shape::Code(..)
        | Shape::Rebinding { .. }
        | Shape::Forall(..)
        | Shape::Generic(_)
        | Shape::Recursion(_)
        | Shape::Parameter(_)
        | Shape::Variable(_) => false,
    }
}
