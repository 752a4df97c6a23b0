//! Reading back closures: a copy of the text, with references to items for its free variables.
//!
//! Name arguments stay applications, `(fun 'a (x: T) -> text) N item`, where `x` is a variable whose type
//! mentions `'a`. Only a configuration, which no function can return, has them substituted.
//!
//! A text of which several closures travel is written once, as such a function of *all* its variables: its
//! maker. Each closure is an application of that.

use foldhash::{HashMap, HashSet};
use tenon_lang::limits::deep;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Binding, BindingForm, Input, Kind, NodeId, Output};
use tenon_lang::types::{Field, Shape, Type};

use super::copy::{Filling, Original};
use super::needs::{Slot, TextId};
use super::opened::{Opened, PIECE_NAME, Role};
use super::reader::Reader;
use crate::failure::Failure;
use crate::sending::{NamesApart, binding};
use crate::vm::function::{Capture, Mode};
use crate::vm::value::Value;

/// Which captures come into a copy as arguments. The others are written in it.
#[derive(Clone, Copy, PartialEq)]
enum Passed {
    /// None, and constants are written for its name variables too.
    Nothing,
    /// An item is outside every `fun 'a`, so it cannot have a type that mentions `'a`.
    ThoseUnderNames,
    All,
}

/// A closure, and those of the `def`s that it uses, each after those that it uses itself. They were in scope
/// where its text is, so they go under the same `fun 'a`s.
struct Group<'a> {
    defs: Vec<Opened<'a>>,
    closure: Opened<'a>,
    passed: Passed,
}

/// A capture that comes in as an argument.
struct Parameter {
    variable: Symbol,
    ty: Type,
}

impl<'a> Group<'a> {
    fn members(&self) -> impl Iterator<Item = Opened<'a>> {
        self.defs.iter().copied().chain([self.closure])
    }

    fn passes(&self, slot: &Slot) -> bool {
        match self.passed {
            Passed::Nothing => false,
            Passed::ThoseUnderNames => !slot.ty.name_variables().is_empty(),
            Passed::All => true,
        }
    }

    /// Whether its function takes `()` when it has no other argument. A maker must wait to be called.
    fn always_takes_an_argument(&self) -> bool {
        self.passed == Passed::All
    }
}

impl<'a> Reader<'a, '_> {
    /// A closed expression, but for items, that evaluates to the closure.
    pub(super) fn closure(&mut self, closure: Value, role: Role) -> Result<NodeId, Failure> {
        let closure = self.open(closure)?;
        if !self.needs(closure)?.is_shared() {
            let group = self.group(closure, Passed::ThoseUnderNames)?;
            let function = self.abstraction(&group, role)?;
            return self.application(function, &group);
        }

        let group = self.group(closure, Passed::All)?;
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
        let maker = binding(BindingForm::Let, called.clone(), None, function);
        self.writer.prologue.push(maker);
        self.makers.insert((group.closure.id, role), called.clone());
        Ok(called)
    }

    fn group(&mut self, closure: Opened<'a>, passed: Passed) -> Result<Group<'a>, Failure> {
        let mut defs = Vec::new();
        self.gather_defs(closure, &mut HashSet::default(), &mut defs)?;
        Ok(Group {
            defs,
            closure,
            passed,
        })
    }

    fn gather_defs(
        &mut self,
        closure: Opened<'a>,
        seen: &mut HashSet<TextId>,
        defs: &mut Vec<Opened<'a>>,
    ) -> Result<(), Failure> {
        for (capture, value) in closure.function.captures.iter().zip(closure.captured) {
            if capture.mode != Mode::Def {
                continue;
            }
            self.writer.step()?;
            let def = self.open(*value)?;
            if seen.insert(def.id) {
                deep(|| self.gather_defs(def, seen, defs))?;
                defs.push(def);
            }
        }
        Ok(())
    }

    /// `fun 'a .. (x: T) -> body`. Several arguments come as one environment, so that nothing nests.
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
            selections.push(binding(BindingForm::Let, variable, None, selected));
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

    /// `function N .. argument`.
    fn application(&mut self, function: NodeId, group: &Group<'a>) -> Result<NodeId, Failure> {
        let mut node = function;
        for (_, constant) in &group.closure.names.0 {
            let constant = Name::Constant(constant.clone());
            node = self.writer.add(Kind::NameApply(node, constant));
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
                let capture = &member.function.captures[slot.capture];
                if capture.mode == Mode::Def || !group.passes(slot) {
                    continue;
                }
                self.writer.step()?;
                let Some(value) = member.value_of(self.heap, slot)? else {
                    continue;
                };

                // One that is used by name comes as code, or the application would evaluate it.
                arguments.push(if capture.mode == Mode::ByName {
                    let ty = Type::closed_code(slot.ty.filled(member.names));
                    self.by_name_as_code(value, &ty, Some(&capture.variable))?
                } else {
                    self.captured(member, slot, value)?
                });
            }
        }
        Ok(arguments)
    }

    /// The copy of the text after those of its `def`s. It adds to `parameters` the variables that it leaves free.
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
            bindings.push(binding(BindingForm::Def, called, None, module));
        }

        let text = self.copy_member(group.closure, group, &def_names, parameters)?;
        let literal = self.literal(group.closure, role, text, &mut bindings);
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
            let mode = closure.function.captures[slot.capture].mode;
            fillings.push(match closure.value_of(self.heap, slot)? {
                None => Filling::Hole,
                Some(def) if mode == Mode::Def => {
                    let called = def_names.get(&self.open(def)?.id);
                    Filling::Variable(called.ok_or(Failure::IllTyped)?.clone())
                }
                Some(_) if group.passes(slot) => self.parameter(mode, slot, parameters),
                Some(value) => Filling::Direct(value),
            });
        }

        // A `def` from outside a `fun 'a` may have one of its own.
        let mut apart = NamesApart::default();
        if group.passed != Passed::Nothing {
            for (binder, _) in &group.closure.names.0 {
                apart.bind(&binder.variable);
            }
        }

        let original = Original {
            closure,
            needs,
            fillings,
            substitutes_names: group.passed == Passed::Nothing && !closure.names.0.is_empty(),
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

    /// Puts a copied text inside the form that binds its holes, or its own name.
    fn literal(
        &mut self,
        closure: Opened<'a>,
        role: Role,
        text: NodeId,
        bindings: &mut Vec<Binding<NodeId>>,
    ) -> NodeId {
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
            Role::Function | Role::ByName => {
                let Some(own_name) = &closure.function.own_name else {
                    return text;
                };
                self.writer.avoid(own_name);

                let declared = Some(closure.written_type());
                bindings.push(binding(
                    BindingForm::LetRec,
                    own_name.clone(),
                    declared,
                    text,
                ));
                self.writer.variable(own_name)
            }
        }
    }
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
