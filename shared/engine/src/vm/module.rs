//! Modules and their variables, as they are on the heap.
//!
//! Each variable always holds the definition that a use would get now, so a use costs no look-up, and each
//! operator brings the variables that it affects up to date.

use std::collections::VecDeque;

use foldhash::HashMap;
use smallvec::SmallVec;
use tenon_lang::name::Symbol;
use tenon_lang::types::Type;

use super::operation::Rewiring;
use super::value::Value;

/// What a job's memory is charged for each input, output and waiting operator of a module.
pub(super) const ENTRY_BYTES: usize = size_of::<(Symbol, Output)>();

/// An input or a local of a module.
#[derive(Default)]
pub(super) struct Variable {
    /// The closure that a use evaluates now, if there is one.
    pub definition: Value,
    /// `None` for a local, which an input becomes when it is linked.
    pub importer: Option<Box<Importer>>,
}

/// What an input variable keeps of its literal.
pub(super) struct Importer {
    pub name: Symbol,
    pub ty: Type,
    pub external: bool,
    /// The module or configuration that it is part of now.
    pub owner: Value,
}

/// A module, or with a program a configuration.
#[derive(Default)]
pub(super) struct Module {
    /// The variables that import each name.
    pub inputs: HashMap<Symbol, SmallVec<[Value; 2]>>,
    /// How many such variables there are in all.
    pub input_count: usize,
    pub outputs: HashMap<Symbol, Output>,
    /// How many bytes of their types are its own, and not a program's.
    pub copied: usize,
    pub program: Value,
    /// Innermost first.
    pub waiting: VecDeque<Operator>,
    /// The pairs of the lazy links that have been reached, innermost first.
    pub armed: Vec<(Symbol, Symbol)>,
    /// Whether the operand of a waiting sum is being evaluated.
    pub performing: bool,
}

#[derive(Clone)]
pub(super) struct Output {
    pub definition: Value,
    pub ty: Type,
}

/// An operator on a configuration. It waits until the program needs a variable that has no definition.
pub(super) enum Operator {
    /// `operand` is a closure, which takes `row`.
    Sum {
        operand: Value,
        row: Value,
    },
    Rewire(Rewiring),
}

/// A waiting sum whose turn has come. Its operand is code, so the machine has to run it.
pub(super) struct DueSum {
    pub configuration: Value,
    pub operand: Value,
    pub row: Value,
}

impl Module {
    /// The variables that import `name`.
    pub fn importers(&self, name: &Symbol) -> &[Value] {
        self.inputs.get(name).map_or(&[], |variables| variables)
    }

    /// How many input variables and outputs it has.
    pub fn entries(&self) -> usize {
        self.input_count + self.outputs.len()
    }

    pub fn sorted_outputs(&self) -> Vec<(&Symbol, &Output)> {
        let mut outputs: Vec<_> = self.outputs.iter().collect();
        outputs.sort_unstable_by_key(|(name, _)| *name);
        outputs
    }

    pub fn output_types(&self) -> Vec<(Symbol, Type)> {
        self.sorted_outputs()
            .into_iter()
            .map(|(name, output)| (name.clone(), output.ty.clone()))
            .collect()
    }

    /// The input variables, by the names that they import.
    pub fn sorted_inputs(&self) -> impl Iterator<Item = Value> {
        let mut inputs: Vec<_> = self.inputs.iter().collect();
        inputs.sort_unstable_by_key(|(name, _)| *name);
        inputs
            .into_iter()
            .flat_map(|(_, variables)| variables)
            .copied()
    }

    /// Meets each handle in it.
    pub fn for_each_value(&self, mut meet: impl FnMut(Value)) {
        meet(self.program);
        for variable in self.inputs.values().flatten() {
            meet(*variable);
        }
        for output in self.outputs.values() {
            meet(output.definition);
        }
        for operator in &self.waiting {
            match operator {
                Operator::Sum { operand, row } => {
                    meet(*operand);
                    meet(*row);
                }
                Operator::Rewire(_) => {}
            }
        }
    }

    pub fn size(&self) -> usize {
        let entries = self.entries() + self.waiting.len() + self.armed.len();
        size_of::<Module>() + entries * ENTRY_BYTES + self.copied
    }
}
