//! Atoms: constants, lists, environments, modules in both notations, open code and `rcv`.

use super::lexer::{Lexeme, unescape};
use super::parser::{Parse, Parser, Reported};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::name::{Name, Symbol};
use crate::term::{Binder, Definition, Input, Kind, Module, NodeId, Origin, Output};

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
    pub(super) fn at_atom(&self) -> bool {
        use Token::*;
        matches!(
            self.peek(),
            Integer
                | True
                | False
                | String
                | Variable
                | OpenRound
                | OpenSquare
                | OpenCurly
                | OpenAngle
                | Module
                | Rcv
        )
    }

    #[expect(
        clippy::wildcard_enum_match_arm,
        reason = "`at_atom` lists the tokens that start one"
    )]
    pub(super) fn atom(&mut self) -> Parse<NodeId> {
        if !self.at_atom() {
            return Err(self.expected_expression());
        }

        let first = self.advance();
        let kind = match first.token {
            // After an error in a literal, any value of its type lets checking go on.
            Token::Integer => Kind::Int(self.integer(first).unwrap_or(0)),
            Token::String => Kind::String(self.string(first).unwrap_or_default()),
            Token::True => Kind::Bool(true),
            Token::False => Kind::Bool(false),
            Token::Variable => Kind::Variable(self.text(first).into()),
            Token::OpenRound if self.eat(Token::CloseRound) => Kind::Unit,
            Token::OpenRound => {
                let inner = self.expression()?;
                let ascribed = self.optional_type()?;
                self.expect(Token::CloseRound)?;
                match ascribed {
                    Some(ty) => Kind::Ascribe(inner, ty),
                    None => return Ok(inner),
                }
            }
            Token::OpenSquare if self.at_module() => Kind::Module(Box::new(self.bracket_module()?)),
            Token::OpenSquare => Kind::List(self.list_to(Token::CloseSquare, Self::expression)?),
            Token::OpenCurly => Kind::Environment(self.list_to(Token::CloseCurly, Self::field)?),
            Token::OpenAngle => self.code_or_rebinding()?,
            Token::Module => Kind::Module(Box::new(self.block_module()?)),
            Token::Rcv => self.receive()?,
            _ => return Err(self.expected_expression()),
        };
        Ok(self.node(kind, first))
    }

    fn expected_expression(&mut self) -> Reported {
        if !self.at(Token::Name) {
            return self.expected("an expression");
        }
        let name = self.text(self.ahead(0));
        let hint = format!(
            "a name is not a value: a module reads it through a variable, \
             as in `import {name}: T as x`"
        );
        self.expected_with_hint("an expression", hint)
    }

    fn string(&mut self, literal: Lexeme) -> Parse<Symbol> {
        match unescape(self.text(literal), literal.at.start) {
            Ok(value) => Ok(value.into()),
            Err(error) => Err(self.report(*error)),
        }
    }

    /// `x = e`.
    fn field(&mut self) -> Parse<(Binder, NodeId)> {
        let field = self.binder("a field")?;
        self.expect(Token::Is)?;
        Ok((field, self.expression()?))
    }

    /// After `[`, whether a module follows rather than a list.
    fn at_module(&self) -> bool {
        matches!(self.peek(), Token::Semicolon | Token::Extern)
            || (self.at(Token::Variable) && self.ahead(1).token == Token::Colon)
    }

    /// `[inputs; outputs; locals | program]`, after its `[`.
    fn bracket_module(&mut self) -> Parse<Module<NodeId>> {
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
    fn block_module(&mut self) -> Parse<Module<NodeId>> {
        self.expect(Token::OpenCurly)?;
        let mut module = Module {
            inputs: Vec::new(),
            outputs: Vec::new(),
            locals: Vec::new(),
            program: None,
        };
        while !self.eat(Token::CloseCurly) {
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

    fn code_or_rebinding(&mut self) -> Parse<Kind<NodeId>> {
        let inputs = self.list_to(Token::Bar, |parser| parser.input(Self::name))?;
        if matches!(
            self.peek(),
            Token::Name | Token::NameVariable | Token::CloseAngle
        ) {
            let outputs =
                self.list_to(Token::CloseAngle, |parser| parser.output(Self::name, &[]))?;
            return Ok(Kind::Rebinding(inputs, outputs));
        }

        let body = self.expression()?;
        self.expect(Token::CloseAngle)?;
        Ok(Kind::Code(inputs, body))
    }

    fn receive(&mut self) -> Parse<Kind<NodeId>> {
        let required = Box::new(self.required_type()?);
        let origin = if !self.eat(Token::From) {
            Origin::Own
        } else if self.eat(Token::Catalog) {
            Origin::Catalog(self.nested(Self::atom)?)
        } else {
            Origin::Queue(self.nested(Self::atom)?)
        };
        Ok(Kind::Receive(required, origin))
    }
}
