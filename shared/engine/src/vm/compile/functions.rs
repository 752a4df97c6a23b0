//! Functions: the code of one, and the closures that it makes of those inside it.

use std::ops::Range;

use tenon_lang::name::Symbol;
use tenon_lang::term::{Kind, NodeId, Term};

use super::cache::Cache;
use super::compiler::{Compiler, Home, Target, Variable};
use crate::outline::is_function;
use crate::program::Program;
use crate::vm::code::{ABSENT, Code, FunctionId, Instruction, Location, Register, Template};
use crate::vm::function::{Capture, Entry, Function, Mode};
use crate::vm::operation::Operation;

/// The register of the running closure.
pub(super) const OWN_CLOSURE: Register = 0;
const FIRST_ARGUMENT: Register = 1;

/// The `let rec` that defines a function.
pub(super) struct Recursion<'a> {
    pub own_name: &'a Symbol,
    /// The registers of all its functions.
    pub group: Range<Register>,
}

impl Recursion<'_> {
    /// The position in the group of the function that is at `location`, if one is.
    pub fn member_at(&self, location: Location) -> Option<usize> {
        match location {
            Location::Register(register) if self.group.contains(&register) => {
                Some((register - self.group.start) as usize)
            }
            Location::Register(_) | Location::Captured(_) => None,
        }
    }
}

pub(super) fn compile(program: &Program, cache: &Cache, function: &Function, entry: Entry) -> Code {
    let arguments = match entry {
        Entry::FirstArgument => function.parameters.min(1),
        Entry::AllArguments => function.parameters,
    };
    let mut compiler = Compiler::new(program, cache, arguments);
    if arguments == function.parameters {
        compiler.own_arguments = Some(arguments);
    }

    let text = NodeId::from_index(function.id.0);
    compiler.bind_captures(text, function);
    let body = compiler.bind_parameters(text, arguments);
    compiler.expression(body, Target::Tail);

    // Only an ill-typed `let rec` has a body that is no text, and even that must not loop for free.
    let least = u32::from(is_delayed(&program.term, body));
    compiler.finish(program.outline.price(body).fuel.max(least))
}

pub(super) fn function_id(text: NodeId) -> FunctionId {
    FunctionId(text.index() as u32)
}

/// How many of the `fun (x: T)`s and `fun <a>`s that `text` starts with can take their arguments at once. Those are the ones
/// with nothing to pay between them, so that no program can tell from its fuel how it was called.
pub(super) fn parameters(program: &Program, mut text: NodeId) -> u32 {
    let mut count = 0;
    while let Kind::Function(_, _, body) | Kind::TypeFunction(_, body) = program.term[text].kind {
        count += 1;
        text = body;
        if program.outline.price(body).fuel > 0 {
            break;
        }
    }
    count
}

/// Whether a closure of `text` has yet to be evaluated. Only the forms that take an argument are spared that.
pub(super) fn is_delayed(term: &Term, text: NodeId) -> bool {
    !is_function(&term[text].kind)
}

impl Compiler<'_> {
    fn bind_captures(&mut self, text: NodeId, function: &Function) {
        if function.under_names {
            let to = self.reserve(1);
            self.emit(text, Instruction::Captured { to, index: 0 });
            self.names = to;
        }

        for (index, variable) in (u32::from(function.under_names)..).zip(&function.type_variables) {
            let location = Location::Captured(index);
            self.type_variables.push((variable.clone(), location));
        }

        for (index, capture) in (function.first_capture() as u32..).zip(&function.captures) {
            let variable = Variable {
                mode: capture.mode,
                home: Home::At(Location::Captured(index)),
            };
            self.scope.bind(&capture.variable, variable);
        }

        if let Some(own_name) = &function.own_name {
            self.bind(own_name, Mode::Function(function.parameters), OWN_CLOSURE);
        }
    }

    /// Brings what the code is passed into scope, and gives the body.
    fn bind_parameters(&mut self, text: NodeId, arguments: u32) -> NodeId {
        if let Kind::NameFunction(binder, body) = &self.term[text].kind {
            self.operate(
                text,
                Operation::BindName(Box::new(binder.clone())),
                FIRST_ARGUMENT,
            );
            self.names = FIRST_ARGUMENT;
            return *body;
        }

        // The closure of a module expression takes its first row.
        if self.term[text].typing.is_module() {
            self.row = FIRST_ARGUMENT;
        }

        let mut body = text;
        for register in FIRST_ARGUMENT..=arguments {
            let kind = &self.term[body].kind;
            if let Kind::Function(parameter, _, inner) = kind {
                self.bind(&parameter.name, Mode::Value, register);
                body = *inner;
            } else if let Kind::TypeFunction(variable, inner) = kind {
                let location = Location::Register(register);
                self.type_variables.push((variable.name.clone(), location));
                body = *inner;
            }
        }
        body
    }

    /// Makes a closure of `text`, which captures the variables free in it and no others.
    pub(super) fn closure(&mut self, text: NodeId, target: Target) {
        let template = self.template(text, None);
        self.make_closure(text, template, target);
    }

    /// Describes the function of `text`, and says how to make a closure of it here.
    pub(super) fn template(&self, text: NodeId, recursion: Option<&Recursion>) -> Template {
        let own_name = recursion.map(|recursion| recursion.own_name);
        let under_names = self.names != ABSENT;
        let mut locations = Vec::new();
        if under_names {
            locations.push(Location::Register(self.names));
        }
        locations.extend(self.type_variables.iter().map(|(_, location)| *location));

        let mut captures = Vec::new();
        let mut holes = Vec::new();
        let mut refers_to_itself = false;
        for usage in self.program.outline.first_uses(text) {
            let usage = &self.term[usage];
            let Kind::Variable(variable) = &usage.kind else {
                continue;
            };
            if own_name == Some(variable) {
                refers_to_itself = true;
                continue;
            }
            // An unbound variable is found ill typed where it is used.
            let Some(Variable { mode, home }) = self.scope.get(variable) else {
                continue;
            };

            let capture = |open_as, is_sibling| Capture {
                variable: variable.clone(),
                mode: *mode,
                ty: usage.ty(),
                open_as,
                is_sibling,
            };
            match home {
                Home::At(location) => {
                    let member = recursion.and_then(|recursion| recursion.member_at(*location));
                    captures.push(capture(None, member.is_some()));
                    locations.push(*location);
                }
                Home::Hole(name) => holes.push(capture(name.clone(), false)),
            }
        }

        let id = function_id(text);
        let first_hole = captures.len();
        captures.append(&mut holes);
        self.cache.describe(id, || Function {
            id,
            parameters: parameters(self.program, text),
            under_names,
            type_variables: self
                .type_variables
                .iter()
                .map(|(variable, _)| variable.clone())
                .collect(),
            captures,
            first_hole,
            own_name: own_name.filter(|_| refers_to_itself).cloned(),
            code: Default::default(),
        });

        Template {
            function: id,
            delayed: is_delayed(self.term, text),
            captures: locations.into(),
        }
    }

    pub(super) fn push_closure(&mut self, text: NodeId) -> Register {
        let register = self.reserve(1);
        self.closure(text, Target::Register(register));
        register
    }
}
