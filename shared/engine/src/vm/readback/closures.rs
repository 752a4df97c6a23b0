//! Reading back closures: a copy of the text, with references to items for its free variables.
//!
//! Name and type arguments stay applications, `(fun 'a <b> (x: T) -> text) N @U item`, where `x` is a variable
//! whose type mentions `'a` or `b`. Only a configuration, which no function can return, has them substituted.
//!
//! A function of a `let rec` takes along those of its group that it can reach, as one `let rec` again. So no
//! items refer to each other for its sake.
//!
//! A text of which several closures travel is written once, as such a function of *all* its variables: its
//! maker. Each closure is an application of that.

use foldhash::HashMap;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Binding, Definition, Input, Kind, NodeId, Output};
use tenon_lang::types::{Field, Shape, Type};

use super::copy::{Filling, Original};
use super::group::{Group, Passed};
use super::needs::{Slot, TextId};
use super::opened::{Opened, PIECE_NAME, Role};
use super::reader::Reader;
use crate::failure::Failure;
use crate::sending::{BindersApart, definition};
use crate::vm::function::{Capture, Mode};
use crate::vm::value::Value;

/// A capture that comes in as an argument.
struct Parameter {
    variable: Symbol,
    ty: Type,
}

impl<'a> Reader<'a, '_> {
    /// A closed expression, but for items, that evaluates to the closure.
    pub(super) fn closure(&mut self, closure: Value, role: Role) -> Result<NodeId, Failure> {
        let closure = self.open(closure)?;
        let mut group = self.group(closure, Passed::ThoseOfOpenTypes)?;

        let mut is_shared = false;
        for function in group.functions() {
            is_shared |= self.needs(function)?.is_shared();
        }
        if !is_shared {
            let function = self.abstraction(&group, role)?;
            return self.application(function, &group);
        }

        group.passed = Passed::All;
        let maker = match self.makers.get(&(closure.id, role)) {
            Some(known) => known.clone(),
            None => self.new_maker(&group, role)?,
        };
        let function = self.writer.variable(&maker);
        self.application(function, &group)
    }

    pub(super) fn configuration(&mut self, closure: Value) -> Result<NodeId, Failure> {
        let group = self.group(self.open(closure)?, Passed::Nothing)?;
        self.body(&group, Role::ByName, &mut Vec::new())
    }

    fn new_maker(&mut self, group: &Group<'a>, role: Role) -> Result<Symbol, Failure> {
        let called = self.writer.auxiliary_name();
        let function = self.abstraction(group, role)?;
        let maker = Binding::Let(definition(called.clone(), None, function));
        self.writer.prologue.push(maker);
        self.makers.insert((group.closure.id, role), called.clone());
        Ok(called)
    }

    /// `fun 'a .. <b, ..> (x: T) -> body`. Several arguments come as one environment, so that nothing nests.
    fn abstraction(&mut self, group: &Group<'a>, role: Role) -> Result<NodeId, Failure> {
        let mut parameters = Vec::new();
        let mut node = self.body(group, role, &mut parameters)?;

        let parameter = if parameters.len() > 1 {
            let (parameter, selections) = self.unpacking(parameters);
            node = self.writer.block(selections, node);
            Some(parameter)
        } else if parameters.is_empty() && group.always_takes_an_argument() {
            Some(Parameter {
                variable: self.writer.auxiliary_name(),
                ty: Type::UNIT,
            })
        } else {
            parameters.pop()
        };
        if let Some(Parameter { variable, ty }) = parameter {
            node = self.writer.add(Kind::Function(variable.into(), ty, node));
        }

        for variable in group.closure.function.type_variables.iter().rev() {
            node = self
                .writer
                .add(Kind::TypeFunction(variable.clone().into(), node));
        }
        for (binder, _) in group.closure.names.0.iter().rev() {
            node = self.writer.add(Kind::NameFunction(binder.clone(), node));
        }
        Ok(node)
    }

    /// One parameter for them all, and the `let`s that take it apart.
    fn unpacking(&mut self, parameters: Vec<Parameter>) -> (Parameter, Vec<Binding<NodeId>>) {
        let all = self.writer.auxiliary_name();
        let mut fields = Vec::new();
        let mut selections = Vec::new();
        for (position, Parameter { variable, ty }) in parameters.into_iter().enumerate() {
            let name = field_name(position);
            let environment = self.writer.variable(&all);
            let selected = self.writer.add(Kind::Select(environment, name.clone()));
            selections.push(Binding::Let(definition(variable, None, selected)));
            fields.push(Field {
                name,
                optional: false,
                ty,
            });
        }

        let parameter = Parameter {
            variable: all,
            ty: Type::new(Shape::Environment(fields)),
        };
        (parameter, selections)
    }

    /// `function N .. @U .. argument`.
    fn application(&mut self, function: NodeId, group: &Group<'a>) -> Result<NodeId, Failure> {
        let mut node = function;
        for (_, constant) in &group.closure.names.0 {
            let constant = Name::Constant(constant.clone());
            node = self.writer.add(Kind::NameApply(node, constant));
        }
        for ty in group.closure.type_arguments()? {
            node = self.writer.add(Kind::TypeApply(node, ty));
        }

        let mut arguments = self.arguments(group)?;
        let argument = if arguments.len() > 1 {
            let numbered = arguments.into_iter().enumerate();
            let fields = numbered.map(|(position, value)| (field_name(position).into(), value));
            Some(self.writer.add(Kind::Environment(fields.collect())))
        } else if arguments.is_empty() && group.always_takes_an_argument() {
            Some(self.writer.add(Kind::Unit))
        } else {
            arguments.pop()
        };
        Ok(argument.map_or(node, |argument| {
            self.writer.add(Kind::Apply(node, argument))
        }))
    }

    /// One for each parameter that [`Reader::body`] finds, in the same order.
    fn arguments(&mut self, group: &Group<'a>) -> Result<Vec<NodeId>, Failure> {
        let mut arguments = Vec::new();
        for member in group.members() {
            for slot in &self.needs(member)?.slots {
                if !group.passes(member, slot) {
                    continue;
                }
                self.writer.step()?;
                let Some(value) = member.value_of(slot)? else {
                    continue;
                };

                // One that is used by name comes as code, or the application would evaluate it.
                let capture = &member.function.captures[slot.capture];
                arguments.push(if capture.mode == Mode::ByName {
                    let ty = Type::closed_code(member.fill(&slot.ty)?);
                    self.by_name_as_code(value, &ty, Some(&capture.variable))?
                } else {
                    self.captured(member, slot, value)?
                });
            }
        }
        Ok(arguments)
    }

    /// The copy of the text after those that go with it. It adds to `parameters` the variables that it leaves free.
    fn body(
        &mut self,
        group: &Group<'a>,
        role: Role,
        parameters: &mut Vec<Parameter>,
    ) -> Result<NodeId, Failure> {
        let mut bindings = Vec::new();
        let mut def_names = HashMap::default();
        for def in &group.defs {
            let module = self.copy_member(*def, group, &def_names, parameters)?;
            let called = self.writer.auxiliary_name();
            def_names.insert(def.id, called.clone());
            bindings.push(Binding::Def(definition(called, None, module)));
        }

        let mut recursive = Vec::new();
        for (variable, sibling) in &group.siblings {
            let text = self.copy_member(*sibling, group, &def_names, parameters)?;
            self.writer.avoid(variable);
            recursive.push(recursive_definition(variable, *sibling, text));
        }

        let text = self.copy_member(group.closure, group, &def_names, parameters)?;

        // A function that no sibling calls stays in their group too, or each journey would take one out.
        let mut own_name = group.own_name.clone();
        match &own_name {
            Some(written) => self.writer.avoid(written),
            None if recursive.is_empty() => {}
            None => own_name = Some(self.writer.auxiliary_name()),
        }
        let literal = match &own_name {
            Some(own_name) => {
                recursive.push(recursive_definition(own_name, group.closure, text));
                self.writer.variable(own_name)
            }
            None => self.literal(group.closure, role, text),
        };

        if !recursive.is_empty() {
            bindings.push(Binding::LetRec(recursive));
        }
        Ok(self.writer.block(bindings, literal))
    }

    fn copy_member(
        &mut self,
        closure: Opened<'a>,
        group: &Group<'a>,
        def_names: &HashMap<TextId, Symbol>,
        parameters: &mut Vec<Parameter>,
    ) -> Result<NodeId, Failure> {
        let needs = self.needs(closure)?;
        let mut fillings = Vec::with_capacity(needs.slots.len());
        for slot in &needs.slots {
            let capture = &closure.function.captures[slot.capture];
            fillings.push(match closure.value_of(slot)? {
                None => Filling::Itself,
                Some(_) if capture.is_sibling => Filling::Itself,
                Some(def) if capture.mode == Mode::Def => {
                    let called = def_names.get(&self.open(def)?.id);
                    Filling::Variable(called.ok_or(Failure::IllTyped)?.clone())
                }
                Some(_) if group.passes(closure, slot) => {
                    self.parameter(capture.mode, slot, parameters)
                }
                Some(value) => Filling::Direct(value),
            });
        }

        // A `def` from outside a `fun 'a` or a `fun <a>` may have one of its own.
        let mut apart = BindersApart::default();
        if group.passed != Passed::Nothing {
            for (binder, _) in &group.closure.names.0 {
                apart.bind_name(&binder.variable);
            }
            for variable in &group.closure.function.type_variables {
                apart.bind_type(variable);
            }
        }

        let original = Original {
            closure,
            needs,
            fillings,
            substitutes: group.passed == Passed::Nothing && closure.has_arguments(),
        };
        self.copy(&original, closure.text, &mut apart)
    }

    fn parameter(&mut self, mode: Mode, slot: &Slot, parameters: &mut Vec<Parameter>) -> Filling {
        let variable = self.writer.auxiliary_name();
        let (filling, ty) = if mode == Mode::ByName {
            let code = Type::closed_code(slot.ty.clone());
            (Filling::Code(variable.clone()), code)
        } else {
            (Filling::Variable(variable.clone()), slot.ty.clone())
        };
        parameters.push(Parameter { variable, ty });
        filling
    }

    /// Puts a copied text inside the form that binds its holes.
    fn literal(&mut self, closure: Opened<'a>, role: Role, text: NodeId) -> NodeId {
        let holes = closure.function.holes();
        for hole in holes {
            self.writer.avoid(&hole.variable);
        }

        match role {
            Role::Frozen => {
                let variables = holes
                    .iter()
                    .map(|hole| (hole.variable.clone().into(), hole.ty.clone()));
                self.writer.add(Kind::Frozen(variables.collect(), text))
            }
            Role::Code => self.writer.add(Kind::Code(inputs(holes), text)),
            Role::Piece => {
                let output = Output {
                    name: PIECE_NAME,
                    at: Default::default(),
                    declared: Some(closure.written_type()),
                    value: text,
                };
                self.writer
                    .add(Kind::Rebinding(inputs(holes), vec![output]))
            }
            Role::Function | Role::ByName => text,
        }
    }
}

fn recursive_definition(variable: &Symbol, function: Opened, text: NodeId) -> Definition<NodeId> {
    definition(variable.clone(), Some(function.written_type()), text)
}

fn field_name(position: usize) -> Symbol {
    smol_str::format_smolstr!("a{position}")
}

/// The holes of open code, as it declares them.
fn inputs(holes: &[Capture]) -> Vec<Input> {
    let mut inputs = Vec::new();
    for hole in holes {
        if let Some(name) = &hole.open_as {
            inputs.push(Input {
                variable: hole.variable.clone().into(),
                ty: hole.ty.clone(),
                name: name.clone(),
                external: false,
            });
        }
    }
    inputs
}
