//! The walk that finds the module variables which a sent term reaches.
//!
//! A variable that has no definition interrupts the walk for a step of reconfiguration, which may
//! block at an `rcv`. So the walk keeps its stack as data.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::classify::Constructor;
use super::store::Store;
use super::tree::{EntityId, Expr, ModuleId, Node, Tree};

/// One walk over what is being sent.
#[derive(Default)]
pub(super) struct Pass {
    /// What is still to be visited, the next one last.
    due: Vec<(Tree, Stage)>,
    /// The trees keep their addresses from being used again.
    seen: HashMap<*const Node, Tree>,
    /// What was reached more than once.
    shared: HashSet<*const Node>,
    /// The variables whose definitions were followed.
    entities: HashSet<EntityId>,
    was_interrupted: bool,
}

/// Decides the order in which the parts of a tree are met.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// It has been evaluated. Its fields and outputs are met in the order of their names.
    Value,
    /// It is code that has yet to run. Its parts are met as they are written.
    Text,
}

impl Pass {
    pub fn over(component: &Tree, store: &Store) -> Pass {
        let mut due = Vec::new();
        if let Expr::Module(id) = component.expr() {
            let outputs = store.modules[*id].outputs.iter();
            let outputs = by_name(outputs.map(|(name, definition)| (name, definition)));
            due.extend(
                outputs
                    .into_iter()
                    .rev()
                    .map(|output| (output, Stage::Text)),
            );
        } else {
            due.push((component.clone(), Stage::Value));
        }
        Pass {
            due,
            ..Pass::default()
        }
    }

    /// Goes on to the next variable that has no definition. The inputs of `sent_module` stay open.
    pub fn next_unresolved(
        &mut self,
        store: &Store,
        sent_module: Option<ModuleId>,
    ) -> Option<EntityId> {
        while let Some((tree, stage)) = self.due.pop() {
            let Expr::Entity(id) = *tree.expr() else {
                self.visit(tree, stage);
                continue;
            };
            let entity = &store.entities[id];
            if Some(entity.owner) == sent_module && entity.is_input() {
                continue;
            }

            let Some(definition) = store.definition(id) else {
                // One step may not be enough, so the variable is looked at again.
                self.due.push((tree, Stage::Text));
                self.was_interrupted = true;
                return Some(id);
            };
            if self.entities.insert(id) {
                self.due.push((definition.clone(), Stage::Text));
            }
        }
        None
    }

    fn visit(&mut self, tree: Tree, mut stage: Stage) {
        let address = Rc::as_ptr(&tree.node);
        if self.seen.insert(address, tree.clone()).is_some() {
            self.shared.insert(address);
            return;
        }

        // A value that was substituted into a text is a value still.
        if tree.via.is_some() && tree.is_value() {
            stage = Stage::Value;
        }

        let constructor = tree.constructor().filter(|_| stage == Stage::Value);
        let part_stage = match &constructor {
            Some(constructor) if constructor.is_strict() => Stage::Value,
            Some(_) | None => Stage::Text,
        };
        let parts = constructor.and_then(named_parts);
        let parts = parts.unwrap_or_else(|| tree.expr().children());
        self.due
            .extend(parts.into_iter().rev().map(|part| (part, part_stage)));
    }

    /// Whether it has had to wait for reconfiguration.
    pub fn was_interrupted(&self) -> bool {
        self.was_interrupted
    }

    pub fn reached(&self, entity: EntityId) -> bool {
        self.entities.contains(&entity)
    }

    pub fn reached_twice(&self, tree: &Tree) -> bool {
        self.shared.contains(&Rc::as_ptr(&tree.node))
    }
}

/// The parts of a value in the order of their names, if they have names.
fn named_parts(constructor: Constructor<'_, Tree>) -> Option<Vec<Tree>> {
    match constructor {
        Constructor::Environment(fields) => {
            let fields = fields.iter().map(|(field, value)| (&field.name, value));
            Some(by_name(fields))
        }
        Constructor::Rebinding(outputs) => {
            let outputs = outputs.iter().map(|output| (&output.name, &output.value));
            Some(by_name(outputs))
        }
        Constructor::Int(_)
        | Constructor::Bool(_)
        | Constructor::String(_)
        | Constructor::Unit
        | Constructor::Function
        | Constructor::Code
        | Constructor::Frozen
        | Constructor::List => None,
    }
}

fn by_name<'a, N: Ord>(parts: impl Iterator<Item = (N, &'a Tree)>) -> Vec<Tree> {
    let mut parts: Vec<_> = parts.collect();
    parts.sort_by(|a, b| a.0.cmp(&b.0));
    parts.into_iter().map(|(_, part)| part.clone()).collect()
}
