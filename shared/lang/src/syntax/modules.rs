//! Modules in both notations, open code and rebindings.

use super::parser::{Parse, Parser};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::name::Name;
use crate::term::{Definition, Input, Kind, Module, NodeId, Output};

/// The tokens that can follow an item of `module { .. }`.
const AFTER_ITEM: &[Token] = &[
    Token::Import,
    Token::Extern,
    Token::Export,
    Token::Local,
    Token::Main,
    Token::CloseCurly,
];

impl Parser<'_> {
    /// After `[`, whether a module follows rather than a list.
    pub(super) fn at_module(&self) -> bool {
        matches!(self.peek(), Token::Semicolon | Token::Extern)
            || (self.at(Token::Variable) && self.ahead(1).token == Token::Colon)
    }

    /// `[inputs; outputs; locals | program]`, after its `[`.
    pub(super) fn bracket_module(&mut self) -> Parse<Module<NodeId>> {
        let inputs = self.list_to(Token::Semicolon, |parser| {
            let external = parser.eat(Token::Extern);
            Ok(Input {
                external,
                ..parser.input(Self::module_name)?
            })
        })?;
        let outputs = self.list_to(Token::Semicolon, |parser| {
            parser.output(Self::module_name, &[])
        })?;
        let locals = self.list(&[Token::Bar, Token::CloseSquare], |parser| {
            parser.local(&[])
        })?;
        let program = if self.eat(Token::Bar) {
            Some(self.expression()?)
        } else {
            None
        };
        self.expect(Token::CloseSquare)?;

        Ok(Module {
            inputs,
            outputs,
            locals,
            program,
        })
    }

    /// `module { items }`, after its keyword.
    pub(super) fn block_module(&mut self) -> Parse<Module<NodeId>> {
        self.expect(Token::OpenCurly)?;
        let mut module = Module {
            inputs: Vec::new(),
            outputs: Vec::new(),
            locals: Vec::new(),
            program: None,
        };
        while !self.eat(Token::CloseCurly) && !self.is_cut_off() {
            self.module_item(&mut module)?;
        }
        Ok(module)
    }

    fn module_item(&mut self, module: &mut Module<NodeId>) -> Parse<()> {
        let keyword = self.ahead(0);
        if self.eat(Token::Import) || self.eat(Token::Extern) {
            let name = self.module_name()?;
            self.expect(Token::Colon)?;
            let ty = self.core_type()?;
            self.expect(Token::As)?;
            module.inputs.push(Input {
                variable: self.binder("a variable")?,
                ty,
                name,
                external: keyword.token == Token::Extern,
            });
        } else if self.eat(Token::Export) {
            let output = self.output(Self::module_name, AFTER_ITEM)?;
            module.outputs.push(output);
        } else if self.eat(Token::Local) {
            module.locals.push(self.local(AFTER_ITEM)?);
        } else if self.eat(Token::Main) {
            let program = self.expression_before(AFTER_ITEM)?;
            if module.program.is_some() {
                let message = "this module has a `main` already";
                self.report(Diagnostic::new(keyword.at, message));
            }
            module.program = Some(program);
        } else {
            return Err(self.expected("`import`, `extern`, `export`, `local`, `main` or `}`"));
        }
        Ok(())
    }

    fn module_name(&mut self) -> Parse<Name> {
        self.constant_name().map(Name::Constant)
    }

    /// `x: T = X`.
    fn input(&mut self, name: fn(&mut Self) -> Parse<Name>) -> Parse<Input> {
        let (variable, ty) = self.typed_variable()?;
        self.expect(Token::Is)?;
        Ok(Input {
            variable,
            ty,
            name: name(self)?,
            external: false,
        })
    }

    /// `X [: T] = e`.
    fn output(
        &mut self,
        name: fn(&mut Self) -> Parse<Name>,
        ends: &[Token],
    ) -> Parse<Output<NodeId>> {
        let at = self.ahead(0).at;
        Ok(Output {
            name: name(self)?,
            at,
            declared: self.optional_type()?,
            value: self.defined_as(ends)?,
        })
    }

    /// `x [: T] = e`.
    fn local(&mut self, ends: &[Token]) -> Parse<Definition<NodeId>> {
        Ok(Definition {
            variable: self.binder("a variable")?,
            declared: self.optional_type()?,
            value: self.defined_as(ends)?,
        })
    }

    /// `= e`, going on at one of `ends`, if any are given, when `e` is broken.
    fn defined_as(&mut self, ends: &[Token]) -> Parse<NodeId> {
        self.expect(Token::Is)?;
        if ends.is_empty() {
            self.expression()
        } else {
            self.expression_before(ends)
        }
    }

    pub(super) fn code_or_rebinding(&mut self) -> Parse<Kind<NodeId>> {
        let inputs = self.list_to(Token::Bar, |parser| parser.input(Self::name))?;
        let at_name = matches!(self.peek(), Token::Name | Token::NameVariable);
        if (at_name && !self.at_qualifier()) || self.at(Token::CloseAngle) {
            let outputs =
                self.list_to(Token::CloseAngle, |parser| parser.output(Self::name, &[]))?;
            return Ok(Kind::Rebinding(inputs, outputs));
        }

        let body = self.expression()?;
        self.expect(Token::CloseAngle)?;
        Ok(Kind::Code(inputs, body))
    }
}
