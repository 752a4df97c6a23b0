//! From trees back to a flat term: to show it, to check it, or to send it.

use tenon_lang::limits::deep;
use tenon_lang::name::{Name, NameBinder, Symbol};
use tenon_lang::term::{
    Binary, BindingForm, Definition, Input, Kind, Module, NodeId, Output, Term,
};
use tenon_lang::types::Type;

use super::store::{Binding, Store};
use super::tree::{Form, Id, Tree};
use crate::failure::Failure;

pub(super) type Exported = Result<NodeId, Failure>;

/// What every export keeps.
pub(super) struct Sheet<'a> {
    pub store: &'a Store,
    pub term: Term,
    /// Whether the types that terms are seen as are written, as ascriptions. Checking needs them.
    pub with_types: bool,
    name_variables: Vec<Symbol>,
}

impl<'a> Sheet<'a> {
    pub fn new(store: &'a Store, with_types: bool) -> Self {
        Sheet {
            store,
            term: Term::default(),
            with_types,
            name_variables: Vec::new(),
        }
    }

    pub fn add(&mut self, kind: Kind<NodeId>) -> NodeId {
        self.term.add(kind, &Default::default())
    }
}

/// The walk is the same for every purpose. They differ in what they write for the parts of the store.
pub(super) trait Export<'a> {
    fn sheet(&mut self) -> &mut Sheet<'a>;

    /// What to write for a tree, if not its own form. It must answer for entities, modules and objects.
    fn stand_in(&mut self, tree: &Tree) -> Result<Option<NodeId>, Failure>;

    /// What a module literal calls its variable.
    fn variable(&mut self, entity: Id) -> Symbol;

    fn tree(&mut self, tree: &Tree) -> Exported {
        let id = match self.stand_in(tree)? {
            Some(id) => id,
            None => deep(|| self.form(tree))?,
        };
        Ok(self.ascribed(id, tree))
    }

    fn ascribed(&mut self, id: NodeId, tree: &Tree) -> NodeId {
        let is_plain = |ty: &Type| ty.is_scalar() && tree.node.typing.core() == Some(ty);
        match tree
            .seen_as
            .as_ref()
            .filter(|ty| self.sheet().with_types && !is_plain(ty))
        {
            Some(ty) => self
                .sheet()
                .term
                .add(Kind::Ascribe(id, ty.clone()), &tree.node.place),
            None => id,
        }
    }

    fn form(&mut self, tree: &Tree) -> Exported {
        let kind = match tree.form() {
            // A list that has been built by `::` is written as a list.
            Form::Syntax(Kind::Binary(Binary::Cons, ..))
                if tree.is_value() && !self.sheet().with_types =>
            {
                Kind::List(
                    tree.elements()
                        .iter()
                        .map(|element| self.tree(element))
                        .collect::<Result<_, _>>()?,
                )
            }
            Form::Syntax(Kind::NameFunction(binder, body)) => self.name_function(binder, body)?,
            // `let rec` needs to see its `fun`.
            Form::Syntax(kind @ Kind::Block(bindings, _))
                if bindings.iter().any(|it| it.form == BindingForm::LetRec) =>
            {
                let mut is_function = true;
                kind.try_map(
                    |child| {
                        if std::mem::take(&mut is_function) {
                            self.form(child)
                        } else {
                            self.tree(child)
                        }
                    },
                    |ty| Ok(ty.clone()),
                )?
            }
            Form::Syntax(kind) => kind.try_map(|child| self.tree(child), |ty| Ok(ty.clone()))?,
            Form::Def(module) => return self.tree(module),
            Form::Call {
                method,
                receiver,
                argument,
                ..
            } => {
                let method = self.tree(method)?;
                return self.call(method, receiver, argument);
            }
            Form::Entity(_) | Form::Module(_) | Form::Object(_) => return Err(Failure::IllTyped),
        };
        Ok(self.sheet().term.add(kind, &tree.node.place))
    }

    fn call(&mut self, method: NodeId, receiver: &Tree, argument: &Tree) -> Exported {
        [receiver, argument]
            .into_iter()
            .try_fold(method, |function, argument| {
                let argument = self.tree(argument)?;
                Ok(self.sheet().add(Kind::Apply(function, argument)))
            })
    }

    /// Substitution can put a `fun 'a` under another, which the checker does not take.
    fn name_function(&mut self, binder: &NameBinder, body: &Tree) -> Result<Kind<NodeId>, Failure> {
        let outer = &self.sheet().name_variables;
        let (mut variable, mut body) = (binder.variable.clone(), body.clone());
        if outer.contains(&variable) {
            let candidates =
                (outer.len()..).map(|n| smol_str::format_smolstr!("{}__{n}", binder.variable));
            variable = candidates
                .into_iter()
                .find(|it| !outer.contains(it))
                .unwrap_or_default();
            body = body.with_name(&binder.variable, &Name::Variable(variable.clone()));
        }
        self.sheet().name_variables.push(variable.clone());
        let body = self.tree(&body);
        self.sheet().name_variables.pop();
        Ok(Kind::NameFunction(
            NameBinder {
                variable,
                distinct: binder.distinct.clone(),
            },
            body?,
        ))
    }

    /// `[ι; o; ρ]` or `[ι; o; ρ | program]`, without the operators that wait on it.
    fn literal(&mut self, id: Id, program: Option<NodeId>) -> Exported {
        let (store, with_types) = (self.sheet().store, self.sheet().with_types);
        let mut module = Module {
            inputs: Vec::new(),
            outputs: Vec::new(),
            locals: Vec::new(),
            program,
        };
        for entity in &store.modules[id].variables {
            let (variable, ty) = (
                self.variable(*entity).into(),
                store.entities[*entity].ty.clone(),
            );
            match &store.entities[*entity].binding {
                Binding::Input { name, external } => {
                    module.inputs.push(Input {
                        variable,
                        ty,
                        name: Name::Constant(name.clone()),
                        external: *external,
                    });
                }
                Binding::Local(definition) => module.locals.push(Definition {
                    variable,
                    declared: Some(ty),
                    value: self.tree(definition)?,
                }),
            }
        }
        for (name, definition) in &store.modules[id].outputs {
            let (name, declared) = (
                Name::Constant(name.clone()),
                with_types.then(|| definition.ty()),
            );
            module.outputs.push(Output {
                name,
                at: Default::default(),
                declared,
                value: self.tree(definition)?,
            });
        }
        Ok(self.sheet().add(Kind::Module(Box::new(module))))
    }
}
