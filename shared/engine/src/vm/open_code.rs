//! Open code and rebindings. Where the paper substitutes terms, closures get their holes filled.

use foldhash::HashMap;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{NodeId, Output, Renaming};
use tenon_lang::types::{lookup, sort_keys};

use super::Machine;
use super::operate::Site;
use super::value::{Layer, Object, OpenCode, Piece, Value};
use crate::failure::Failure;

fn sorted_set(names: impl Iterator<Item = Symbol>) -> Box<[Symbol]> {
    let mut names: Vec<_> = names.collect();
    names.sort_unstable();
    names.dedup();
    names.into()
}

impl Machine {
    fn piece(&self, site: &Site, closure: Value) -> Result<Piece, Failure> {
        let (_, holes) = self
            .programs
            .of(self.heap.closure(closure)?)?
            .1
            .split_captures();
        Ok(Piece {
            closure,
            names: holes
                .iter()
                .flat_map(|hole| &hole.open_as)
                .map(|name| site.names.constant(name))
                .collect(),
        })
    }

    pub(super) fn code_literal(&mut self, site: &Site, closure: Value) -> Result<Value, Failure> {
        let piece = self.piece(site, closure)?;
        let code = OpenCode {
            needs: sorted_set(piece.names.iter().cloned()),
            layer: Layer::Text(piece),
        };
        Ok(self.heap.allocate(Object::Code(Box::new(code))))
    }

    pub(super) fn rebinding_literal(
        &mut self,
        site: &Site,
        outputs: &[Output<NodeId>],
    ) -> Result<Value, Failure> {
        let define = |(output, closure): (&Output<_>, &Value)| {
            Ok((
                site.names.constant(&output.name),
                self.piece(site, *closure)?,
            ))
        };
        let definitions = outputs
            .iter()
            .zip(&self.stack[site.at..])
            .map(define)
            .collect::<Result<_, _>>()?;
        Ok(self.new_rebinding(definitions))
    }

    /// Of two definitions of one name, the first counts.
    fn new_rebinding(&mut self, mut definitions: Vec<(Symbol, Piece)>) -> Value {
        self.charge(definitions.len());
        sort_keys(&mut definitions);
        self.heap.allocate(Object::Rebinding(definitions.into()))
    }

    // Reb-App
    pub(super) fn rebind(&mut self, rebinding: Value, inner: Value) -> Result<Value, Failure> {
        let (all, needed) = (
            self.heap.rebinding(rebinding)?,
            &self.heap.code(inner)?.needs,
        );
        let definitions: Box<[_]> = needed
            .iter()
            .filter_map(|name| Some((name.clone(), lookup(all, name)?.clone())))
            .collect();
        let unbound = needed.iter().filter(|name| lookup(all, name).is_none());
        let needs = sorted_set(
            unbound
                .chain(definitions.iter().flat_map(|(_, piece)| &piece.names))
                .cloned(),
        );
        self.charge(needs.len() + definitions.len());
        if definitions.is_empty() {
            return Ok(inner);
        }
        Ok(self.heap.allocate(Object::Code(Box::new(OpenCode {
            needs,
            layer: Layer::Rebound { inner, definitions },
        }))))
    }

    // Over
    pub(super) fn overriding(&mut self, under: Value, over: Value) -> Result<Value, Failure> {
        Ok(self.new_rebinding([self.heap.rebinding(over)?, self.heap.rebinding(under)?].concat()))
    }

    // Rename
    pub(super) fn rename_rebinding(
        &mut self,
        site: &Site,
        renaming: &Renaming,
        rebinding: Value,
    ) -> Result<Value, Failure> {
        let constants = |(a, b): &(Name, Name)| (site.names.constant(a), site.names.constant(b));
        let (old, inputs) = (
            self.heap.rebinding(rebinding)?,
            renaming
                .inputs
                .iter()
                .map(constants)
                .collect::<HashMap<_, _>>(),
        );
        let define = |(new, source): (Symbol, Symbol)| {
            let Piece { closure, names } = lookup(old, &source).ok_or(Failure::IllTyped)?;
            Ok((
                new,
                Piece {
                    closure: *closure,
                    names: names
                        .iter()
                        .map(|name| inputs.get(name).unwrap_or(name).clone())
                        .collect(),
                },
            ))
        };
        let definitions = renaming
            .outputs
            .iter()
            .map(constants)
            .map(define)
            .collect::<Result<_, _>>()?;
        Ok(self.new_rebinding(definitions))
    }

    /// Run: the closure of the innermost text, with each layer's terms in the holes of the one below.
    pub(super) fn close_code(&mut self, mut code: Value) -> Result<Value, Failure> {
        let mut bound = HashMap::<Symbol, Value>::default();
        for _ in 0..self.heap.len() {
            let (inner, definitions) = match &self.heap.code(code)?.layer {
                Layer::Text(piece) => return self.fill(&piece.clone(), &bound),
                Layer::Rebound { inner, definitions } => (*inner, definitions.clone()),
            };
            self.charge(definitions.len());
            let closed = definitions
                .into_iter()
                .map(|(name, piece)| Ok((name, self.fill(&piece, &bound)?)));
            let closed: Vec<_> = closed.collect::<Result<_, _>>()?;
            bound.extend(closed);
            code = inner;
        }
        Err(Failure::IllTyped)
    }

    fn fill(&mut self, piece: &Piece, bound: &HashMap<Symbol, Value>) -> Result<Value, Failure> {
        let terms: Option<Vec<_>> = piece
            .names
            .iter()
            .map(|name| bound.get(name).copied())
            .collect();
        self.with_holes_filled(piece.closure, &terms.ok_or(Failure::IllTyped)?)
    }

    pub(super) fn with_holes_filled(
        &mut self,
        closure: Value,
        holes: &[Value],
    ) -> Result<Value, Failure> {
        if holes.is_empty() {
            return Ok(closure);
        }
        let mut filled = self.heap.closure(closure)?.clone();
        filled.captures.extend_from_slice(holes);
        self.charge(filled.captures.len() / 16);
        Ok(self.heap.allocate(Object::Closure(filled)))
    }
}
