//! Visiting and rebuilding the parts of one expression, with the variables that it binds over them.

use std::convert::Infallible;

use super::kind::{Binding, Case, Definition, Input, Kind, Module, Origin, Output};
use crate::name::{Name, Symbol};
use crate::types::try_map_values;

/// What [`Kind::visit`] meets, in the order of [`Kind::try_map`].
pub enum Part<'a, E> {
    /// A variable that is bound over all the subexpressions still to come.
    Binds(&'a Symbol),
    /// The variables that this form has bound so far go out of scope: an arm has ended.
    Unbinds,
    Child(&'a E),
    /// The body of `within` or `frozen`, which sees no outer variable.
    Sandboxed(&'a E),
}

impl<E, T> Kind<E, T> {
    /// The same form over other subexpressions and types, which are visited left to right.
    /// `e` maps an expression, and `t` a type.
    pub fn try_map<F, U, X>(
        &self,
        mut e: impl FnMut(&E) -> Result<F, X>,
        mut t: impl FnMut(&T) -> Result<U, X>,
    ) -> Result<Kind<F, U>, X> {
        Ok(match self {
            Kind::Int(n) => Kind::Int(*n),
            Kind::Bool(b) => Kind::Bool(*b),
            Kind::String(text) => Kind::String(text.clone()),
            Kind::Unit => Kind::Unit,
            Kind::Variable(variable) => Kind::Variable(variable.clone()),
            Kind::Prelude(function) => Kind::Prelude(*function),
            Kind::Library(function) => Kind::Library(*function),
            Kind::Block(bindings, body) => Kind::Block(
                try_map_all(bindings, |binding| binding.try_map(&mut e, &mut t))?,
                e(body)?,
            ),
            Kind::Function(parameter, ty, body) => {
                Kind::Function(parameter.clone(), t(ty)?, e(body)?)
            }
            Kind::Apply(function, argument) => Kind::Apply(e(function)?, e(argument)?),
            Kind::TypeFunction(variable, body) => Kind::TypeFunction(variable.clone(), e(body)?),
            Kind::TypeApply(function, ty) => Kind::TypeApply(e(function)?, t(ty)?),
            Kind::If(condition, then, otherwise) => {
                Kind::If(e(condition)?, e(then)?, e(otherwise)?)
            }
            Kind::List(elements) => Kind::List(try_map_all(elements, e)?),
            Kind::Tuple(parts) => Kind::Tuple(try_map_all(parts, e)?),
            Kind::Tag(tag, payload) => Kind::Tag(tag.clone(), e(payload)?),
            Kind::Match(value, arms) => Kind::Match(e(value)?, try_map_values(arms, e)?),
            Kind::Case(case) => Kind::Case(Box::new(Case {
                list: e(&case.list)?,
                empty: e(&case.empty)?,
                head: case.head.clone(),
                tail: case.tail.clone(),
                otherwise: e(&case.otherwise)?,
            })),
            Kind::Ascribe(value, ty) => Kind::Ascribe(e(value)?, t(ty)?),
            Kind::Unary(operator, operand) => Kind::Unary(*operator, e(operand)?),
            Kind::Binary(operator, left, right) => Kind::Binary(*operator, e(left)?, e(right)?),
            Kind::Module(module) => Kind::Module(Box::new(Module {
                inputs: try_map_all(&module.inputs, |input| input.try_map(&mut t))?,
                outputs: try_map_all(&module.outputs, |output| output.try_map(&mut e, &mut t))?,
                locals: try_map_all(&module.locals, |local| local.try_map(&mut e, &mut t))?,
                program: module.program.as_ref().map(e).transpose()?,
            })),
            Kind::Delete(module, name) => Kind::Delete(e(module)?, name.clone()),
            Kind::Link(map, module) => Kind::Link(map.clone(), e(module)?),
            Kind::LazyLink(map, module) => Kind::LazyLink(map.clone(), e(module)?),
            Kind::Rename(renaming, operand) => Kind::Rename(renaming.clone(), e(operand)?),
            Kind::Run(name, module) => Kind::Run(name.clone(), e(module)?),
            Kind::Result(configuration) => Kind::Result(e(configuration)?),
            Kind::Receive(required, origin) => Kind::Receive(
                Box::new(required.try_map(t)?),
                match origin {
                    Origin::Own => Origin::Own,
                    Origin::Queue(name) => Origin::Queue(e(name)?),
                    Origin::Catalog(name) => Origin::Catalog(e(name)?),
                },
            ),
            Kind::Send(component, queue) => Kind::Send(e(component)?, e(queue)?),
            Kind::Code(inputs, body) => Kind::Code(
                try_map_all(inputs, |input| input.try_map(&mut t))?,
                e(body)?,
            ),
            Kind::Rebinding(inputs, outputs) => Kind::Rebinding(
                try_map_all(inputs, |input| input.try_map(&mut t))?,
                try_map_all(outputs, |output| output.try_map(&mut e, &mut t))?,
            ),
            Kind::NameFunction(binder, body) => Kind::NameFunction(binder.clone(), e(body)?),
            Kind::NameApply(function, name) => Kind::NameApply(e(function)?, name.clone()),
            Kind::Environment(fields) => Kind::Environment(try_map_values(fields, e)?),
            Kind::Select(environment, field) => Kind::Select(e(environment)?, field.clone()),
            Kind::Within(environment, body) => Kind::Within(e(environment)?, e(body)?),
            Kind::Frozen(variables, body) => Kind::Frozen(try_map_values(variables, t)?, e(body)?),
            Kind::Defrost(frozen, environment, otherwise) => {
                Kind::Defrost(e(frozen)?, e(environment)?, e(otherwise)?)
            }
            Kind::Message(object, method, argument) => {
                Kind::Message(e(object)?, method.clone(), e(argument)?)
            }
            Kind::Invalid => Kind::Invalid,
        })
    }

    /// [`Kind::try_map`] with functions that cannot fail.
    pub fn map<F, U>(&self, mut e: impl FnMut(&E) -> F, mut t: impl FnMut(&T) -> U) -> Kind<F, U> {
        let Ok(kind) = self.try_map(|child| Ok::<_, Infallible>(e(child)), |ty| Ok(t(ty)));
        kind
    }

    /// Meets each subexpression, and before it the variables that this form binds over it.
    pub fn visit<'a>(&'a self, mut meet: impl FnMut(Part<'a, E>)) {
        use Part::{Binds, Child, Sandboxed, Unbinds};
        match self {
            Kind::Int(_) | Kind::Bool(_) | Kind::String(_) | Kind::Unit => {}
            Kind::Variable(_) | Kind::Prelude(_) | Kind::Library(_) | Kind::Invalid => {}
            Kind::Block(bindings, body) => {
                for binding in bindings {
                    binding.visit(&mut meet);
                }
                meet(Child(body));
            }
            Kind::Function(parameter, _, body) => {
                meet(Binds(&parameter.name));
                meet(Child(body));
            }
            Kind::List(elements) | Kind::Tuple(elements) => {
                for element in elements {
                    meet(Child(element));
                }
            }
            Kind::Case(case) => {
                meet(Child(&case.list));
                meet(Child(&case.empty));
                meet(Binds(&case.head.name));
                meet(Binds(&case.tail.name));
                meet(Child(&case.otherwise));
            }
            Kind::Match(value, arms) => {
                meet(Child(value));
                for (pattern, body) in arms {
                    pattern.for_each_variable(&mut |variable| meet(Binds(&variable.name)));
                    meet(Child(body));
                    meet(Unbinds);
                }
            }
            Kind::Module(module) => module.visit(meet),
            Kind::Code(inputs, body) => {
                for input in inputs {
                    meet(Binds(&input.variable.name));
                }
                meet(Child(body));
            }
            Kind::Rebinding(inputs, outputs) => {
                for input in inputs {
                    meet(Binds(&input.variable.name));
                }
                for output in outputs {
                    meet(Child(&output.value));
                }
            }
            Kind::Receive(_, origin) => {
                if let Some(name) = origin.operand() {
                    meet(Child(name));
                }
            }
            Kind::Environment(fields) => {
                for (_, value) in fields {
                    meet(Child(value));
                }
            }
            Kind::Within(environment, body) => {
                meet(Child(environment));
                meet(Sandboxed(body));
            }
            Kind::Frozen(_, body) => meet(Sandboxed(body)),
            Kind::Ascribe(only, _)
            | Kind::TypeFunction(_, only)
            | Kind::TypeApply(only, _)
            | Kind::Tag(_, only)
            | Kind::Unary(_, only)
            | Kind::Delete(only, _)
            | Kind::Link(_, only)
            | Kind::LazyLink(_, only)
            | Kind::Rename(_, only)
            | Kind::Run(_, only)
            | Kind::Result(only)
            | Kind::NameFunction(_, only)
            | Kind::NameApply(only, _)
            | Kind::Select(only, _) => meet(Child(only)),
            Kind::Apply(a, b)
            | Kind::Binary(_, a, b)
            | Kind::Send(a, b)
            | Kind::Message(a, _, b) => {
                meet(Child(a));
                meet(Child(b));
            }
            Kind::If(a, b, c) | Kind::Defrost(a, b, c) => {
                meet(Child(a));
                meet(Child(b));
                meet(Child(c));
            }
        }
    }

    /// Meets each subexpression.
    pub fn for_each_child<'a>(&'a self, mut meet: impl FnMut(&'a E)) {
        self.visit(|part| match part {
            Part::Child(child) | Part::Sandboxed(child) => meet(child),
            Part::Binds(_) | Part::Unbinds => {}
        });
    }

    /// Replaces the names of open code that are written in this form itself.
    pub fn replace_names(&mut self, mut replacement: impl FnMut(&Name) -> Name) {
        let mut fill = |name: &mut Name| *name = replacement(name);
        match self {
            Kind::Code(inputs, _) => {
                for input in inputs {
                    fill(&mut input.name);
                }
            }
            Kind::Rebinding(inputs, outputs) => {
                for input in inputs {
                    fill(&mut input.name);
                }
                for output in outputs {
                    fill(&mut output.name);
                }
            }
            Kind::Rename(renaming, _) => {
                for map in [&mut renaming.inputs, &mut renaming.outputs] {
                    for (key, target) in map.iter_mut() {
                        fill(key);
                        fill(target);
                    }

                    // Keys that could be equal have one target, so a key that now stands twice
                    // may go.
                    let mut keys = foldhash::HashSet::default();
                    map.retain(|(key, _)| keys.insert(key.clone()));
                }
            }
            Kind::NameFunction(binder, _) => {
                for name in &mut binder.distinct {
                    fill(name);
                }
                binder.distinct.sort();
                binder.distinct.dedup();
            }
            Kind::NameApply(_, name) => fill(name),
            // The names of a module are all constants.
            Kind::Module(_)
            | Kind::Delete(..)
            | Kind::Link(..)
            | Kind::LazyLink(..)
            | Kind::Run(..) => {}
            Kind::Int(_)
            | Kind::Bool(_)
            | Kind::String(_)
            | Kind::Unit
            | Kind::Variable(_)
            | Kind::Prelude(_)
            | Kind::Library(_)
            | Kind::Block(..)
            | Kind::Function(..)
            | Kind::Apply(..)
            | Kind::If(..)
            | Kind::List(_)
            | Kind::TypeFunction(..)
            | Kind::TypeApply(..)
            | Kind::Tuple(_)
            | Kind::Tag(..)
            | Kind::Case(_)
            | Kind::Match(..)
            | Kind::Ascribe(..)
            | Kind::Unary(..)
            | Kind::Binary(..)
            | Kind::Result(_)
            | Kind::Receive(..)
            | Kind::Send(..)
            | Kind::Environment(_)
            | Kind::Select(..)
            | Kind::Within(..)
            | Kind::Frozen(..)
            | Kind::Defrost(..)
            | Kind::Message(..)
            | Kind::Invalid => {}
        }
    }
}

impl<E, T> Module<E, T> {
    /// Its inputs and locals are in scope in all of it.
    fn visit<'a>(&'a self, mut meet: impl FnMut(Part<'a, E>)) {
        for input in &self.inputs {
            meet(Part::Binds(&input.variable.name));
        }
        for local in &self.locals {
            meet(Part::Binds(&local.variable.name));
        }

        for output in &self.outputs {
            meet(Part::Child(&output.value));
        }
        for local in &self.locals {
            meet(Part::Child(&local.value));
        }
        if let Some(program) = &self.program {
            meet(Part::Child(program));
        }
    }
}

/// Unlike a `collect` through `Result`, this knows its length, and allocates once.
fn try_map_all<A, B, X>(items: &[A], mut f: impl FnMut(&A) -> Result<B, X>) -> Result<Vec<B>, X> {
    let mut mapped = Vec::with_capacity(items.len());
    for item in items {
        mapped.push(f(item)?);
    }
    Ok(mapped)
}

impl<E, T> Binding<E, T> {
    /// The same binding over other expressions and types.
    pub fn try_map<F, U, X>(
        &self,
        mut e: impl FnMut(&E) -> Result<F, X>,
        mut t: impl FnMut(&T) -> Result<U, X>,
    ) -> Result<Binding<F, U>, X> {
        Ok(match self {
            Binding::Let(definition) => Binding::Let(definition.try_map(e, t)?),
            Binding::LetRec(group) => {
                Binding::LetRec(try_map_all(group, |one| one.try_map(&mut e, &mut t))?)
            }
            Binding::Def(definition) => Binding::Def(definition.try_map(e, t)?),
            Binding::Pattern {
                pattern,
                declared,
                value,
            } => Binding::Pattern {
                pattern: pattern.clone(),
                declared: declared.as_ref().map(t).transpose()?,
                value: e(value)?,
            },
        })
    }

    /// Meets its expressions and its variables, which only a `let rec` binds first.
    pub fn visit<'a>(&'a self, mut meet: impl FnMut(Part<'a, E>)) {
        if let Binding::LetRec(_) = self {
            self.for_each_variable(|variable| meet(Part::Binds(&variable.name)));
            self.for_each_value(|value| meet(Part::Child(value)));
        } else {
            self.for_each_value(|value| meet(Part::Child(value)));
            self.for_each_variable(|variable| meet(Part::Binds(&variable.name)));
        }
    }
}

impl<E, T> Definition<E, T> {
    fn try_map<F, U, X>(
        &self,
        e: impl FnOnce(&E) -> Result<F, X>,
        t: impl FnOnce(&T) -> Result<U, X>,
    ) -> Result<Definition<F, U>, X> {
        let declared = self.declared.as_ref().map(t).transpose()?;
        Ok(Definition {
            variable: self.variable.clone(),
            declared,
            value: e(&self.value)?,
        })
    }
}

impl<T> Input<T> {
    fn try_map<U, X>(&self, t: impl FnOnce(&T) -> Result<U, X>) -> Result<Input<U>, X> {
        Ok(Input {
            variable: self.variable.clone(),
            ty: t(&self.ty)?,
            name: self.name.clone(),
            external: self.external,
        })
    }
}

impl<E, T> Output<E, T> {
    fn try_map<F, U, X>(
        &self,
        e: impl FnOnce(&E) -> Result<F, X>,
        t: impl FnOnce(&T) -> Result<U, X>,
    ) -> Result<Output<F, U>, X> {
        let declared = self.declared.as_ref().map(t).transpose()?;
        Ok(Output {
            name: self.name.clone(),
            at: self.at,
            declared,
            value: e(&self.value)?,
        })
    }
}
