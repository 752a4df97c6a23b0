//! What is bound at a position of a term, and at which types, as far as the term has been checked.

use crate::limits::deep;
use crate::name::Symbol;
use crate::term::{
    Binder, Binding, Definition, Input, Kind, NodeId, Output, Part, Pattern, PatternKind, Term,
};
use crate::types::{Shape, Type, lookup};

/// The expressions at an offset, outermost first. The root is always one.
pub(super) fn path_to(term: &Term, root: NodeId, offset: u32) -> Vec<NodeId> {
    let inner = |id: &NodeId| {
        let mut found = None;
        term[*id].kind.for_each_child(|child| {
            if found.is_none() && term[*child].at.covers(offset) {
                found = Some(*child);
            }
        });

        // The `()` of `#A` is not written.
        let is_bare_tag = |child: &NodeId| {
            matches!(term[*id].kind, Kind::Tag(..)) && term[*child].at == term[*id].at
        };
        found.filter(|child| !is_bare_tag(child))
    };
    std::iter::successors(Some(root), inner).collect()
}

/// The variables in scope at the end of a path.
#[derive(Default)]
pub(super) struct InScope {
    /// Outermost first. The fields that `within` shows have no place.
    pub variables: Vec<(Binder, Typed)>,
    /// Whether `within` or `frozen` hides all others.
    pub is_sandboxed: bool,
}

impl InScope {
    pub fn at(term: &Term, path: &[NodeId]) -> InScope {
        let mut scope = InScope::default();
        for step in path.windows(2) {
            scope.enter(term, step[0], step[1]);
        }
        scope
    }

    fn enter(&mut self, term: &Term, parent: NodeId, child: NodeId) {
        let kind = &term[parent].kind;
        let introduced = Introduced::by(term, parent).binders.into_iter();
        let mut binders = introduced.map(|(binder, typed)| (binder.clone(), typed));

        let outer = self.variables.len();
        let mut has_arrived = false;
        kind.visit(|part| match part {
            _ if has_arrived => {}
            Part::Binds(_) => self.variables.extend(binders.next()),
            Part::Unbinds => self.variables.truncate(outer),
            Part::Child(id) => has_arrived = *id == child,
            Part::Sandboxed(_) => {
                self.is_sandboxed = true;
                self.variables = binders.by_ref().collect();
            }
        });

        if let Kind::Within(environment, body) = kind
            && *body == child
        {
            let shown = term[*environment].ty().unfolded();
            for field in shown.fields().iter().filter(|field| !field.optional) {
                let typed = Typed::Known(field.ty.clone());
                self.variables.push((field.name.clone().into(), typed));
            }
        }
    }
}

/// Where a binder's type can be read.
pub(super) enum Typed {
    Known(Type),
    As(NodeId),
}

impl Typed {
    pub fn of(declared: Option<&Type>, value: NodeId) -> Typed {
        match declared {
            Some(ty) => Typed::Known(ty.clone()),
            None => Typed::As(value),
        }
    }
}

/// The tags of a variant type that has been unfolded; none for any other type.
pub(super) fn tags(ty: &Type) -> &[(Symbol, Type)] {
    if let Shape::Variant(tags) = ty.shape() {
        tags
    } else {
        &[]
    }
}

fn element_type(list: &Type) -> Type {
    if let Shape::List(element) = list.shape() {
        element.clone()
    } else {
        Type::UNKNOWN
    }
}

/// The variables, fields and outputs that one form introduces.
#[derive(Default)]
pub(super) struct Introduced<'a> {
    /// In the order in which [`Kind::visit`] binds them.
    pub binders: Vec<(&'a Binder, Typed)>,
    pub outputs: &'a [Output<NodeId>],
    /// Each pattern, and each part of one, with the type that it takes apart. Wholes come before parts.
    pub patterns: Vec<(&'a Pattern, Type)>,
}

impl<'a> Introduced<'a> {
    pub fn by(term: &'a Term, id: NodeId) -> Self {
        let mut all = Self::default();
        match &term[id].kind {
            Kind::Block(bindings, _) => {
                for binding in bindings {
                    all.add_binding(term, binding);
                }
            }
            Kind::Function(parameter, ty, _) => {
                if let Shape::Function(inferred, _) = term[id].ty().shape()
                    && ty.is_unknown()
                {
                    all.add_written(parameter, inferred);
                } else {
                    all.add_written(parameter, ty);
                }
            }
            Kind::Case(case) => {
                all.add_written(&case.head, &element_type(&term[case.list].ty()));
                all.binders.push((&case.tail, Typed::As(case.list)));
            }
            Kind::Match(value, arms) => {
                for (pattern, _) in arms {
                    all.add_pattern(pattern, &term[*value].ty());
                }
            }
            Kind::Module(module) => {
                all.add_inputs(&module.inputs);
                for local in &module.locals {
                    all.add_definition(local);
                }
                all.outputs = &module.outputs;
            }
            Kind::Code(inputs, _) => all.add_inputs(inputs),
            Kind::Rebinding(inputs, outputs) => {
                all.add_inputs(inputs);
                all.outputs = outputs;
            }
            Kind::Frozen(variables, _) => {
                for (variable, ty) in variables {
                    all.add_written(variable, ty);
                }
            }
            Kind::Environment(fields) => {
                for (field, value) in fields {
                    all.binders.push((field, Typed::As(*value)));
                }
            }
            Kind::Int(_)
            | Kind::Bool(_)
            | Kind::String(_)
            | Kind::Unit
            | Kind::Variable(_)
            | Kind::Prelude(_)
            | Kind::Library(_)
            | Kind::Apply(..)
            | Kind::TypeFunction(..)
            | Kind::TypeApply(..)
            | Kind::Tuple(_)
            | Kind::Tag(..)
            | Kind::If(..)
            | Kind::List(_)
            | Kind::Ascribe(..)
            | Kind::Unary(..)
            | Kind::Binary(..)
            | Kind::Delete(..)
            | Kind::Link(..)
            | Kind::LazyLink(..)
            | Kind::Rename(..)
            | Kind::Run(..)
            | Kind::Result(_)
            | Kind::Receive(..)
            | Kind::Send(..)
            | Kind::NameFunction(..)
            | Kind::NameApply(..)
            | Kind::Select(..)
            | Kind::Within(..)
            | Kind::Defrost(..)
            | Kind::Message(..)
            | Kind::Invalid => {}
        }
        all
    }

    fn add_written(&mut self, binder: &'a Binder, ty: &Type) {
        self.binders.push((binder, Typed::Known(ty.clone())));
    }

    fn add_definition(&mut self, definition: &'a Definition<NodeId>) {
        let typed = Typed::of(definition.declared.as_ref(), definition.value);
        self.binders.push((&definition.variable, typed));
    }

    fn add_binding(&mut self, term: &Term, binding: &'a Binding<NodeId>) {
        for definition in binding.definitions() {
            self.add_definition(definition);
        }
        if let Binding::Pattern {
            pattern,
            declared,
            value,
        } = binding
        {
            let ty = declared.clone().unwrap_or_else(|| term[*value].ty());
            self.add_pattern(pattern, &ty);
        }
    }

    fn add_pattern(&mut self, pattern: &'a Pattern, ty: &Type) {
        self.patterns.push((pattern, ty.clone()));
        let shown = ty.unfolded();
        let mut part = |part, ty: Option<Type>| {
            deep(|| self.add_pattern(part, &ty.unwrap_or(Type::UNKNOWN)));
        };

        match pattern.kind() {
            PatternKind::Any
            | PatternKind::Int(_)
            | PatternKind::Bool(_)
            | PatternKind::String(_)
            | PatternKind::Unit
            | PatternKind::Nil => {}
            PatternKind::Variable(variable) => self.add_written(variable, ty),
            PatternKind::Cons(head, tail) => {
                part(head, Some(element_type(ty)));
                part(tail, Some(ty.clone()));
            }
            PatternKind::Tuple(parts) => {
                let mut types = [].iter();
                if let Shape::Tuple(known) = shown.shape() {
                    types = known.iter();
                }
                for one in parts {
                    part(one, types.next().cloned());
                }
            }
            PatternKind::Environment(fields) => {
                for (field, one) in fields {
                    part(one, shown.field_type(&field.name));
                }
            }
            PatternKind::Tag(tag, payload) => part(payload, lookup(tags(&shown), tag).cloned()),
        }
    }

    fn add_inputs(&mut self, inputs: &'a [Input]) {
        for input in inputs {
            self.add_written(&input.variable, &input.ty);
        }
    }
}
