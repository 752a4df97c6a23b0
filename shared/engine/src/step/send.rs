//! (send): the term is closed but for the module variables in it, whose definitions travel along.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use tenon_lang::limits::{self, deep};
use tenon_lang::name::Symbol;
use tenon_lang::term::{Binary, Binding, BindingForm, Definition, Kind, Module, NodeId, Unary};
use tenon_lang::types::Type;
use tenon_lang::{Component, Instances};

use super::export::{Export, Exported, Sheet};
use super::modules::channel_name;
use super::store::{Binding as Bound, Store};
use super::substitute::FreshNames;
use super::tree::{Form, Id, Node};
use super::{Reducer, Rule, Stepped, Tree};
use crate::failure::Failure;
use crate::job::Event;

/// One walk over what is being sent. It is interrupted by each step of reconfiguration that it needs.
#[derive(Default)]
pub(super) struct Pass {
    /// Each with whether it has been evaluated, or is part of a text.
    due: Vec<(Tree, bool)>,
    /// The trees keep their addresses from being used again.
    seen: HashMap<*const Node, Tree>,
    /// What was reached more than once.
    shared: HashSet<*const Node>,
    entities: HashSet<Id>,
    performed: bool,
}

impl Pass {
    fn over(component: &Tree, store: &Store) -> Pass {
        let Form::Module(id) = component.form() else {
            return Pass {
                due: vec![(component.clone(), true)],
                ..Pass::default()
            };
        };
        let mut outputs = store.modules[*id].outputs.clone();
        outputs.sort_by(|a, b| b.0.cmp(&a.0));
        Pass {
            due: outputs
                .into_iter()
                .map(|(_, definition)| (definition, false))
                .collect(),
            ..Pass::default()
        }
    }

    /// Goes on to the next variable that has no definition. The inputs of `own` stay open.
    fn next_unresolved(&mut self, store: &Store, own: Option<Id>) -> Option<Id> {
        while let Some((tree, is_evaluated)) = self.due.pop() {
            let Form::Entity(entity) = *tree.form() else {
                if self
                    .seen
                    .insert(Rc::as_ptr(&tree.node), tree.clone())
                    .is_none()
                {
                    self.due.extend(
                        parts(&tree, is_evaluated || tree.via.is_some() && tree.is_value())
                            .into_iter()
                            .rev(),
                    );
                } else {
                    self.shared.insert(Rc::as_ptr(&tree.node));
                }
                continue;
            };
            match store.definition(entity) {
                _ if Some(store.entities[entity].owner) == own
                    && matches!(store.entities[entity].binding, Bound::Input { .. }) => {}
                Some((definition, _)) => self.due.extend(
                    self.entities
                        .insert(entity)
                        .then(|| (definition.clone(), false)),
                ),
                None => {
                    self.performed = true;
                    self.due.push((tree, false));
                    return Some(entity);
                }
            }
        }
        None
    }
}

/// A value's fields and outputs are met in the order of their names, and a text's parts as they are written.
fn parts(tree: &Tree, is_evaluated: bool) -> Vec<(Tree, bool)> {
    fn by_name<K: Ord>(mut parts: Vec<(K, &Tree)>, are_values: bool) -> Vec<(Tree, bool)> {
        parts.sort_by(|a, b| a.0.cmp(&b.0));
        parts
            .into_iter()
            .map(|(_, part)| (part.clone(), are_values))
            .collect()
    }
    match tree.kind().filter(|_| is_evaluated) {
        Some(Kind::Environment(fields)) => by_name(
            fields
                .iter()
                .map(|(field, value)| (&field.name, value))
                .collect(),
            true,
        ),
        Some(Kind::Rebinding(_, outputs)) => by_name(
            outputs.iter().map(|it| (&it.name, &it.value)).collect(),
            false,
        ),
        kind => {
            let are_values = matches!(kind, Some(Kind::List(_) | Kind::Binary(Binary::Cons, ..)));
            tree.form()
                .children()
                .into_iter()
                .map(|part| (part, are_values))
                .collect()
        }
    }
}

impl Reducer {
    pub(super) fn send(&mut self, component: &Tree, queue: &Tree) -> Stepped {
        let (queue, own) = (
            channel_name("queue", queue)?,
            if let Form::Module(id) = component.form() {
                Some(*id)
            } else {
                None
            },
        );
        let mut pass = self
            .pass
            .take()
            .unwrap_or_else(|| Pass::over(component, &self.store));
        loop {
            if let Some(entity) = pass.next_unresolved(&self.store, own) {
                self.pass = Some(pass);
                return self.reconfigure(entity);
            }
            if !pass.performed {
                break;
            }
            pass = Pass::over(component, &self.store);
        }
        // What no output reaches does not travel.
        if let Some(own) = own {
            let entities = &self.store.entities;
            self.store.modules[own].variables.retain(|it| {
                pass.entities.contains(it) || matches!(entities[*it].binding, Bound::Input { .. })
            });
        }
        let knot = self.fresh.like("outer");
        let (sheet, names, hoisted) = (
            Sheet::new(&self.store, true),
            HashMap::default(),
            HashMap::default(),
        );
        let mut packer = Packer {
            sheet,
            fresh: &mut self.fresh,
            pass: &pass,
            own,
            knot,
            names,
            hoisted,
            due: Vec::new(),
            via: None,
            is_inside: false,
        };
        let root = packer.pack(component)?;
        let component = Component::from_term(packer.sheet.term, root, Instances::default())
            .map_err(Failure::Unsendable)?;
        self.rewrite_to(Rule::Send, Kind::Unit)
            .map(|_| Some(Event::Send { queue, component }))
    }
}

/// Writes `let outer = result [;; x: T = .., .. | {x = <<| x>>, ..}] in component`, where the locals are the
/// variables of enclosing modules and the shared parts, and the component uses them as `!outer.x`.
struct Packer<'a> {
    sheet: Sheet<'a>,
    fresh: &'a mut FreshNames,
    pass: &'a Pass,
    /// The module that is being sent.
    own: Option<Id>,
    knot: Symbol,
    names: HashMap<Id, Symbol>,
    hoisted: HashMap<*const Node, Symbol>,
    /// The locals of the knot.
    due: Vec<(Symbol, Tree)>,
    via: Option<Symbol>,
    /// Whether a definition of one of those locals is being written.
    is_inside: bool,
}

impl Packer<'_> {
    fn pack(&mut self, component: &Tree) -> Exported {
        let body = match self.own {
            Some(id) => self.literal(id, None)?,
            None => self.tree(&component.clone().seen(component.core_type()))?,
        };
        let (mut locals, mut fields) = (Vec::new(), Vec::new());
        self.is_inside = true;
        while let Some((name, definition)) = self.due.pop() {
            self.via.clone_from(&definition.via);
            // A shared part stands for itself here, not for its own name.
            let value = if definition.seen_as.is_some() {
                self.tree(&definition)?
            } else {
                deep(|| self.form(&definition))?
            };
            locals.push(Definition {
                variable: name.clone().into(),
                declared: Some(definition.ty()),
                value,
            });
            let local = self.sheet.add(Kind::Variable(name.clone()));
            fields.push((name.into(), self.sheet.add(Kind::Code(Vec::new(), local))));
        }
        if locals.is_empty() {
            return Ok(body);
        }
        let program = Some(self.sheet.add(Kind::Environment(fields)));
        let configuration = self.sheet.add(Kind::Module(Box::new(Module {
            inputs: Vec::new(),
            outputs: Vec::new(),
            locals,
            program,
        })));
        let definition = Definition {
            variable: self.knot.clone().into(),
            declared: None,
            value: self.sheet.add(Kind::Result(configuration)),
        };
        Ok(self.sheet.term.add(
            Kind::Block(
                vec![Binding {
                    form: BindingForm::Let,
                    definition,
                }],
                body,
            ),
            &component.node.place,
        ))
    }

    fn local(&mut self, name: Symbol) -> NodeId {
        if self.is_inside {
            return self.sheet.add(Kind::Variable(name));
        }
        let knot = self.sheet.add(Kind::Variable(self.knot.clone()));
        let code = self.sheet.add(Kind::Select(knot, name));
        self.sheet.add(Kind::Unary(Unary::RunCode, code))
    }

    /// A value that was substituted in more than one place, and that can stand at the top.
    fn is_worth_sharing(&self, tree: &Tree) -> bool {
        let is_small = tree.ty().is_scalar() && tree.ty() != Type::STRING;
        let is_closed = tree.is_value() && tree.node.free.is_empty() && tree.kind().is_some();
        // A value is older than the module that is sent, so it cannot mention that module's variables.
        is_closed
            && !is_small
            && tree.via.is_some()
            && self.pass.shared.contains(&Rc::as_ptr(&tree.node))
    }
}

impl<'a> Export<'a> for Packer<'a> {
    fn sheet(&mut self) -> &mut Sheet<'a> {
        &mut self.sheet
    }

    fn variable(&mut self, entity: Id) -> Symbol {
        self.names
            .entry(entity)
            .or_insert_with(|| self.fresh.like(&self.sheet.store.entities[entity].written))
            .clone()
    }

    fn stand_in(&mut self, tree: &Tree) -> Result<Option<NodeId>, Failure> {
        if self.sheet.term.nodes().len() > limits::TERM_NODES {
            return Err(Failure::too_large_to_send());
        }
        let store = self.sheet.store;
        match *tree.form() {
            Form::Object(_) => Err(Failure::LiveObject(tree.via.clone().or(self.via.clone()))),
            Form::Entity(entity) => {
                let (is_new, name) = (!self.names.contains_key(&entity), self.variable(entity));
                if Some(store.entities[entity].owner) == self.own {
                    return Ok(Some(self.sheet.add(Kind::Variable(name))));
                }
                let definition = store
                    .definition(entity)
                    .filter(|_| is_new)
                    .map(|(it, _)| it.clone().seen(Some(store.entities[entity].ty.clone())));
                self.due
                    .extend(definition.map(|definition| (name.clone(), definition)));
                Ok(Some(self.local(name)))
            }
            _ if self.is_worth_sharing(tree) => {
                let name = self
                    .hoisted
                    .entry(Rc::as_ptr(&tree.node))
                    .or_insert_with(|| {
                        let name = self.fresh.like("shared");
                        self.due.push((name.clone(), tree.clone().seen(None)));
                        name
                    });
                let name = name.clone();
                Ok(Some(self.local(name)))
            }
            _ => {
                self.via = tree
                    .via
                    .clone()
                    .filter(|_| !tree.ty().is_scalar())
                    .or(self.via.take());
                Ok(None)
            }
        }
    }
}
