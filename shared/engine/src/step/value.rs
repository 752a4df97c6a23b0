//! Taking a value apart, where its type says what it is.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Binary, Kind};
use tenon_lang::types::{Shape, Type, sort_keys};

use super::tree::{Expr, ModuleId, ObjectId, Tree};
use crate::failure::Failure;

impl Tree {
    pub(super) fn int(&self) -> Result<i64, Failure> {
        let Some(Kind::Int(number)) = self.kind() else {
            return Err(Failure::IllTyped);
        };
        Ok(*number)
    }

    pub(super) fn bool(&self) -> Result<bool, Failure> {
        let Some(Kind::Bool(truth)) = self.kind() else {
            return Err(Failure::IllTyped);
        };
        Ok(*truth)
    }

    pub(super) fn string(&self) -> Result<&Symbol, Failure> {
        let Some(Kind::String(text)) = self.kind() else {
            return Err(Failure::IllTyped);
        };
        Ok(text)
    }

    pub(super) fn tuple(&self) -> Result<&[Tree], Failure> {
        let Some(Kind::Tuple(parts)) = self.kind() else {
            return Err(Failure::IllTyped);
        };
        Ok(parts)
    }

    /// The tag and the payload.
    pub(super) fn tagged(&self) -> Result<(&Symbol, &Tree), Failure> {
        let Some(Kind::Tag(tag, payload)) = self.kind() else {
            return Err(Failure::IllTyped);
        };
        Ok((tag, payload))
    }

    pub(super) fn module_id(&self) -> Result<ModuleId, Failure> {
        let Expr::Module(id) = self.expr() else {
            return Err(Failure::IllTyped);
        };
        Ok(*id)
    }

    pub(super) fn object_id(&self) -> Result<ObjectId, Failure> {
        let Expr::Object(id) = self.expr() else {
            return Err(Failure::IllTyped);
        };
        Ok(*id)
    }

    /// The elements of a list.
    pub(super) fn elements(&self) -> Vec<Tree> {
        let mut elements = Vec::new();
        let mut rest = self;
        while let Some(Kind::Binary(Binary::Cons, head, tail)) = rest.kind() {
            elements.push(head.clone());
            rest = tail;
        }
        if let Some(Kind::List(last)) = rest.kind() {
            elements.extend_from_slice(last);
        }
        elements
    }

    /// The fields of an environment, sorted.
    pub(super) fn fields(&self) -> Vec<(Symbol, Tree)> {
        let mut fields = Vec::new();
        if let Some(Kind::Environment(written)) = self.kind() {
            for (field, value) in written {
                fields.push((field.name.clone(), value.clone()));
            }
        }
        sort_keys(&mut fields);
        fields
    }
}

/// The inverse of [`Tree::fields`].
pub(super) fn environment(fields: Vec<(Symbol, Tree)>) -> Kind<Tree> {
    let fields = fields.into_iter().map(|(name, value)| (name.into(), value));
    Kind::Environment(fields.collect())
}

/// `a :: b :: .. :: tail`, as a list of type `ty`.
pub(super) fn prepend(elements: &[Tree], tail: Tree, ty: &Type) -> Tree {
    let element_type = if let Shape::List(element) = ty.shape() {
        Some(element)
    } else {
        None
    };

    let mut list = tail.seen(Some(ty.clone()));
    for element in elements.iter().rev() {
        let head = element.clone().seen(element_type.cloned());
        list = list.typed(Kind::Binary(Binary::Cons, head, list.clone()), ty);
    }
    list
}

/// The head and the tail of a list, unless it is empty.
pub(super) fn split_first(list: &Tree) -> Result<Option<(Tree, Tree)>, Failure> {
    if let Some(Kind::Binary(Binary::Cons, head, tail)) = list.kind() {
        return Ok(Some((head.clone(), tail.clone())));
    }
    let Some(Kind::List(elements)) = list.kind() else {
        return Err(Failure::IllTyped);
    };
    let Some((head, rest)) = elements.split_first() else {
        return Ok(None);
    };

    // The tail is built with `::`, so that a walk down a literal copies it only once.
    let tail = prepend(rest, list.becomes(Kind::List(Vec::new())), &list.ty());
    Ok(Some((head.clone(), tail)))
}
