//! Reading back values by their static types: data, open code and rebindings.

use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Binary, Kind, NodeId, Renaming};
use tenon_lang::types::{Shape, Signature, Type, lookup, sort_keys};

use super::text::{PIECE_NAME, Role};
use super::{Reader, Source};
use crate::failure::Failure;
use crate::vm::value::{Layer, Object, Piece, Value};

/// Data that nothing else refers to is written in place, down to this depth.
const INLINE_DEPTH: u32 = 16;

impl Reader<'_> {
    /// A value inside other data, or the cargo itself.
    pub(super) fn data(
        &mut self,
        value: Value,
        ty: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        let is_plain = matches!(
            ty.shape(),
            Shape::String | Shape::List(_) | Shape::Environment(_) | Shape::Mu(_)
        );
        if is_plain && depth < INLINE_DEPTH && !self.shared.contains(&value) {
            return self.spell_out(value, ty, via, depth + 1);
        }
        self.value(value, ty, via)
    }

    /// A constant, or a use of the value's item. Either may stand for a variable.
    pub(super) fn value(
        &mut self,
        value: Value,
        ty: &Type,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        self.check_size()?;
        let source = match (ty.shape(), self.machine.heap.get(value)) {
            (Shape::Int, _) => return Ok(self.add(Kind::Int(value.0))),
            (Shape::Bool, _) => return Ok(self.add(Kind::Bool(value != Value::NONE))),
            (Shape::Unit, _) => return Ok(self.add(Kind::Unit)),
            (Shape::List(_), None) => return self.spell_out(value, ty, via, 0),
            (Shape::Ref(_), _) => return Err(Failure::LiveObject(via.cloned())),
            (Shape::Function(..) | Shape::Forall(..), Some(Object::Closure(_))) => {
                Source::Text(value, Role::Function)
            }
            (Shape::Frozen(..), Some(Object::Closure(_))) => Source::Text(value, Role::Frozen),
            (Shape::Code(..), Some(Object::Code(code))) => match &code.layer {
                Layer::Text(piece) => Source::Text(piece.closure, Role::Code),
                Layer::Rebound { .. } => Source::Data(value, ty.clone()),
            },
            _ => Source::Data(value, ty.clone()),
        };
        let item = self.item(source, via)?;
        Ok(self.refer(item, ty))
    }

    /// The expression that makes a value, at exactly the type `ty`.
    pub(super) fn spell_out(
        &mut self,
        value: Value,
        ty: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        self.check_size()?;
        let (unfolded, machine) = (self.relations.unfold(ty), self.machine);
        let (kind, is_exact) = match (unfolded.shape(), machine.heap.get(value)) {
            (Shape::String, Some(Object::String(text))) => {
                self.text_bytes += text.len();
                (Kind::String(text.clone()), true)
            }
            (Shape::List(_), None) => (Kind::List(Vec::new()), false),
            (Shape::List(element), Some(Object::Cons(..))) => {
                (self.list(value, ty, element, via, depth)?, true)
            }
            (Shape::Environment(listed), Some(Object::Environment(fields))) => {
                let mut spelled = Vec::with_capacity(fields.len());
                for (name, field) in fields {
                    let field_type = unfolded.field_type(name).ok_or(Failure::IllTyped)?;
                    spelled.push((
                        name.clone().into(),
                        self.data(*field, &field_type, via, depth)?,
                    ));
                }
                (
                    Kind::Environment(spelled),
                    unfolded == *ty && listed.iter().all(|field| !field.optional),
                )
            }
            (Shape::Function(..), Some(Object::Prelude(function))) => {
                (Kind::Prelude(*function), false)
            }
            (Shape::Frozen(..), Some(Object::Selector(selector))) => {
                let (method, method_type) = (**selector).clone();
                (
                    Kind::Frozen(
                        vec![(method.clone().into(), method_type)],
                        self.add(Kind::Variable(method)),
                    ),
                    false,
                )
            }
            (Shape::Rebinding { open, .. }, Some(Object::Rebinding(definitions))) => {
                let rebinding = self.rebinding(definitions, open, via)?;
                return Ok(self.add(Kind::Ascribe(rebinding, ty.clone())));
            }
            (Shape::Code(open, result), Some(Object::Code(_))) => {
                (self.rebound(value, open, result, via)?, false)
            }
            _ => return Err(Failure::IllTyped),
        };
        let node = self.add(kind);
        Ok(if is_exact {
            node
        } else {
            self.add(Kind::Ascribe(node, ty.clone()))
        })
    }

    /// `[a, b]`, or `[a, b] ++ rest` if the rest is shared.
    fn list(
        &mut self,
        mut list: Value,
        ty: &Type,
        element: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<Kind<NodeId>, Failure> {
        let mut elements = Vec::new();
        while let Some((head, tail)) = self.machine.heap.uncons(list) {
            if !elements.is_empty() && self.shared.contains(&list) {
                return Ok(Kind::Binary(
                    Binary::Append,
                    self.add(Kind::List(elements)),
                    self.value(list, ty, via)?,
                ));
            }
            elements.push(self.data(head, element, via, depth)?);
            list = tail;
        }
        Ok(Kind::List(elements))
    }

    /// `rebinding |> inner`, where the names in `open` have the types that the outside gives them.
    fn rebound(
        &mut self,
        code: Value,
        open: &Signature,
        result: &Type,
        via: Option<&Symbol>,
    ) -> Result<Kind<NodeId>, Failure> {
        let heap = &self.machine.heap;
        let Layer::Rebound { inner, definitions } = &heap.code(code)?.layer else {
            return Err(Failure::IllTyped);
        };
        let mut given = Signature::new();
        for name in &heap.code(*inner)?.needs {
            let ty = match lookup(definitions, name) {
                Some(piece) => self.type_of_text(piece.closure, Role::ByName)?,
                None => open_type(open, name)?,
            };
            given.push((Name::Constant(name.clone()), ty));
        }
        let inner = self.value(*inner, &Type::new(Shape::Code(given, result.clone())), via)?;
        Ok(Kind::Binary(
            Binary::Rebind,
            self.rebinding(definitions, open, via)?,
            inner,
        ))
    }

    /// The definitions, joined by `<|` in a balanced tree so that checking it is not quadratic.
    fn rebinding(
        &mut self,
        definitions: &[(Symbol, Piece)],
        open: &Signature,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        let kind = match definitions {
            [] => Kind::Rebinding(Vec::new(), Vec::new()),
            [(name, piece)] => self.definition_of(name, piece, open, via)?,
            _ => {
                let (left, right) = definitions.split_at(definitions.len() / 2);
                Kind::Binary(
                    Binary::Override,
                    self.rebinding(left, open, via)?,
                    self.rebinding(right, open, via)?,
                )
            }
        };
        Ok(self.add(kind))
    }

    /// The piece's own literal, renamed to the names that it has now. Its open names get the outside's
    /// types first, so that merging two of them needs no bound.
    fn definition_of(
        &mut self,
        name: &Symbol,
        piece: &Piece,
        open: &Signature,
        via: Option<&Symbol>,
    ) -> Result<Kind<NodeId>, Failure> {
        self.check_size()?;
        let (mut inputs, mut given) = (Vec::new(), Signature::new());
        for ((original, _), now) in self.holes(piece.closure)?.into_iter().zip(&piece.names) {
            given.push((original.clone(), open_type(open, now)?));
            inputs.push((original, Name::Constant(now.clone())));
        }
        sort_keys(&mut inputs);
        let defined = vec![(PIECE_NAME, self.type_of_text(piece.closure, Role::ByName)?)];
        let item = self.item(Source::Text(piece.closure, Role::Piece), via)?;
        let literal = self.refer(
            item,
            &Type::new(Shape::Rebinding {
                open: given,
                defined,
                closed: true,
            }),
        );
        Ok(Kind::Rename(
            Box::new(Renaming {
                inputs,
                outputs: vec![(Name::Constant(name.clone()), PIECE_NAME)],
            }),
            literal,
        ))
    }
}

fn open_type(open: &Signature, name: &Symbol) -> Result<Type, Failure> {
    lookup(open, &Name::Constant(name.clone()))
        .cloned()
        .ok_or(Failure::IllTyped)
}
