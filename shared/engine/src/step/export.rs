//! From trees back to a flat term: to show it, or to check it.

use tenon_lang::limits::deep;
use tenon_lang::name::{Name, NameBinder, Symbol};
use tenon_lang::term::{
    Binary, Binder, Binding, Definition, Input, Kind, Module, NodeId, Output, Term,
};
use tenon_lang::types::Type;

use super::store::{Role, Store};
use super::tree::{Call, EntityId, Expr, ModuleId, Tree};
use crate::failure::Failure;

pub(super) type Exported = Result<NodeId, Failure>;

/// Whom a term is written for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Audience {
    /// It should look like source, and may be cut short.
    Reader,
    /// It must be whole, with the types that its parts are seen as written as ascriptions.
    Checker,
}

/// The term that is being written.
pub(super) struct TermBuilder<'a> {
    pub store: &'a Store,
    pub term: Term,
    pub audience: Audience,
    /// Those of the enclosing `fun 'a`s.
    name_variables: Vec<Symbol>,
    /// Those of the enclosing `fun <a>`s.
    type_variables: Vec<Symbol>,
}

impl<'a> TermBuilder<'a> {
    pub fn new(store: &'a Store, audience: Audience) -> Self {
        TermBuilder {
            store,
            term: Term::default(),
            audience,
            name_variables: Vec::new(),
            type_variables: Vec::new(),
        }
    }

    /// Adds an expression that is from no line.
    pub fn add(&mut self, kind: Kind<NodeId>) -> NodeId {
        self.term.add(kind, &Default::default())
    }

    /// How many expressions have been written.
    pub fn len(&self) -> usize {
        self.term.nodes().len()
    }

    /// `id` at the type that `tree` is seen as, if the audience needs that.
    pub fn ascribed(&mut self, id: NodeId, tree: &Tree) -> NodeId {
        let Some(ty) = &tree.seen_as else {
            return id;
        };
        let is_evident = ty.is_scalar() && tree.node.typing.core() == Some(ty);
        if self.audience == Audience::Reader || is_evident {
            return id;
        }
        self.term
            .add(Kind::Ascribe(id, ty.clone()), &tree.node.place)
    }
}

/// `variable`, or another spelling if that is in `scope` already.
fn unused_in(scope: &[Symbol], variable: &Symbol) -> Symbol {
    let mut candidate = variable.clone();
    let mut number = scope.len();
    while scope.contains(&candidate) {
        candidate = smol_str::format_smolstr!("{variable}__{number}");
        number += 1;
    }
    candidate
}

/// The walk is the same for every purpose. They differ in what they write for parts of the store.
pub(super) trait Export<'a> {
    fn builder(&mut self) -> &mut TermBuilder<'a>;

    /// What to write for a tree, if not its own form. It must answer for entities, modules and
    /// objects.
    fn stand_in(&mut self, tree: &Tree) -> Result<Option<NodeId>, Failure>;

    /// What a module literal calls its variable.
    fn variable(&mut self, entity: EntityId) -> Symbol;

    fn tree(&mut self, tree: &Tree) -> Exported {
        let id = match self.stand_in(tree)? {
            Some(id) => id,
            None => deep(|| self.own_form(tree))?,
        };
        Ok(self.builder().ascribed(id, tree))
    }

    fn trees(&mut self, trees: &[Tree]) -> Result<Vec<NodeId>, Failure> {
        trees.iter().map(|tree| self.tree(tree)).collect()
    }

    /// A tree with neither a stand-in nor an ascription at its root.
    fn own_form(&mut self, tree: &Tree) -> Exported {
        match tree.expr() {
            Expr::Syntax(kind) => {
                let kind = self.syntax(tree, kind)?;
                Ok(self.builder().term.add(kind, &tree.node.place))
            }
            Expr::Def(module) => self.tree(module),
            Expr::Call(call) => {
                let method = self.tree(&call.method)?;
                self.call(method, call)
            }
            Expr::Entity(_) | Expr::Module(_) | Expr::Object(_) => Err(Failure::IllTyped),
        }
    }

    fn syntax(&mut self, tree: &Tree, kind: &Kind<Tree>) -> Result<Kind<NodeId>, Failure> {
        // A list that has been built by `::` reads better as a list.
        if matches!(kind, Kind::Binary(Binary::Cons, ..))
            && tree.is_value()
            && self.builder().audience == Audience::Reader
        {
            return Ok(Kind::List(self.trees(&tree.elements())?));
        }
        if let Kind::NameFunction(binder, body) = kind {
            return self.name_function(binder, body);
        }
        if let Kind::TypeFunction(binder, body) = kind {
            return self.type_function(binder, body);
        }

        // A `let rec` needs to see its `fun`s, which are its first children.
        let mut bare = 0;
        if let Kind::Block(bindings, _) = kind
            && let Some(Binding::LetRec(group)) = bindings.first()
        {
            bare = group.len();
        }
        let export = |child: &Tree| {
            if bare > 0 {
                bare -= 1;
                self.own_form(child)
            } else {
                self.tree(child)
            }
        };
        kind.try_map(export, |ty| Ok(ty.clone()))
    }

    /// `method receiver argument`.
    fn call(&mut self, method: NodeId, call: &Call) -> Exported {
        let receiver = self.tree(&call.receiver)?;
        let bound_method = self.builder().add(Kind::Apply(method, receiver));
        let argument = self.tree(&call.argument)?;
        Ok(self.builder().add(Kind::Apply(bound_method, argument)))
    }

    fn name_function(&mut self, binder: &NameBinder, body: &Tree) -> Result<Kind<NodeId>, Failure> {
        // Substitution can put a `fun 'a` under another, which the checker does not take.
        let variable = unused_in(&self.builder().name_variables, &binder.variable);
        let mut body = body.clone();
        if variable != binder.variable {
            body = body.with_name(&binder.variable, &Name::Variable(variable.clone()));
        }

        self.builder().name_variables.push(variable.clone());
        let body = self.tree(&body);
        self.builder().name_variables.pop();

        let binder = NameBinder {
            variable,
            distinct: binder.distinct.clone(),
        };
        Ok(Kind::NameFunction(binder, body?))
    }

    /// Likewise for a `fun <a>`.
    fn type_function(&mut self, binder: &Binder, body: &Tree) -> Result<Kind<NodeId>, Failure> {
        let variable = unused_in(&self.builder().type_variables, &binder.name);
        let mut body = body.clone();
        if variable != binder.name {
            body = body.with_type(&binder.name, &Type::variable(variable.clone()));
        }

        self.builder().type_variables.push(variable.clone());
        let body = self.tree(&body);
        self.builder().type_variables.pop();
        Ok(Kind::TypeFunction(variable.into(), body?))
    }

    /// `[ι; o; ρ]` or `[ι; o; ρ | program]`, without the operators that wait on it.
    fn literal(&mut self, id: ModuleId, program: Option<NodeId>) -> Exported {
        let store = self.builder().store;
        let mut literal = Module {
            inputs: Vec::new(),
            outputs: Vec::new(),
            locals: Vec::new(),
            program,
        };

        for entity in &store.modules[id].variables {
            let variable = self.variable(*entity).into();
            let entity = &store.entities[*entity];
            match &entity.role {
                Role::Input { name, external } => literal.inputs.push(Input {
                    variable,
                    ty: entity.ty.clone(),
                    name: Name::Constant(name.clone()),
                    external: *external,
                }),
                Role::Local(definition) => literal.locals.push(Definition {
                    variable,
                    declared: Some(entity.ty.clone()),
                    value: self.tree(definition)?,
                }),
            }
        }

        for (name, definition) in &store.modules[id].outputs {
            let declared = match self.builder().audience {
                Audience::Checker => Some(definition.ty()),
                Audience::Reader => None,
            };
            literal.outputs.push(Output {
                name: Name::Constant(name.clone()),
                at: Default::default(),
                declared,
                value: self.tree(definition)?,
            });
        }
        Ok(self.builder().add(Kind::Module(Box::new(literal))))
    }
}
