//! Reading back closures: a copy of the text, with references to items for its free variables.
//!
//! Name arguments stay applications, `(fun 'a (x: T) -> text) N item`, where `x` is a variable whose type
//! mentions `'a`. Only a configuration, which no function can return, has them substituted.

use foldhash::{HashMap, HashSet};
use tenon_lang::limits::deep;
use tenon_lang::name::{Name, NameArguments, Symbol};
use tenon_lang::term::{Binding, BindingForm, Input, Kind, Node, NodeId, Output, Part, Unary};
use tenon_lang::types::Type;

use super::closure::{Opened, PIECE_NAME, Role};
use super::reader::{Reader, Source, binding};
use crate::failure::Failure;
use crate::vm::function::{Capture, Mode};
use crate::vm::object::Object;
use crate::vm::value::Value;

/// What goes around one copied text.
#[derive(Default)]
struct Surroundings {
    substitutes_names: bool,
    parameters: Vec<Parameter>,
    parameter_of: HashMap<(Value, Type), Symbol>,
    /// The `def`s that it uses, which must be under the same `fun 'a`s.
    defs: Vec<Binding<NodeId>>,
    def_of: HashMap<Value, Symbol>,
}

/// Stands for a captured variable whose type mentions a name variable.
struct Parameter {
    variable: Symbol,
    ty: Type,
    argument: NodeId,
}

/// What the copying of one closure's text goes by.
struct Original<'a> {
    closure: Opened<'a>,
    free_uses: HashSet<NodeId>,
    captures: HashMap<&'a Symbol, (&'a Capture, Value)>,
}

impl<'a> Reader<'a> {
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

        // A variable of open code holds its closure directly, and a module's holds it as its definition.
        let mut closure = variable;
        if let Some(Object::Variable(variable)) = self.heap.get(variable) {
            closure = variable.definition;
        }
        let item = self.item(Source::Text(closure, Role::ByName), via)?;
        Ok(self.refer(item, ty))
    }

    /// A closed expression, but for items, that evaluates to the closure.
    pub(super) fn text(&mut self, closure: Value, role: Role) -> Result<NodeId, Failure> {
        let closure = self.open(closure)?;
        let mut around = Surroundings {
            substitutes_names: role == Role::Configuration,
            ..Surroundings::default()
        };

        let text = self.copy_closure(closure, &mut around)?;
        let literal = self.literal(closure, role, text, &mut around);
        let body = self.block(around.defs, literal);
        if around.substitutes_names {
            return Ok(body);
        }
        Ok(self.abstract_and_apply(body, closure.names, &around.parameters))
    }

    /// Puts a copied text inside the form that binds its holes, or its own name.
    fn literal(
        &mut self,
        closure: Opened<'a>,
        role: Role,
        text: NodeId,
        around: &mut Surroundings,
    ) -> NodeId {
        let holes = closure.function.holes();
        for hole in holes {
            self.avoid(&hole.variable);
        }

        match role {
            Role::Frozen => {
                let variables = holes
                    .iter()
                    .map(|hole| (hole.variable.clone().into(), hole.ty.clone()));
                self.add(Kind::Frozen(variables.collect(), text))
            }
            Role::Code => self.add(Kind::Code(inputs(holes), text)),
            Role::Piece => {
                let output = Output {
                    name: PIECE_NAME,
                    at: Default::default(),
                    declared: Some(closure.written_type()),
                    value: text,
                };
                self.add(Kind::Rebinding(inputs(holes), vec![output]))
            }
            Role::Function | Role::ByName | Role::Configuration => {
                let Some(own_name) = &closure.function.own_name else {
                    return text;
                };
                self.avoid(own_name);

                let declared = Some(closure.written_type());
                around.defs.push(binding(
                    BindingForm::LetRec,
                    own_name.clone(),
                    declared,
                    text,
                ));
                self.add(Kind::Variable(own_name.clone()))
            }
        }
    }

    /// `(fun 'a .. (x: T) .. -> body) N .. argument ..`.
    fn abstract_and_apply(
        &mut self,
        body: NodeId,
        names: &NameArguments,
        parameters: &[Parameter],
    ) -> NodeId {
        let mut node = body;
        for Parameter { variable, ty, .. } in parameters.iter().rev() {
            node = self.add(Kind::Function(variable.clone().into(), ty.clone(), node));
        }
        for (binder, _) in names.0.iter().rev() {
            node = self.add(Kind::NameFunction(binder.clone(), node));
        }

        for (_, constant) in &names.0 {
            node = self.add(Kind::NameApply(node, Name::Constant(constant.clone())));
        }
        for parameter in parameters {
            node = self.add(Kind::Apply(node, parameter.argument));
        }
        node
    }

    /// Holes that have not been filled stay the variables that they are.
    fn copy_closure(
        &mut self,
        closure: Opened<'a>,
        around: &mut Surroundings,
    ) -> Result<NodeId, Failure> {
        let mut captures = HashMap::default();
        for (capture, value) in closure.function.captures.iter().zip(closure.captured) {
            captures.insert(&capture.variable, (capture, *value));
        }

        let mut free_uses = HashSet::default();
        if !captures.is_empty() {
            closure.term.for_each_free_use(closure.text, |_, usage| {
                free_uses.insert(usage);
            });
        }

        let original = Original {
            closure,
            free_uses,
            captures,
        };
        self.copy(&original, closure.text, around)
    }

    fn copy(
        &mut self,
        original: &Original<'a>,
        id: NodeId,
        around: &mut Surroundings,
    ) -> Result<NodeId, Failure> {
        self.check_size()?;
        let Opened { term, names, .. } = original.closure;
        let node = &term[id];

        if let Kind::Variable(variable) = &node.kind
            && original.free_uses.contains(&id)
            && let Some((capture, value)) = original.captures.get(variable)
        {
            return self.captured(capture, *value, &node.ty(), names, around);
        }

        if let Kind::String(text) = &node.kind {
            self.text_bytes += text.len();
        }
        node.kind.visit(|part| {
            if let Part::Binds(binder) = part {
                self.avoid(binder);
            }
        });

        let substitutes = around.substitutes_names && !names.0.is_empty();
        let kind = node.kind.try_map(
            |child| deep(|| self.copy(original, *child, around)),
            |ty| {
                Ok(if substitutes {
                    ty.filled(names)
                } else {
                    ty.clone()
                })
            },
        )?;
        if substitutes {
            return Ok(self.add_substituted(kind, node, names));
        }
        Ok(self.term.add(kind, &node.place))
    }

    /// Adds the copy of `original` with constants for its name variables. Constants could give it a sharper
    /// type than variables did, so it is held to the one that it had.
    fn add_substituted(
        &mut self,
        mut kind: Kind<NodeId>,
        original: &Node,
        names: &NameArguments,
    ) -> NodeId {
        kind.replace_names(|name| names.fill(name));

        // A function's type follows from its body's, and `let rec` needs to see the `fun`.
        let ty = original.ty();
        let may_sharpen = !matches!(kind, Kind::Function(..)) && !ty.name_variables().is_empty();

        let copy = self.term.add(kind, &original.place);
        if !may_sharpen {
            return copy;
        }
        self.term
            .add(Kind::Ascribe(copy, ty.filled(names)), &original.place)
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
        let by_name = match capture.mode {
            Mode::Value | Mode::Function(_) => false,
            Mode::ByName => true,
            Mode::Def => {
                let called = self.def(value, around)?;
                return Ok(self.add(Kind::Variable(called)));
            }
        };
        if around.substitutes_names || ty.name_variables().is_empty() {
            return self.captured_item(capture, value, &ty.filled(names));
        }

        // An item is outside every `fun 'a`, so it cannot have this type, and comes in as an argument. One that
        // is used by name comes as code, or the application would evaluate it.
        let declared = if by_name {
            Type::closed_code(ty.clone())
        } else {
            ty.clone()
        };
        let key = (value, declared.clone());
        let variable = match around.parameter_of.get(&key) {
            Some(known) => known.clone(),
            None => {
                let variable = self.auxiliary_name();
                let mut argument = self.captured_item(capture, value, &ty.filled(names))?;
                if by_name {
                    argument = self.closed_code(argument);
                }
                around.parameters.push(Parameter {
                    variable: variable.clone(),
                    ty: declared,
                    argument,
                });
                around.parameter_of.insert(key, variable.clone());
                variable
            }
        };

        let parameter = self.add(Kind::Variable(variable));
        if by_name {
            return Ok(self.add(Kind::Unary(Unary::RunCode, parameter)));
        }
        Ok(parameter)
    }

    /// A constant or a use of an item, for a captured variable that is no `def`.
    fn captured_item(
        &mut self,
        capture: &Capture,
        value: Value,
        ty: &Type,
    ) -> Result<NodeId, Failure> {
        let via = Some(&capture.variable);
        if capture.mode == Mode::ByName {
            self.by_name(value, ty, via)
        } else {
            self.value(value, ty, via)
        }
    }

    /// What the copy calls a `def`. It was in scope where the text is, so its name arguments are the text's.
    fn def(&mut self, closure: Value, around: &mut Surroundings) -> Result<Symbol, Failure> {
        if let Some(called) = around.def_of.get(&closure) {
            return Ok(called.clone());
        }

        let called = self.auxiliary_name();
        around.def_of.insert(closure, called.clone());
        let module = self.copy_closure(self.open(closure)?, around)?;
        around
            .defs
            .push(binding(BindingForm::Def, called.clone(), None, module));
        Ok(called)
    }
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
