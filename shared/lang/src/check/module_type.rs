//! A module's type while it is being checked: its names, and the rows that each name constrains.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;

use crate::name::Symbol;
use crate::rows::{Constraint, Demand, Rows};
use crate::source::{Place, Span};
use crate::types::{Import, Interface, Type};

pub(super) struct ModuleType {
    pub inputs: BTreeMap<Symbol, Input>,
    pub outputs: BTreeMap<Symbol, Mention>,
    pub program: Option<Type>,
    /// Its rows are those from this one to the last so far.
    pub first_row: u32,
}

/// One input, with every place that imports it.
pub(super) struct Input {
    /// The greatest lower bound of the importers' types.
    pub ty: Type,
    pub external: bool,
    /// Never empty.
    pub importers: Vec<Mention>,
}

/// A name as one literal, `rcv` or use of a `def` has it.
#[derive(Clone)]
pub(super) struct Mention {
    pub ty: Type,
    pub at: Span,
    pub place: Place,
    /// The rows that came with it, which it does not constrain.
    pub own_rows: Range<u32>,
}

impl Mention {
    /// A name that is written in the module expression itself, and so came with no rows.
    pub fn written(ty: Type, at: Span, place: &Place) -> Self {
        Self {
            ty,
            at,
            place: place.clone(),
            own_rows: 0..0,
        }
    }
}

impl Input {
    pub fn new(importer: Mention, external: bool) -> Self {
        Self {
            ty: importer.ty.clone(),
            external,
            importers: vec![importer],
        }
    }

    pub fn at(&self) -> Span {
        self.importers
            .first()
            .map(|importer| importer.at)
            .unwrap_or_default()
    }
}

impl ModuleType {
    pub fn empty(first_row: u32) -> Self {
        Self {
            inputs: BTreeMap::new(),
            outputs: BTreeMap::new(),
            program: None,
            first_row,
        }
    }

    pub fn from_interface(
        interface: &Interface,
        at: Span,
        place: &Place,
        rows: Range<u32>,
    ) -> Self {
        let mention = |ty: &Type| Mention {
            ty: ty.clone(),
            at,
            place: place.clone(),
            own_rows: rows.clone(),
        };
        let input = |import: &Import| Input::new(mention(&import.ty), import.external);
        Self {
            inputs: interface
                .inputs
                .iter()
                .map(|(name, import)| (name.clone(), input(import)))
                .collect(),
            outputs: interface
                .outputs
                .iter()
                .map(|(name, ty)| (name.clone(), mention(ty)))
                .collect(),
            program: interface.program.clone(),
            first_row: rows.start,
        }
    }

    pub fn interface(&self) -> Interface {
        let import = |input: &Input| Import {
            external: input.external,
            ty: input.ty.clone(),
        };
        Interface {
            inputs: self
                .inputs
                .iter()
                .map(|(name, input)| (name.clone(), import(input)))
                .collect(),
            outputs: self
                .outputs
                .iter()
                .map(|(name, output)| (name.clone(), output.ty.clone()))
                .collect(),
            program: self.program.clone(),
        }
    }

    pub fn size(&self) -> usize {
        self.inputs.len() + self.outputs.len()
    }
}

/// Collects the constraints of one module expression. A name yields its constraint when it leaves
/// the type, for only then is it known which rows it has met.
#[derive(Default)]
pub(super) struct RowsBuilder {
    count: u32,
    constraints: Vec<Constraint>,
}

impl RowsBuilder {
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Adds fresh copies of `rows`, and gives their numbers.
    pub fn add(&mut self, rows: &Rows) -> Range<u32> {
        let first = self.count;
        let shifted = |range: &Range<u32>| range.start + first..range.end + first;
        for constraint in &rows.constraints {
            self.constraints.push(Constraint {
                rows: shifted(&constraint.rows),
                except: shifted(&constraint.except),
                ..constraint.clone()
            });
        }

        self.count += rows.count;
        first..self.count
    }

    fn constrain(&mut self, name: &Symbol, demand: Demand, mention: &Mention, first_row: u32) {
        let rows = first_row..self.count;
        let except = mention.own_rows.clone();
        if !rows.is_empty() && rows != except {
            self.constraints.push(Constraint {
                name: name.clone(),
                demand,
                rows,
                except,
                origin: mention.place.clone(),
            });
        }
    }

    pub fn output_leaves(&mut self, name: &Symbol, output: &Mention, first_row: u32) {
        self.constrain(name, Demand::Absent, output, first_row);
    }

    pub fn input_leaves(&mut self, name: &Symbol, input: &Input, first_row: u32) {
        if first_row == self.count {
            return;
        }

        // Importers of one type are one constraint, and each binds the rows that the others came
        // with.
        let mut distinct: Vec<Mention> = Vec::new();
        let mut positions = HashMap::default();
        for importer in &input.importers {
            let position = *positions.entry(&importer.ty).or_insert(distinct.len());
            match distinct.get_mut(position) {
                Some(same) if same.own_rows != importer.own_rows => same.own_rows = 0..0,
                Some(_) => {}
                None => distinct.push(importer.clone()),
            }
        }

        for importer in &distinct {
            self.constrain(name, Demand::Fits(importer.ty.clone()), importer, first_row);
        }
    }

    /// Ends the expression, whose type is `module` unless it has none.
    pub fn finish(mut self, module: Option<&ModuleType>) -> Rows {
        if let Some(module) = module
            && self.count > 0
        {
            for (name, output) in &module.outputs {
                self.output_leaves(name, output, 0);
            }
            for (name, input) in &module.inputs {
                self.input_leaves(name, input, 0);
            }
        }

        self.constraints.sort_by(|a, b| a.name.cmp(&b.name));
        Rows {
            count: self.count,
            constraints: self.constraints,
        }
    }
}
