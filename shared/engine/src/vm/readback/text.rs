//! Reading back closures: a copy of the text, with references to items for its free variables.
//!
//! Name arguments stay applications, `(fun 'a (x: T) -> text) N item`, where `x` is a variable whose type
//! mentions `'a`. Only a configuration, which no function can return, has them substituted.

use foldhash::{HashMap, HashSet};
use tenon_lang::limits::deep;
use tenon_lang::name::{Name, NameArguments, Symbol};
use tenon_lang::term::{Binding, BindingForm, Input, Kind, NodeId, Output, Part, Unary};
use tenon_lang::types::{Shape, Signature, Type};

use super::{Reader, Source, binding};
use crate::failure::Failure;
use crate::vm::Program;
use crate::vm::program::{Capture, Function, Mode};
use crate::vm::value::{Object, Value};

/// What a rebinding's term defines while it stands alone.
pub(super) const PIECE_NAME: Name = Name::Constant(Symbol::new_inline("It"));

/// What a closure is the closure of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Function,
    /// The definition of a module variable, or a term put for a variable of open code.
    ByName,
    Frozen,
    Code,
    /// One term of a rebinding.
    Piece,
    Configuration,
}

/// A closure with all that is known about it.
#[derive(Clone, Copy)]
struct Opened<'a> {
    program: &'a Program,
    function: &'a Function,
    names: &'a NameArguments,
    captured: &'a [Value],
}

/// What goes around one copied text.
#[derive(Default)]
struct Surroundings {
    substitutes_names: bool,
    /// The variables whose types mention a name variable, each with its type and its argument.
    parameters: Vec<(Symbol, Type, NodeId)>,
    parameter_of: HashMap<(Value, Type), Symbol>,
    /// The `def`s that it uses, which must be under the same `fun 'a`s.
    defs: Vec<Binding<NodeId>>,
    def_of: HashMap<Value, Symbol>,
}

/// What the copying of one closure's text goes by.
struct Original<'a> {
    closure: Opened<'a>,
    free_uses: HashSet<NodeId>,
    captures: HashMap<&'a Symbol, (&'a Capture, Value)>,
}

impl<'a> Reader<'a> {
    fn open(&self, closure: Value) -> Result<Opened<'a>, Failure> {
        let (heap, programs) = (&self.machine.heap, &self.machine.programs);
        let closure = heap.closure(closure)?;
        let (program, function) = programs.of(closure)?;
        let (names, captured) = closure
            .captures
            .split_at_checked(function.under_names.into())
            .ok_or(Failure::IllTyped)?;
        Ok(Opened {
            program,
            function,
            names: heap.names(names.first().copied().unwrap_or_default()),
            captured,
        })
    }

    /// The name that each hole of open code was written with, and its type.
    pub(super) fn holes(&self, closure: Value) -> Result<Signature, Failure> {
        let Opened {
            program,
            function,
            names,
            ..
        } = self.open(closure)?;
        let hole = |it: &Capture| {
            Some((
                names.fill(it.open_as.as_ref()?),
                program.term[it.usage].ty().filled(names),
            ))
        };
        Ok(function
            .split_captures()
            .1
            .iter()
            .filter_map(hole)
            .collect())
    }

    pub(super) fn type_of_text(&self, closure: Value, role: Role) -> Result<Type, Failure> {
        let Opened {
            program,
            function,
            names,
            ..
        } = self.open(closure)?;
        let type_of = |id: NodeId| program.term[id].ty().filled(names);
        let ty = type_of(function.text);
        Ok(Type::new(match role {
            Role::Function | Role::ByName | Role::Configuration => return Ok(ty),
            Role::Frozen => Shape::Frozen(
                function
                    .split_captures()
                    .1
                    .iter()
                    .map(|it| (it.variable.clone(), type_of(it.usage)))
                    .collect(),
                ty,
            ),
            Role::Code => Shape::Code(self.holes(closure)?, ty),
            Role::Piece => Shape::Rebinding {
                open: self.holes(closure)?,
                defined: vec![(PIECE_NAME, ty)],
                closed: true,
            },
        }))
    }

    /// A use of a by-name variable, whose static type is `ty`.
    pub(super) fn by_name(
        &mut self,
        variable: Value,
        ty: &Type,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        if let Some(input) = self.own_inputs.get(&variable) {
            return Ok(self.add(Kind::Variable(input.clone())));
        }
        let closure = match self.machine.heap.get(variable) {
            Some(Object::Variable { definition, .. }) => *definition,
            _ => variable,
        };
        let item = self.item(Source::Text(closure, Role::ByName), via)?;
        Ok(self.refer(item, ty))
    }

    pub(super) fn text(&mut self, closure: Value, role: Role) -> Result<NodeId, Failure> {
        let opened = self.open(closure)?;
        let Opened {
            program,
            function,
            names,
            ..
        } = opened;
        let mut around = Surroundings {
            substitutes_names: role == Role::Configuration,
            ..Surroundings::default()
        };
        let text = self.copy_closure(opened, &mut around)?;

        let (type_of, holes) = (
            |id: NodeId| program.term[id].ty(),
            function.split_captures().1,
        );
        holes
            .iter()
            .map(|it| &it.variable)
            .chain(&function.own_name)
            .for_each(|binder| self.avoid(binder));
        let input = |it: &Capture| {
            Some(Input {
                variable: it.variable.clone().into(),
                ty: type_of(it.usage),
                name: it.open_as.clone()?,
                external: false,
            })
        };
        let mut node = match (role, &function.own_name) {
            (Role::Frozen, _) => self.add(Kind::Frozen(
                holes
                    .iter()
                    .map(|it| (it.variable.clone().into(), type_of(it.usage)))
                    .collect(),
                text,
            )),
            (Role::Code, _) => self.add(Kind::Code(holes.iter().filter_map(input).collect(), text)),
            (Role::Piece, _) => {
                let output = Output {
                    name: PIECE_NAME,
                    at: Default::default(),
                    declared: Some(type_of(function.text)),
                    value: text,
                };
                self.add(Kind::Rebinding(
                    holes.iter().filter_map(input).collect(),
                    vec![output],
                ))
            }
            (_, Some(own_name)) => {
                around.defs.push(binding(
                    BindingForm::LetRec,
                    own_name.clone(),
                    Some(type_of(function.text)),
                    text,
                ));
                self.add(Kind::Variable(own_name.clone()))
            }
            (_, None) => text,
        };
        node = self.block(around.defs, node);
        if around.substitutes_names {
            return Ok(node);
        }
        for (parameter, ty, _) in around.parameters.iter().rev() {
            node = self.add(Kind::Function(parameter.clone().into(), ty.clone(), node));
        }
        node = names.0.iter().rev().fold(node, |body, (binder, _)| {
            self.add(Kind::NameFunction(binder.clone(), body))
        });
        node = names.0.iter().fold(node, |function, (_, name)| {
            self.add(Kind::NameApply(function, Name::Constant(name.clone())))
        });
        Ok(around
            .parameters
            .iter()
            .fold(node, |function, (.., argument)| {
                self.add(Kind::Apply(function, *argument))
            }))
    }

    /// Holes that have not been filled stay the variables that they are.
    fn copy_closure(
        &mut self,
        closure: Opened<'a>,
        around: &mut Surroundings,
    ) -> Result<NodeId, Failure> {
        let captured = closure.function.captures.iter().zip(closure.captured);
        let captures: HashMap<_, _> = captured
            .map(|(capture, value)| (&capture.variable, (capture, *value)))
            .collect();
        let mut free_uses = HashSet::default();
        if !captures.is_empty() {
            closure
                .program
                .term
                .for_each_free_use(closure.function.text, |_, id| _ = free_uses.insert(id));
        }
        self.copy(
            &Original {
                closure,
                free_uses,
                captures,
            },
            closure.function.text,
            around,
        )
    }

    fn copy(
        &mut self,
        original: &Original<'a>,
        id: NodeId,
        around: &mut Surroundings,
    ) -> Result<NodeId, Failure> {
        self.check_size()?;
        let Opened { program, names, .. } = original.closure;
        let node = &program.term[id];
        match &node.kind {
            Kind::Variable(variable) if original.free_uses.contains(&id) => {
                if let Some((capture, value)) = original.captures.get(variable) {
                    return self.captured(capture, *value, &node.ty(), names, around);
                }
            }
            Kind::String(text) => self.text_bytes += text.len(),
            kind => kind.visit(|part| {
                if let Part::Binds(binder) = part {
                    self.avoid(binder);
                }
            }),
        }
        let substitutes = around.substitutes_names && !names.0.is_empty();
        let fill = |ty: &Type| {
            if substitutes {
                ty.filled(names)
            } else {
                ty.clone()
            }
        };
        let mut kind = node.kind.try_map(
            |child| deep(|| self.copy(original, *child, around)),
            |ty| Ok(fill(ty)),
        )?;
        if !substitutes {
            return Ok(self.term.add(kind, &node.place));
        }
        kind.replace_names(|name| names.fill(name));
        // A function's type follows from its body's, and `let rec` needs to see the `fun`.
        let may_sharpen =
            !matches!(kind, Kind::Function(..)) && !node.ty().name_variables().is_empty();
        let copy = self.term.add(kind, &node.place);
        Ok(if may_sharpen {
            self.term
                .add(Kind::Ascribe(copy, fill(&node.ty())), &node.place)
        } else {
            copy
        })
    }

    /// What stands for one use of a captured variable, whose static type is `ty`.
    fn captured(
        &mut self,
        capture: &Capture,
        value: Value,
        ty: &Type,
        names: &NameArguments,
        around: &mut Surroundings,
    ) -> Result<NodeId, Failure> {
        if capture.mode == Mode::Def {
            return self
                .def(value, around)
                .map(|called| self.add(Kind::Variable(called)));
        }
        let (via, by_name) = (Some(&capture.variable), capture.mode == Mode::ByName);
        let reference = |reader: &mut Self| match by_name {
            true => reader.by_name(value, &ty.filled(names), via),
            false => reader.value(value, &ty.filled(names), via),
        };
        if around.substitutes_names || ty.name_variables().is_empty() {
            return reference(self);
        }
        let declared = if by_name {
            Type::closed_code(ty.clone())
        } else {
            ty.clone()
        };
        let key = (value, declared.clone());
        if !around.parameter_of.contains_key(&key) {
            let (parameter, argument) = (self.helper_name(), reference(self)?);
            let argument = if by_name {
                self.add(Kind::Code(Vec::new(), argument))
            } else {
                argument
            };
            around
                .parameters
                .push((parameter.clone(), declared, argument));
            around.parameter_of.insert(key.clone(), parameter);
        }
        let parameter = self.add(Kind::Variable(around.parameter_of[&key].clone()));
        Ok(if by_name {
            self.add(Kind::Unary(Unary::RunCode, parameter))
        } else {
            parameter
        })
    }

    /// What the copy calls a `def`. It was in scope where the text is, so its name arguments are the text's.
    fn def(&mut self, closure: Value, around: &mut Surroundings) -> Result<Symbol, Failure> {
        if let Some(called) = around.def_of.get(&closure) {
            return Ok(called.clone());
        }
        let called = self.helper_name();
        around.def_of.insert(closure, called.clone());
        let module = self.copy_closure(self.open(closure)?, around)?;
        around
            .defs
            .push(binding(BindingForm::Def, called.clone(), None, module));
        Ok(called)
    }
}
