//! The walk that finds the module variables which a sent term reaches.
//!
//! A variable that has no definition interrupts the walk for a step of reconfiguration, which may
//! block at an `rcv`. So the walk keeps its stack as data.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use tenon_lang::limits::deep;
use tenon_lang::name::Symbol;
use tenon_lang::term::Kind;
use tenon_lang::types::{Shape, Type, lookup};

use super::classify::Constructor;
use super::store::Store;
use super::tree::{EntityId, Expr, ModuleId, Tree};
use crate::failure::Failure;
use crate::meter::Meter;
use crate::sending::{Bill, PartlyApplied, Selections, UseId, narrowing};

/// A tree that equals only those that share its node.
#[derive(Clone)]
pub(super) struct Shared(pub Tree);

impl PartialEq for Shared {
    fn eq(&self, other: &Shared) -> bool {
        Rc::ptr_eq(&self.0.node, &other.0.node)
    }
}

impl Eq for Shared {}

impl Hash for Shared {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Rc::as_ptr(&self.0.node).hash(state);
    }
}

/// One walk over what is being sent.
#[derive(Default)]
pub(super) struct Pass {
    /// What is still to be visited, the next one last.
    due: Vec<(Tree, Stage)>,
    seen: HashSet<(Shared, Stage, Option<Type>)>,
    /// What was reached more than once.
    shared: HashSet<Shared>,
    /// The selections from variables that travel as the field alone, each with that field.
    selected: HashMap<Shared, Tree>,
    was_interrupted: bool,
    pub bill: Bill,
}

/// Decides the order in which the parts of a tree are met.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    /// It has been evaluated. Its fields and outputs are met in the order of their names.
    Value,
    /// It is code that has yet to run. Its variables are met as they are written.
    Text,
}

/// Whether it is the value of a variable that stood in its place.
pub(super) fn is_substituted_value(tree: &Tree) -> bool {
    tree.via.is_some() && tree.node.is_value && tree.node.free.is_empty()
}

impl Pass {
    /// `bill` is that of the passes before it.
    pub fn over(component: &Tree, store: &Store, bill: Bill) -> Pass {
        let mut due = Vec::new();
        if let Expr::Module(id) = component.expr() {
            let outputs = store.modules[*id].outputs.iter();
            let outputs = by_name(outputs.map(|(name, definition)| (name, definition)));
            due.extend(outputs.into_iter().rev().map(written));
        } else {
            due.push((component.clone(), Stage::Value));
        }
        Pass {
            due,
            bill,
            ..Pass::default()
        }
    }

    /// Goes on to the next variable that has no definition. The inputs of `sent_module` stay open.
    pub fn next_unresolved(
        &mut self,
        store: &Store,
        sent_module: Option<ModuleId>,
        meter: &mut Meter,
    ) -> Result<Option<EntityId>, Failure> {
        while let Some((tree, stage)) = self.due.pop() {
            self.bill.advance(meter, 1)?;
            let Expr::Entity(id) = *tree.expr() else {
                self.visit(tree, stage, meter)?;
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
                return Ok(Some(id));
            };
            if self.seen.insert((Shared(tree), Stage::Text, None)) {
                self.due.push(written(definition.clone()));
            }
        }
        Ok(None)
    }

    fn visit(&mut self, tree: Tree, stage: Stage, meter: &mut Meter) -> Result<(), Failure> {
        let seen_at = narrowed_to(&tree).filter(|_| stage == Stage::Value);
        if !self.seen.insert((Shared(tree.clone()), stage, seen_at)) {
            self.shared.insert(Shared(tree));
            return Ok(());
        }

        let parts = match stage {
            Stage::Value => parts_of(&tree)?,
            Stage::Text => None,
        };
        let parts = match parts {
            Some(parts) => parts,
            None => self.needed_by(&tree, meter)?,
        };
        self.due.extend(parts.into_iter().rev());
        Ok(())
    }

    /// What has been put for the variables of a text, or the fields of that which it selects.
    fn needed_by(&mut self, text: &Tree, meter: &mut Meter) -> Result<Vec<(Tree, Stage)>, Failure> {
        let mut scan = Scan::default();
        scan.own_form(text);
        self.bill.advance(meter, scan.expressions)?;

        let mut parts = Vec::new();
        for needed in scan.selections.needed() {
            let mut value = scan.variables[needed.variable].clone();
            if needed.path.is_empty() {
                parts.push(written(value));
                continue;
            }

            for field in &needed.path {
                let fields = value.fields();
                self.bill.advance(meter, fields.len())?;
                value = lookup(&fields, field).ok_or(Failure::IllTyped)?.clone();
            }
            value.via.clone_from(&scan.variables[needed.variable].via);
            value.seen_as = needed.expressions[0].core_type();
            for selection in needed.expressions {
                self.selected.insert(Shared(selection), value.clone());
            }
            parts.push((value, Stage::Value));
        }
        Ok(parts)
    }

    /// Whether it has had to wait for reconfiguration.
    pub fn was_interrupted(&self) -> bool {
        self.was_interrupted
    }

    pub fn reached_twice(&self, tree: &Shared) -> bool {
        self.shared.contains(tree)
    }

    /// The field that travels for `selection`, if the rest of its environment need not.
    pub fn selected_by(&self, selection: &Tree) -> Option<&Tree> {
        self.selected.get(&Shared(selection.clone()))
    }
}

/// A part of a text. A value that was substituted there is a value still.
fn written(tree: Tree) -> (Tree, Stage) {
    if is_substituted_value(&tree) {
        (tree, Stage::Value)
    } else {
        (tree, Stage::Text)
    }
}

/// Its type, if that may leave out some of its fields.
fn narrowed_to(value: &Tree) -> Option<Type> {
    narrowing(&value.ty()).cloned()
}

/// The parts of a value, by their names if they have any, unless it is one text.
fn parts_of(value: &Tree) -> Result<Option<Vec<(Tree, Stage)>>, Failure> {
    let evaluated = |part| (part, Stage::Value);
    if let Some(applied) = partly_applied(value)? {
        let arguments = applied.arguments.into_iter();
        let at_parameters = arguments.map(|(argument, ty)| argument.0.seen(Some(ty)));
        return Ok(Some(at_parameters.map(evaluated).collect()));
    }
    if let Some(ty) = narrowed_to(value) {
        let parts = listed_parts(value, &ty.unfolded())?;
        return Ok(Some(parts.into_iter().map(evaluated).collect()));
    }

    let Some(constructor) = value.constructor() else {
        return Ok(None);
    };
    Ok(match constructor {
        Constructor::Environment(fields) => {
            let fields = fields.iter().map(|(field, value)| (&field.name, value));
            Some(by_name(fields).into_iter().map(evaluated).collect())
        }
        Constructor::Rebinding(outputs) => {
            let outputs = outputs.iter().map(|output| (&output.name, &output.value));
            Some(by_name(outputs).into_iter().map(written).collect())
        }
        Constructor::List | Constructor::Tuple | Constructor::Tag => {
            Some(value.expr().children().into_iter().map(evaluated).collect())
        }
        Constructor::Int(_) | Constructor::Bool(_) | Constructor::String(_) | Constructor::Unit => {
            Some(Vec::new())
        }
        Constructor::Function | Constructor::Code | Constructor::Frozen => None,
    })
}

/// The parts of data that its unfolded type lists, each at the type that it has there.
fn listed_parts(data: &Tree, ty: &Type) -> Result<Vec<Tree>, Failure> {
    let at = |part: &Tree, ty: &Type| part.clone().seen(Some(ty.clone()));
    Ok(match (data.kind().ok_or(Failure::IllTyped)?, ty.shape()) {
        (Kind::List(elements), Shape::List(element)) => {
            elements.iter().map(|part| at(part, element)).collect()
        }
        (Kind::Binary(_, head, tail), Shape::List(element)) => {
            vec![at(head, element), at(tail, ty)]
        }
        (Kind::Tuple(parts), Shape::Tuple(types)) => parts
            .iter()
            .zip(types)
            .map(|(part, ty)| at(part, ty))
            .collect(),
        (Kind::Tag(tag, payload), Shape::Variant(tags)) => {
            vec![at(payload, lookup(tags, tag).ok_or(Failure::IllTyped)?)]
        }
        (Kind::Environment(_), _) => {
            let listed = |(name, part): (Symbol, Tree)| Some(at(&part, &ty.field_type(&name)?));
            data.fields().into_iter().filter_map(listed).collect()
        }
        _ => return Err(Failure::IllTyped),
    })
}

/// The function of the prelude or the library that a value is, if it has been given any argument.
pub(super) fn partly_applied(value: &Tree) -> Result<Option<PartlyApplied<Shared>>, Failure> {
    let mut applications = Vec::new();
    let mut head = value.kind();
    while let Some(application @ (Kind::Apply(inner, _) | Kind::TypeApply(inner, _))) = head {
        applications.push(application);
        head = inner.kind();
    }
    if applications.is_empty() {
        return Ok(None);
    }

    let mut applied = if let Some(Kind::Library(function)) = head {
        PartlyApplied::new(Kind::Library(*function), function.ty())
    } else if let Some(Kind::Prelude(function)) = head {
        PartlyApplied::new(Kind::Prelude(*function), function.ty())
    } else {
        return Err(Failure::IllTyped);
    };
    for application in applications.into_iter().rev() {
        if let Kind::TypeApply(_, ty) = application {
            applied.give_type(ty.clone())?;
        } else if let Kind::Apply(_, argument) = application {
            applied.give_value(Shared(argument.clone()))?;
        }
    }
    Ok(Some(applied))
}

fn by_name<'a, N: Ord>(parts: impl Iterator<Item = (N, &'a Tree)>) -> Vec<Tree> {
    let mut parts: Vec<_> = parts.collect();
    parts.sort_by(|a, b| a.0.cmp(&b.0));
    parts.into_iter().map(|(_, part)| part.clone()).collect()
}

/// Finds the places in one text where variables stood.
#[derive(Default)]
struct Scan {
    /// What was put for each, in the order of their first uses.
    variables: Vec<Tree>,
    numbers: HashMap<(Option<Symbol>, Shared, Option<Type>), usize>,
    selections: Selections<Tree>,
    expressions: usize,
}

impl Scan {
    /// Gives the use that the expression is, if selecting from it would narrow what travels.
    fn expression(&mut self, tree: &Tree) -> Option<UseId> {
        if tree.via.is_none() && !matches!(tree.expr(), Expr::Entity(_)) {
            return deep(|| self.own_form(tree));
        }
        let usage = self.variable(tree);
        is_substituted_value(tree).then_some(usage)
    }

    fn variable(&mut self, tree: &Tree) -> UseId {
        let key = (tree.via.clone(), Shared(tree.clone()), narrowed_to(tree));
        let number = *self.numbers.entry(key).or_insert_with(|| {
            self.variables.push(tree.clone());
            self.variables.len() - 1
        });
        self.selections.use_variable(number, tree.clone())
    }

    fn own_form(&mut self, tree: &Tree) -> Option<UseId> {
        self.expressions += 1;
        if let Expr::Def(module) = tree.expr() {
            self.variable(module);
            return None;
        }

        let kind = tree.kind()?;
        if let Kind::Select(environment, field) = kind {
            let usage = self.expression(environment)?;
            self.selections.select(usage, field, tree.clone());
            return Some(usage);
        }
        kind.for_each_child(|part| {
            self.expression(part);
        });
        None
    }
}
