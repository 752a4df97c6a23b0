//! Reading back rebindings, and open code that one has been applied to.
//!
//! `open` is always the open names with the types that the outside gives them.

use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Binary, Kind, NodeId, Renaming};
use tenon_lang::types::{Shape, Signature, Type, lookup, sort_keys};

use super::opened::{PIECE_NAME, Role};
use super::reader::Reader;
use crate::failure::Failure;
use crate::sending::ReadBack;
use crate::vm::object::{Layer, Piece};
use crate::vm::value::Value;

impl Reader<'_, '_> {
    /// `rebinding |> inner`.
    pub(super) fn rebound(
        &mut self,
        code: Value,
        open: &Signature,
        result: &Type,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        let Layer::Rebound { inner, definitions } = &self.heap.code(code)?.layer else {
            return Err(Failure::IllTyped);
        };

        let mut given = Signature::new();
        for name in &self.heap.code(*inner)?.needs {
            let ty = match lookup(definitions, name) {
                Some(piece) => self.open(piece.closure)?.ty(Role::ByName)?,
                None => open_type(open, name)?,
            };
            given.push((Name::Constant(name.clone()), ty));
        }

        let inner = self.value(inner, &Type::new(Shape::Code(given, result.clone())), via)?;
        let rebinding = self.rebinding(definitions, open, via)?;
        Ok(self
            .writer
            .add(Kind::Binary(Binary::Rebind, rebinding, inner)))
    }

    /// The definitions, joined by `<|` in a balanced tree so that checking it is not quadratic.
    pub(super) fn rebinding(
        &mut self,
        definitions: &[(Symbol, Piece)],
        open: &Signature,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        match definitions {
            [] => Ok(self.writer.add(Kind::Rebinding(Vec::new(), Vec::new()))),
            [(name, piece)] => self.single_rebinding(name, piece, open, via),
            _ => {
                let (left, right) = definitions.split_at(definitions.len() / 2);
                let left = self.rebinding(left, open, via)?;
                let right = self.rebinding(right, open, via)?;
                Ok(self.writer.add(Kind::Binary(Binary::Override, left, right)))
            }
        }
    }

    /// The piece's own literal, renamed to the names that it has now. Its open names get the outside's
    /// types first, so that merging two of them needs no bound.
    fn single_rebinding(
        &mut self,
        name: &Symbol,
        piece: &Piece,
        open: &Signature,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        self.writer.step()?;

        let closure = self.open(piece.closure)?;
        let mut inputs = Vec::new();
        let mut given = Signature::new();
        for ((written, _), present) in closure.open_names()?.into_iter().zip(&piece.names) {
            given.push((written.clone(), open_type(open, present)?));
            inputs.push((written, Name::Constant(present.clone())));
        }
        sort_keys(&mut inputs);

        let ty = Type::new(Shape::Rebinding {
            open: given,
            defined: vec![(PIECE_NAME, closure.ty(Role::ByName)?)],
            closed: true,
        });
        let item = self.closure_item(piece.closure, Role::Piece, via)?;
        let literal = self.writer.refer(item, &ty);

        let outputs = vec![(Name::Constant(name.clone()), PIECE_NAME)];
        Ok(self.writer.add(Kind::Rename(
            Box::new(Renaming { inputs, outputs }),
            literal,
        )))
    }
}

fn open_type(open: &Signature, name: &Symbol) -> Result<Type, Failure> {
    lookup(open, &Name::Constant(name.clone()))
        .cloned()
        .ok_or(Failure::IllTyped)
}
