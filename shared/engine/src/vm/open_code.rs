//! Open code and rebindings. Where the paper substitutes terms, closures get their holes filled.

use foldhash::HashMap;
use tenon_lang::name::{Name, NameArguments, NameBinder, Symbol};
use tenon_lang::types::{lookup, sort_keys};

use super::object::{Layer, Object, OpenCode, Piece};
use super::operation::Renaming;
use super::programs::Programs;
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;
use crate::fuel;

impl Runtime {
    /// The name arguments of the body of a `fun 'a`: those around it, and the constant that it was applied to.
    pub(super) fn bind_name(
        &mut self,
        binder: &NameBinder,
        constant: Value,
        outer: &NameArguments,
    ) -> Result<Value, Failure> {
        let mut names = outer.clone();
        names
            .0
            .push((binder.clone(), self.heap.string(constant)?.clone()));
        Ok(self.heap.allocate(Object::Names(names)))
    }

    fn piece(
        &self,
        programs: &Programs,
        closure: Value,
        names: &NameArguments,
    ) -> Result<Piece, Failure> {
        let function = programs.function(self.heap.closure(closure)?)?;
        let written = function
            .holes()
            .iter()
            .filter_map(|hole| hole.open_as.as_ref());
        Ok(Piece {
            closure,
            names: written.map(|name| names.constant(name)).collect(),
            width: function.captures.len(),
        })
    }

    pub(super) fn code_literal(
        &mut self,
        programs: &Programs,
        closure: Value,
        names: &NameArguments,
    ) -> Result<Value, Failure> {
        let piece = self.piece(programs, closure, names)?;
        let code = OpenCode {
            needs: sorted_set(piece.names.to_vec()),
            layer: Layer::Text(piece),
        };
        Ok(self.heap.allocate(Object::Code(Box::new(code))))
    }

    pub(super) fn rebinding_literal(
        &mut self,
        programs: &Programs,
        defined: &[Name],
        closures: &[Value],
        names: &NameArguments,
    ) -> Result<Value, Failure> {
        let mut definitions = Vec::with_capacity(defined.len());
        for (name, closure) in defined.iter().zip(closures) {
            definitions.push((names.constant(name), self.piece(programs, *closure, names)?));
        }
        Ok(self.new_rebinding(definitions))
    }

    /// Of two definitions of one name, the first counts.
    fn new_rebinding(&mut self, mut definitions: Vec<(Symbol, Piece)>) -> Value {
        sort_keys(&mut definitions);
        self.heap.allocate(Object::Rebinding(definitions.into()))
    }

    /// Reb-App
    pub(super) fn rebind(&mut self, rebinding: Value, inner: Value) -> Result<Value, Failure> {
        let offered = self.heap.rebinding(rebinding)?;
        let needed = &self.heap.code(inner)?.needs;
        self.meter.charge(fuel::of_entries(needed.len()))?;

        let mut definitions = Vec::new();
        let mut needs = Vec::new();
        for name in needed {
            match lookup(offered, name) {
                Some(piece) => {
                    self.meter.charge(fuel::of_definition(piece.width))?;
                    needs.extend_from_slice(&piece.names);
                    definitions.push((name.clone(), piece.clone()));
                }
                None => needs.push(name.clone()),
            }
        }

        let needs = sorted_set(needs);
        if definitions.is_empty() {
            return Ok(inner);
        }

        let layer = Layer::Rebound {
            inner,
            definitions: definitions.into(),
        };
        Ok(self
            .heap
            .allocate(Object::Code(Box::new(OpenCode { needs, layer }))))
    }

    /// Over
    pub(super) fn overriding(&mut self, under: Value, over: Value) -> Result<Value, Failure> {
        let over = self.heap.rebinding(over)?;
        let under = self.heap.rebinding(under)?;
        for (_, piece) in over.iter().chain(under) {
            self.meter.charge(fuel::of_definition(piece.width))?;
        }

        let definitions = [over, under].concat();
        Ok(self.new_rebinding(definitions))
    }

    /// Rename
    pub(super) fn rename_rebinding(
        &mut self,
        rebinding: Value,
        renaming: &Renaming,
        names: &NameArguments,
    ) -> Result<Value, Failure> {
        let mut inputs = HashMap::default();
        for (old, new) in &renaming.inputs {
            inputs.insert(names.constant(old), names.constant(new));
        }
        let rename = |name: &Symbol| inputs.get(name).unwrap_or(name).clone();

        let old_definitions = self.heap.rebinding(rebinding)?;
        let mut definitions = Vec::with_capacity(renaming.outputs.len());
        for (new, old) in &renaming.outputs {
            let piece = lookup(old_definitions, &names.constant(old)).ok_or(Failure::IllTyped)?;
            self.meter.charge(fuel::of_definition(piece.width))?;

            let renamed = Piece {
                closure: piece.closure,
                width: piece.width,
                names: piece.names.iter().map(rename).collect(),
            };
            definitions.push((names.constant(new), renamed));
        }
        Ok(self.new_rebinding(definitions))
    }

    /// Run: the closure of the innermost text, with each layer's terms in the holes of the one below.
    pub(super) fn close_code(&mut self, mut code: Value) -> Result<Value, Failure> {
        let mut bound = HashMap::default();

        // Only ill-typed code can forge layers that go round in a circle.
        for _ in 0..self.heap.len() {
            let (inner, definitions) = match &self.heap.code(code)?.layer {
                Layer::Text(piece) => {
                    self.meter.charge(fuel::of_closing(piece.width))?;
                    return self.fill(&piece.clone(), &bound);
                }
                Layer::Rebound { inner, definitions } => {
                    for (_, piece) in definitions {
                        self.meter.charge(fuel::of_definition(piece.width))?;
                    }
                    (*inner, definitions.clone())
                }
            };

            // The terms of one layer see those outside it, and not each other.
            let mut closed = Vec::with_capacity(definitions.len());
            for (name, piece) in definitions {
                closed.push((name, self.fill(&piece, &bound)?));
            }
            bound.extend(closed);
            code = inner;
        }
        Err(Failure::IllTyped)
    }

    fn fill(&mut self, piece: &Piece, bound: &HashMap<Symbol, Value>) -> Result<Value, Failure> {
        let mut terms = Vec::with_capacity(piece.names.len());
        for name in &piece.names {
            terms.push(*bound.get(name).ok_or(Failure::IllTyped)?);
        }
        self.with_holes_filled(piece.closure, &terms)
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
        Ok(self.heap.allocate(Object::Closure(filled)))
    }
}

fn sorted_set(mut names: Vec<Symbol>) -> Box<[Symbol]> {
    names.sort_unstable();
    names.dedup();
    names.into()
}
