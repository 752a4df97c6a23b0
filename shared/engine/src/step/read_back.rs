//! From a value to a closed component.
//!
//! The variables of enclosing modules may refer to each other in cycles, and are evaluated at each
//! use. Only the locals of a module behave so, and hence the component is written as
//!
//! ```text
//! let outer = result [;; x: T = .., .. | {x = <<| x>>, ..}] in value
//! ```
//!
//! where the value says `!outer.x` for `x`. Parts that the value shares become such locals too.

use std::rc::Rc;

use foldhash::HashMap;
use tenon_lang::limits::{self, deep};
use tenon_lang::name::Symbol;
use tenon_lang::term::{Binding, BindingForm, Definition, Kind, Module, NodeId, Unary};
use tenon_lang::types::Type;
use tenon_lang::{Component, Instances};

use super::export::{Audience, Export, Exported, TermBuilder};
use super::pass::Pass;
use super::store::Store;
use super::substitute::FreshNames;
use super::tree::{EntityId, Expr, ModuleId, Node, Tree};
use crate::failure::Failure;

/// `pass` has gone over all of `value`, and found a definition for each variable.
pub(super) fn read_back(
    value: &Tree,
    store: &Store,
    pass: &Pass,
    fresh: &mut FreshNames,
) -> Result<Component, Failure> {
    let mut writer = ReadBack {
        builder: TermBuilder::new(store, Audience::Checker),
        outer: fresh.like("outer"),
        fresh,
        pass,
        sent_module: value.module_id().ok(),
        names: HashMap::default(),
        hoisted: HashMap::default(),
        unwritten: Vec::new(),
        via: None,
        is_writing_locals: false,
    };
    let root = writer.component(value)?;
    Component::from_term(writer.builder.term, root, Instances::default())
        .map_err(Failure::Unsendable)
}

struct ReadBack<'a> {
    builder: TermBuilder<'a>,
    fresh: &'a mut FreshNames,
    pass: &'a Pass,
    sent_module: Option<ModuleId>,
    /// The variable that holds the locals.
    outer: Symbol,
    names: HashMap<EntityId, Symbol>,
    /// The shared parts that have become locals.
    hoisted: HashMap<*const Node, Symbol>,
    /// The locals that have been used, and whose definitions are still to be written.
    unwritten: Vec<(Symbol, Tree)>,
    /// The variable to blame if an object is met.
    via: Option<Symbol>,
    is_writing_locals: bool,
}

impl ReadBack<'_> {
    fn component(&mut self, value: &Tree) -> Exported {
        let body = match self.sent_module {
            Some(id) => self.literal(id, None)?,
            None => self.tree(&value.clone().seen(value.core_type()))?,
        };
        if self.unwritten.is_empty() {
            return Ok(body);
        }

        let configuration = self.locals()?;
        let definition = Definition {
            variable: self.outer.clone().into(),
            declared: None,
            value: self.builder.add(Kind::Result(configuration)),
        };
        let binding = Binding {
            form: BindingForm::Let,
            definition,
        };
        let block = Kind::Block(vec![binding], body);
        Ok(self.builder.term.add(block, &value.node.place))
    }

    /// `[;; x: T = .., .. | {x = <<| x>>, ..}]`. Writing one local may bring up more.
    fn locals(&mut self) -> Exported {
        self.is_writing_locals = true;
        let mut locals = Vec::new();
        let mut fields = Vec::new();
        while let Some((name, definition)) = self.unwritten.pop() {
            self.via.clone_from(&definition.via);

            // A shared part, which alone has no `seen_as`, must not be written as its own name.
            let value = if definition.seen_as.is_some() {
                self.tree(&definition)?
            } else {
                deep(|| self.own_form(&definition))?
            };
            locals.push(Definition {
                variable: name.clone().into(),
                declared: Some(definition.ty()),
                value,
            });

            let usage = self.builder.add(Kind::Variable(name.clone()));
            let code = self.builder.add(Kind::Code(Vec::new(), usage));
            fields.push((name.into(), code));
        }

        let module = Module {
            inputs: Vec::new(),
            outputs: Vec::new(),
            locals,
            program: Some(self.builder.add(Kind::Environment(fields))),
        };
        Ok(self.builder.add(Kind::Module(Box::new(module))))
    }

    fn use_local(&mut self, name: Symbol) -> NodeId {
        if self.is_writing_locals {
            return self.builder.add(Kind::Variable(name));
        }
        let outer = self.builder.add(Kind::Variable(self.outer.clone()));
        let code = self.builder.add(Kind::Select(outer, name));
        self.builder.add(Kind::Unary(Unary::RunCode, code))
    }

    fn use_entity(&mut self, id: EntityId) -> NodeId {
        let store = self.builder.store;
        let entity = &store.entities[id];
        let is_new = !self.names.contains_key(&id);
        let name = self.variable(id);
        if Some(entity.owner) == self.sent_module {
            return self.builder.add(Kind::Variable(name));
        }

        if is_new && let Some(definition) = store.definition(id) {
            let definition = definition.clone().seen(Some(entity.ty.clone()));
            self.unwritten.push((name.clone(), definition));
        }
        self.use_local(name)
    }

    fn use_shared(&mut self, tree: &Tree) -> NodeId {
        let address = Rc::as_ptr(&tree.node);
        if let Some(name) = self.hoisted.get(&address) {
            return self.use_local(name.clone());
        }

        let name = self.fresh.like("shared");
        self.hoisted.insert(address, name.clone());
        self.unwritten.push((name.clone(), tree.clone().seen(None)));
        self.use_local(name)
    }

    /// Whether it is a value that was substituted in more than one place, and can stand at the top.
    fn is_worth_sharing(&self, tree: &Tree) -> bool {
        let is_small = tree.ty().is_scalar() && tree.ty() != Type::STRING;
        // A value is older than the module that is sent, so it has none of that module's variables.
        let is_closed = tree.is_value() && tree.node.free.is_empty() && tree.kind().is_some();
        is_closed && !is_small && tree.via.is_some() && self.pass.reached_twice(tree)
    }
}

impl<'a> Export<'a> for ReadBack<'a> {
    fn builder(&mut self) -> &mut TermBuilder<'a> {
        &mut self.builder
    }

    fn variable(&mut self, entity: EntityId) -> Symbol {
        let written = &self.builder.store.entities[entity].written;
        let name = self.names.entry(entity);
        name.or_insert_with(|| self.fresh.like(written)).clone()
    }

    fn stand_in(&mut self, tree: &Tree) -> Result<Option<NodeId>, Failure> {
        // Trees share more than is hoisted, so a small one can have a huge text.
        if self.builder.len() > limits::TERM_NODES {
            return Err(Failure::TooLargeToSend);
        }

        match tree.expr() {
            Expr::Object(_) => Err(Failure::LiveObject(tree.via.clone().or(self.via.clone()))),
            Expr::Entity(id) => Ok(Some(self.use_entity(*id))),
            Expr::Syntax(_) if self.is_worth_sharing(tree) => Ok(Some(self.use_shared(tree))),
            Expr::Syntax(_) | Expr::Module(_) | Expr::Def(_) | Expr::Call(_) => {
                if tree.via.is_some() && !tree.ty().is_scalar() {
                    self.via.clone_from(&tree.via);
                }
                Ok(None)
            }
        }
    }
}
