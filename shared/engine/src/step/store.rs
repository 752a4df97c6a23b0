//! What terms refer to: evaluated modules, their variables, and objects.
//!
//! A function that escapes through `result` keeps its configuration alive, so a configuration
//! cannot simply be a part of the term. Nothing here is ever freed.

use std::collections::VecDeque;

use foldhash::HashMap;
use tenon_lang::name::Symbol;
use tenon_lang::rows::Row;
use tenon_lang::types::Type;

use super::tree::{EntityId, ModuleId, Tree};

#[derive(Default)]
pub(super) struct Store {
    pub modules: Vec<BasicModule>,
    pub entities: Vec<Entity>,
    pub objects: Vec<StoredObject>,
    /// How many entities have been given each spelling.
    spellings: HashMap<Symbol, usize>,
}

/// `[ι; o; ρ]` or `[ι; o; ρ | e]`, with the operators that wait on it.
#[derive(Default)]
pub(super) struct BasicModule {
    /// Those of ι and of ρ.
    pub variables: Vec<EntityId>,
    pub outputs: Vec<(Symbol, Tree)>,
    pub program: Option<Tree>,
    /// Innermost first.
    pub waiting: VecDeque<Waiting>,
    /// The pairs of the lazy links that have been reached, innermost first.
    pub armed: Vec<(Symbol, Symbol)>,
    /// Whether the operand of a waiting sum is being evaluated.
    pub performing: bool,
}

/// An operator that is performed when the program of its configuration needs it.
#[derive(Clone)]
pub(super) struct Waiting {
    /// The operator's own expression, of which the configuration was an operand.
    pub operator: Tree,
    pub row: Option<Row>,
}

/// A variable of a module.
pub(super) struct Entity {
    /// As a trace shows it, where no two may look alike.
    pub spelling: Symbol,
    pub ty: Type,
    pub owner: ModuleId,
    pub role: Role,
}

/// Whether a variable is in ι or in ρ.
pub(super) enum Role {
    Input { name: Symbol, external: bool },
    Local(Tree),
}

pub(super) struct StoredObject {
    pub fields: Tree,
    /// The environment type that it was made with.
    pub ty: Type,
}

impl Entity {
    pub fn is_input(&self) -> bool {
        matches!(self.role, Role::Input { .. })
    }

    fn imports(&self, wanted: &str) -> bool {
        matches!(&self.role, Role::Input { name, .. } if name == wanted)
    }
}

impl BasicModule {
    pub fn output(&self, wanted: &str) -> Option<&Tree> {
        let (_, definition) = self.outputs.iter().find(|(name, _)| name == wanted)?;
        Some(definition)
    }

    /// Sorted by name.
    pub fn output_types(&self) -> Vec<(Symbol, Type)> {
        let mut types = Vec::new();
        for (name, definition) in &self.outputs {
            types.push((name.clone(), definition.ty()));
        }
        types.sort_by(|a, b| a.0.cmp(&b.0));
        types
    }
}

impl Store {
    pub fn add_entity(
        &mut self,
        written: &Symbol,
        ty: Type,
        owner: ModuleId,
        role: Role,
    ) -> EntityId {
        // x, x', x'', and then x3', x4' and so on.
        let stem = written.trim_end_matches('\'');
        let earlier = self.spellings.entry(stem.into()).or_default();
        let spelling = match *earlier {
            primes @ 0..=2 => smol_str::format_smolstr!("{stem}{}", "'".repeat(primes)),
            many => smol_str::format_smolstr!("{stem}{many}'"),
        };
        *earlier += 1;

        self.entities.push(Entity {
            spelling,
            ty,
            owner,
            role,
        });
        self.entities.len() - 1
    }

    /// The variables of a module that import `name`.
    pub fn importers(&self, module: ModuleId, name: &str) -> Vec<EntityId> {
        let variables = self.modules[module].variables.iter().copied();
        variables
            .filter(|id| self.entities[*id].imports(name))
            .collect()
    }

    /// How many input variables and outputs a module has.
    pub fn entries(&self, module: ModuleId) -> usize {
        let module = &self.modules[module];
        let inputs = module
            .variables
            .iter()
            .filter(|id| self.entities[**id].is_input());
        inputs.count() + module.outputs.len()
    }

    /// The definition that a use of a variable gets now. That of an input is the output of the
    /// same name, unless the input is `extern`.
    pub fn definition(&self, entity: EntityId) -> Option<&Tree> {
        let entity = &self.entities[entity];
        match &entity.role {
            Role::Local(definition) => Some(definition),
            Role::Input { external: true, .. } => None,
            Role::Input { name, .. } => self.modules[entity.owner].output(name),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.modules.as_slice())
            + size_of_val(self.entities.as_slice())
            + size_of_val(self.objects.as_slice())
    }
}
