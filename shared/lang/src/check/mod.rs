//! The type checker. It records what it finds on each expression of the term.

mod core;
mod module_type;
mod modules;
mod objects;
mod rebinding;

use std::fmt::Display;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use module_type::{ModuleType, RowsBuilder};

use crate::diagnostic::Diagnostic;
use crate::limits::{self, deep};
use crate::name::{NameScope, Symbol};
use crate::rows::Rows;
use crate::scope::Scope;
use crate::source::Span;
use crate::term::{Binary, Kind, NodeId, Prelude, Term, Typing};
use crate::text::{brief, did_you_mean};
use crate::types::{Bound, ComponentType, Interface, Relations, Shape, Type};

/// Checks a closed term, and gives its type. The rows of a module are then on its root's [`Typing`].
pub fn check(term: &mut Term, root: NodeId) -> Result<ComponentType, Vec<Diagnostic>> {
    check_in(term, root, Declarations::default()).map(|(ty, _)| ty)
}

/// Checks a term, whatever its errors, to learn the type of one module expression in it, and the rows of
/// the whole module expression that it is a part of.
pub(crate) fn probe(term: &mut Term, root: NodeId, node: NodeId) -> Option<(Interface, Rows)> {
    let mut probe = Probe {
        node: Some(node),
        ..Probe::default()
    };
    let _ = check_probing(term, root, Declarations::default(), &mut probe);
    probe.interface.zip(probe.rows)
}

#[derive(Default)]
struct Probe {
    node: Option<NodeId>,
    interface: Option<Interface>,
    rows: Option<Rows>,
}

/// Variables and `def`s that are in scope from the start.
#[derive(Clone, Default)]
pub(crate) struct Declarations(Scope<Meaning>);

impl Declarations {
    pub fn type_of(&self, variable: &str) -> Option<ComponentType> {
        match self.0.get(variable)? {
            Meaning::Value(ty) => Some(ComponentType::Core(ty.clone())),
            Meaning::Def(def) => Some(ComponentType::Module(def.0.clone())),
            Meaning::NotYetTyped => None,
        }
    }
}

/// [`check`] for a term that may use `declared`. If it is a block, its bindings are added to them.
pub(crate) fn check_in(
    term: &mut Term,
    root: NodeId,
    declared: Declarations,
) -> Result<(ComponentType, Declarations), Vec<Diagnostic>> {
    check_probing(term, root, declared, &mut Probe::default())
}

fn check_probing(
    term: &mut Term,
    root: NodeId,
    declared: Declarations,
    probe: &mut Probe,
) -> Result<(ComponentType, Declarations), Vec<Diagnostic>> {
    term.within_limits().map_err(|error| vec![*error])?;
    let mut checker = Checker {
        probe,
        term,
        typings: vec![Typing::Unchecked; term.nodes.len()],
        prelude_uses: Vec::new(),
        root,
        scope: declared.0,
        names: NameScope::default(),
        relations: Relations::default(),
        rows: RowsBuilder::default(),
        errors: Vec::new(),
        gave_up: false,
    };
    let ty = match checker.whole(root) {
        Sort::Core(ty) => ComponentType::Core(ty),
        Sort::Module(module) => ComponentType::Module(module.interface()),
    };
    let Checker {
        typings,
        prelude_uses,
        errors,
        scope,
        ..
    } = checker;
    term.nodes
        .iter_mut()
        .zip(typings)
        .for_each(|(node, typing)| node.typing = typing);
    for (id, function) in prelude_uses {
        term.nodes[id.index()].kind = Kind::Prelude(function);
    }
    if errors.is_empty() {
        Ok((ty, Declarations(scope)))
    } else {
        Err(errors)
    }
}

/// What an expression turned out to be. After an error it is a core value of the unknown type.
enum Sort {
    Core(Type),
    Module(Box<ModuleType>),
}

const UNKNOWN: Sort = Sort::Core(Type::UNKNOWN);

#[derive(Clone)]
enum Meaning {
    Value(Type),
    Def(Rc<(Interface, Rows)>),
    /// A local without a type, before its definition has been looked at.
    NotYetTyped,
}

struct Checker<'a> {
    term: &'a Term,
    probe: &'a mut Probe,
    root: NodeId,
    typings: Vec<Typing>,
    prelude_uses: Vec<(NodeId, Prelude)>,
    scope: Scope<Meaning>,
    names: NameScope,
    relations: Relations,
    /// The rows of the module expression being checked.
    rows: RowsBuilder,
    errors: Vec<Diagnostic>,
    /// Set when a limit is hit. Nothing is looked at or reported after that.
    gave_up: bool,
}

impl Checker<'_> {
    fn infer(&mut self, id: NodeId) -> Sort {
        if self.gave_up {
            return UNKNOWN;
        }
        let first_row = self.rows.count();
        let sort = deep(|| self.form(id));
        self.typings[id.index()] = match &sort {
            Sort::Core(ty) => {
                if let Some(message) = ty.over_limit() {
                    self.give_up(self.at(id), message);
                }
                Typing::Core(ty.clone())
            }
            Sort::Module(module) => {
                if self.probe.node == Some(id) {
                    self.probe.interface = Some(module.interface());
                }
                Typing::Module {
                    configuration: module.program.is_some(),
                    first_row,
                    rows: None,
                }
            }
        };
        if self.relations.exhausted() {
            self.give_up(self.at(id), Relations::exhausted_message());
        }
        sort
    }

    fn form(&mut self, id: NodeId) -> Sort {
        let (term, at) = (self.term, self.at(id));
        Sort::Core(match &term[id].kind {
            Kind::Int(_) => Type::INT,
            Kind::Bool(_) => Type::BOOL,
            Kind::String(_) => Type::STRING,
            Kind::Unit => Type::UNIT,
            Kind::Prelude(function) => function.ty(),
            Kind::Variable(variable) => return self.variable(id, variable),
            Kind::Block(bindings, body) => return self.block(id, bindings, *body),
            Kind::Function(parameter, ty, body) => self.function(parameter, ty, *body),
            Kind::Apply(function, argument) => self.apply(*function, *argument),
            Kind::If(condition, then, otherwise) => self.conditional(*condition, *then, *otherwise),
            Kind::List(elements) => self.list(elements),
            Kind::Case(case) => self.case(case),
            Kind::Ascribe(value, ty) => self.declared(*value, Some(ty), at),
            Kind::Unary(operator, operand) => self.unary(*operator, *operand),
            Kind::Binary(Binary::Add, left, right) => return self.plus(*left, *right),
            Kind::Binary(operator, left, right) => self.binary(*operator, *left, *right),

            Kind::Module(module) => return self.module_literal(id, module),
            Kind::Delete(module, name) => return self.delete(at, *module, name),
            Kind::Link(map, module) => return self.link(at, map, *module),
            Kind::LazyLink(map, configuration) => return self.lazy_link(at, map, *configuration),
            Kind::Rename(renaming, operand) => return self.rename(id, renaming, *operand),
            Kind::Run(name, module) => return self.run(at, name, *module),
            Kind::Result(configuration) => self.result(*configuration),
            Kind::Receive(required, origin) => return self.receive(id, required, origin),
            Kind::Send(component, queue) => {
                self.whole(*component);
                self.expect(*queue, &Type::STRING, "a queue is named by a string");
                Type::UNIT
            }

            Kind::Code(inputs, body) => self.code(at, inputs, *body),
            Kind::Rebinding(inputs, outputs) => self.rebinding(at, inputs, outputs),
            Kind::NameFunction(binder, body) => self.name_function(at, binder, *body),
            Kind::NameApply(function, name) => self.name_apply(at, *function, name),

            Kind::Environment(fields) => self.environment(fields),
            Kind::Select(environment, field) => self.select(at, *environment, field),
            Kind::Within(environment, body) => self.within(*environment, *body),
            Kind::Frozen(variables, body) => self.frozen(variables, *body),
            Kind::Defrost(frozen, environment, otherwise) => {
                self.defrost(*frozen, *environment, *otherwise)
            }
            Kind::Message(object, method, argument) => self.message(at, *object, method, *argument),
            Kind::Invalid => Type::UNKNOWN,
        })
    }

    /// An expression that is no part of a larger module expression, so that its rows end with it.
    fn whole(&mut self, id: NodeId) -> Sort {
        let (sort, found) = self.with_own_rows(id);
        if let Typing::Module { rows, .. } = &mut self.typings[id.index()] {
            *rows = (found.count > 0).then(|| Arc::new(found));
        }
        sort
    }

    fn with_own_rows(&mut self, id: NodeId) -> (Sort, Rows) {
        let (outer, was_probed) = (
            std::mem::take(&mut self.rows),
            self.probe.interface.is_some(),
        );
        let sort = self.infer(id);
        let own = std::mem::replace(&mut self.rows, outer);
        let rows = own.finish(if let Sort::Module(module) = &sort {
            Some(module)
        } else {
            None
        });
        if !was_probed && self.probe.interface.is_some() {
            self.probe.rows.get_or_insert_with(|| rows.clone());
        }
        (sort, rows)
    }

    fn variable(&mut self, id: NodeId, variable: &Symbol) -> Sort {
        let at = self.at(id);
        let error = match self.scope.get(variable) {
            Some(Meaning::Value(ty)) => return Sort::Core(ty.clone()),
            Some(Meaning::Def(def)) => return self.use_def(id, &def.clone()),
            Some(Meaning::NotYetTyped) => {
                Diagnostic::new(at, format!("the type of `{variable}` is not known yet")).hint(format!(
                    "a local that is recursive, or used above its place, needs a type: `{variable}: T = ..`"
                ))
            }
            None => {
                if let Some(function) = Prelude::ALL.into_iter().find(|function| function.name() == variable)
                {
                    self.prelude_uses.push((id, function));
                    return Sort::Core(function.ty());
                }
                let hint = if self.scope.is_bound_anywhere(variable) {
                    Some("`within` and `frozen` see only their own variables".to_owned())
                } else {
                    did_you_mean(variable, self.scope.visible().chain(Prelude::ALL.map(Prelude::name)))
                };
                Diagnostic::new(at, format!("the variable `{variable}` is not in scope")).maybe_hint(hint)
            }
        };
        Sort::Core(self.report(error))
    }

    fn at(&self, id: NodeId) -> Span {
        self.term[id].at
    }

    /// Records an error, and gives the type for whatever had it.
    fn report(&mut self, error: Diagnostic) -> Type {
        match error.at {
            // With no budget left, an error would only be an echo of that.
            Some(at) if self.relations.exhausted() => {
                self.give_up(at, Relations::exhausted_message())
            }
            _ if !self.gave_up => self.errors.push(error),
            _ => {}
        }
        self.gave_up |= self.errors.len() >= limits::ERRORS;
        Type::UNKNOWN
    }

    fn give_up(&mut self, at: Span, message: String) {
        if !std::mem::replace(&mut self.gave_up, true) {
            self.errors.push(Diagnostic::new(at, message));
        }
    }

    /// The type of an expression that must be a core value.
    fn core(&mut self, id: NodeId) -> Type {
        match self.infer(id) {
            Sort::Core(ty) => ty,
            Sort::Module(module) => self.report(self.not_a_value(id, &module)),
        }
    }

    fn not_a_value(&self, id: NodeId, module: &ModuleType) -> Diagnostic {
        let (what, hint) = match module.program {
            Some(_) => (
                "a configuration",
                "`result c` gives the value of its program",
            ),
            None => (
                "a module",
                "`result run X m` gives the value of its output `X`",
            ),
        };
        Diagnostic::new(self.at(id), format!("{what} is not a value"))
            .label(format!("expected a core value, found {what}"))
            .hint(hint)
    }

    fn expect(&mut self, id: NodeId, expected: &Type, message: &str) {
        let found = self.core(id);
        self.require(self.at(id), &found, expected, message);
    }

    fn require(&mut self, at: Span, found: &Type, expected: &Type, message: impl Display) {
        if let Some(error) = self.misfit(at, found, expected, message) {
            self.report(error);
        }
    }

    fn misfit(
        &mut self,
        at: Span,
        found: &Type,
        expected: &Type,
        message: impl Display,
    ) -> Option<Diagnostic> {
        let mismatch = self.relations.subtype(found, expected).err()?;
        let whole = || {
            format!(
                "in full, expected `{}`, found `{}`",
                brief(expected),
                brief(found)
            )
        };
        let hint = (!mismatch.path.is_empty()).then(whole);
        Some(
            Diagnostic::new(at, message.to_string())
                .label(mismatch.to_string())
                .maybe_hint(hint),
        )
    }

    /// Reports that an operand is not of the form that its operator takes apart.
    fn wrong_form(
        &mut self,
        id: NodeId,
        found: &Type,
        expected: &str,
        message: impl Display,
    ) -> Type {
        if found.is_unknown() {
            return Type::UNKNOWN;
        }
        let hint = matches!(found.shape(), Shape::Never).then(|| {
            "this comes from `[]`, which needs a type here, as in `([] : list int)`".to_owned()
        });
        let label = format!("expected {expected}, found `{}`", brief(found));
        self.report(
            Diagnostic::new(self.at(id), message.to_string())
                .label(label)
                .maybe_hint(hint),
        )
    }

    /// A type that the program spells out.
    fn written(&mut self, ty: &Type, at: Span) -> Type {
        match self.relations.well_formed(ty, &mut self.names) {
            Ok(()) => ty.clone(),
            Err(message) => self.report(Diagnostic::new(at, message)),
        }
    }

    /// The type of a definition: the one declared at `at`, if there is one.
    fn declared(&mut self, value: NodeId, declared: Option<&Type>, at: Span) -> Type {
        let Some(declared) = declared else {
            return self.core(value);
        };
        let declared = self.written(declared, at);
        self.expect(value, &declared, "this does not have its declared type");
        declared
    }

    fn bound(
        &mut self,
        bound: Bound,
        at: Span,
        (a, b): (&Type, &Type),
        message: impl Display,
    ) -> Type {
        self.relations
            .bound(bound, a, b, &self.names)
            .unwrap_or_else(|none| {
                self.report(Diagnostic::new(at, message.to_string()).label(none.to_string()))
            })
    }

    fn each_once<K: Display + Eq + std::hash::Hash>(
        &mut self,
        keys: impl Iterator<Item = (K, Span)>,
    ) {
        for error in given_twice(keys) {
            self.report(error);
        }
    }
}

/// An error for each key that an earlier one equals.
pub(crate) fn given_twice<K>(keys: impl Iterator<Item = (K, Span)>) -> Vec<Diagnostic>
where
    K: Display + Eq + std::hash::Hash,
{
    let (mut seen, mut errors) = (HashMap::default(), Vec::new());
    for (key, at) in keys {
        match seen.get(&key) {
            None => drop(seen.insert(key, at)),
            Some(_) if errors.len() >= limits::ERRORS => break,
            Some(first) => {
                let error = Diagnostic::new(at, format!("`{key}` is given twice"));
                errors.push(if *first == at {
                    error
                } else {
                    error.related(*first, "first here")
                });
            }
        }
    }
    errors
}
