//! What terms refer to: evaluated modules, their variables, and objects.
//!
//! A function that escapes through `result` keeps its configuration alive, so a configuration cannot simply
//! be a part of the term. Nothing here is ever freed.

use std::collections::VecDeque;

use foldhash::HashMap;
use tenon_lang::name::Symbol;
use tenon_lang::rows::Row;
use tenon_lang::types::Type;

use super::tree::{Id, Tree};

#[derive(Default)]
pub(super) struct Store {
    pub modules: Vec<Basic>,
    pub entities: Vec<Entity>,
    pub objects: Vec<Object>,
    /// How many entities have been given each spelling.
    spellings: HashMap<Symbol, usize>,
}

/// `[ι; o; ρ]` or `[ι; o; ρ | e]`, with the operators that wait on it.
#[derive(Default)]
pub(super) struct Basic {
    /// Those of ι and of ρ.
    pub variables: Vec<Id>,
    pub outputs: Vec<(Symbol, Tree)>,
    pub program: Option<Tree>,
    /// Innermost first. Each is the operator's own expression, of which the configuration was an operand.
    pub waiting: VecDeque<Waiting>,
    /// The pairs of the lazy links that have been reached, innermost first.
    pub armed: Vec<(Symbol, Symbol)>,
    /// Whether the operand of a waiting sum is being evaluated.
    pub performing: bool,
}

#[derive(Clone)]
pub(super) struct Waiting {
    pub operator: Tree,
    pub row: Option<Row>,
}

pub(super) struct Entity {
    /// As it was written, and as it is shown.
    pub written: Symbol,
    pub spelling: Symbol,
    pub ty: Type,
    pub owner: Id,
    pub binding: Binding,
}

pub(super) enum Binding {
    Input { name: Symbol, external: bool },
    Local(Tree),
}

pub(super) struct Object {
    pub fields: Tree,
    /// The environment type that it was made with.
    pub ty: Type,
}

impl Basic {
    pub fn output(&self, name: &str) -> Option<&Tree> {
        self.outputs
            .iter()
            .find(|(output, _)| output == name)
            .map(|(_, definition)| definition)
    }

    pub fn output_types(&self) -> Vec<(Symbol, Type)> {
        let mut outputs: Vec<_> = self
            .outputs
            .iter()
            .map(|(name, definition)| (name.clone(), definition.ty()))
            .collect();
        outputs.sort_by(|a, b| a.0.cmp(&b.0));
        outputs
    }
}

impl Store {
    pub fn add_entity(&mut self, written: &Symbol, ty: Type, owner: Id, binding: Binding) -> Id {
        let stem = written.trim_end_matches('\'');
        let earlier = self.spellings.entry(stem.into()).or_default();
        let spelling = match *earlier {
            primes @ 0..=2 => smol_str::format_smolstr!("{stem}{}", "'".repeat(primes)),
            many => smol_str::format_smolstr!("{stem}{many}'"),
        };
        *earlier += 1;
        self.entities.push(Entity {
            written: written.clone(),
            spelling,
            ty,
            owner,
            binding,
        });
        self.entities.len() - 1
    }

    /// The variables of a module that import `name`.
    pub fn importers(&self, module: Id, name: &str) -> Vec<Id> {
        let imports = |id: &Id| matches!(&self.entities[*id].binding, Binding::Input { name: imported, .. } if imported == name);
        self.modules[module]
            .variables
            .iter()
            .copied()
            .filter(imports)
            .collect()
    }

    /// The definition that a use of a variable gets now, and whether that is by (virtual).
    pub fn definition(&self, entity: Id) -> Option<(&Tree, bool)> {
        match &self.entities[entity] {
            Entity {
                binding: Binding::Local(definition),
                ..
            } => Some((definition, false)),
            Entity {
                binding:
                    Binding::Input {
                        name,
                        external: false,
                    },
                owner,
                ..
            } => self.modules[*owner].output(name).map(|it| (it, true)),
            _ => None,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.modules.as_slice())
            + size_of_val(self.entities.as_slice())
            + size_of_val(self.objects.as_slice())
    }
}
