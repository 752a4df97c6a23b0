//! The rules that apply a function, written or built in, to a value or to a type.

use tenon_lang::term::{Kind, Prelude};
use tenon_lang::types::Type;

use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::tree::Tree;
use crate::failure::{Failure, printable_line};
use crate::fuel;
use crate::job::Event;

/// About what one level of a type takes.
const TYPE_LEVEL_BYTES: usize = 128;

impl Reducer {
    /// (fun (x: T) -> e) v → e{v/x}
    pub(super) fn apply(&mut self, function: &Tree, argument: &Tree) -> Stepped {
        let Some(Kind::Function(parameter, _, body)) = function.kind() else {
            return self.apply_built_in();
        };
        self.calls.enter(self.frames.len(), &self.focus.node.place);
        self.rewrite(Rule::Apply, &body.with(&parameter.name, argument))
    }

    /// (fun <a> -> e) @T → e{T/a}
    pub(super) fn type_apply(&mut self, function: &Tree, ty: &Type) -> Stepped {
        let Some(Kind::TypeFunction(variable, body)) = function.kind() else {
            return self.apply_built_in();
        };

        // A function that calls itself at ever larger types holds more and more, in a term of one size.
        self.reserve(ty.depth().saturating_mul(TYPE_LEVEL_BYTES))?;
        self.rewrite(Rule::TypeApply, &body.with_type(&variable.name, ty))
    }

    /// The focus is a function of the prelude or of the library, with all its arguments.
    pub(super) fn apply_built_in(&mut self) -> Stepped {
        let redex = self.focus.clone();
        let mut types = Vec::new();
        let mut arguments = Vec::new();
        let mut head = &redex;
        while let Some(Kind::Apply(function, argument)) = head.kind() {
            arguments.insert(0, argument.clone());
            head = function;
        }
        while let Some(Kind::TypeApply(function, ty)) = head.kind() {
            types.insert(0, ty.clone());
            head = function;
        }

        match (head.kind(), arguments.as_slice()) {
            (Some(Kind::Prelude(function)), [argument]) => self.apply_prelude(*function, argument),
            (Some(Kind::Library(function)), _) => self.call_library(*function, &types, &arguments),
            _ => Err(Failure::IllTyped),
        }
    }

    fn apply_prelude(&mut self, function: Prelude, argument: &Tree) -> Stepped {
        match function {
            Prelude::Show => {
                let digits = argument.int()?.to_string();
                self.rewrite_to(Rule::Primitive, Kind::String(digits.into()))
            }
            Prelude::Length => {
                let length = self.read_string(argument)?.chars().count();
                self.rewrite_to(Rule::Primitive, Kind::Int(length as i64))
            }
            Prelude::Print => {
                let line = printable_line(self.read_string(argument)?)?;
                self.rewrite_to(Rule::Print, Kind::Unit)?;
                Ok(Some(Event::Print(line)))
            }
            Prelude::Fail => self.raise(argument),
            Prelude::Try => self.start_try(argument),
        }
    }

    /// A string, with the fuel paid for going through it.
    fn read_string<'t>(&mut self, string: &'t Tree) -> Result<&'t str, Failure> {
        let text = string.string()?;
        self.meter.charge(fuel::of_bytes(text.len()))?;
        Ok(text)
    }
}
