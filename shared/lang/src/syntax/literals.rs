//! Atoms: constants, lists, environments, modules in both notations, open code and `rcv`.

use super::lexer::{Token, unescape};
use super::{Parse, Parser};
use crate::diagnostic::Diagnostic;
use crate::name::Name;
use crate::term::{Definition, Input, Kind, Module, NodeId, Origin, Output};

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

    pub(super) fn atom(&mut self) -> Parse<NodeId> {
        if !self.at_atom() {
            let hint = self.at(Token::Name).then(|| {
                let name = self.text(self.ahead(0));
                format!("a name is not a value: a module reads it through a variable, as in `import {name}: T as x`")
            });
            return Err(self.report(self.expectation("an expression").maybe_hint(hint)));
        }
        let first = self.advance();
        let text = self.text(first);
        let kind = match first.token {
            Token::Integer => Kind::Int(text.parse().unwrap_or_else(|_| {
                self.report(Diagnostic::new(
                    first.at,
                    format!("this integer is above the largest, {}", i64::MAX),
                ));
                0
            })),
            Token::String => Kind::String(
                unescape(text, first.at.start)
                    .map(Into::into)
                    .unwrap_or_else(|error| {
                        self.report(*error);
                        "".into()
                    }),
            ),
            Token::True | Token::False => Kind::Bool(first.token == Token::True),
            Token::Variable => Kind::Variable(text.into()),
            Token::OpenRound if self.eat(Token::CloseRound) => Kind::Unit,
            Token::OpenRound => {
                let (inner, ascribed) = (self.expression()?, self.optional_type()?);
                self.expect(Token::CloseRound)?;
                match ascribed {
                    Some(ty) => Kind::Ascribe(inner, ty),
                    None => return Ok(inner),
                }
            }
            Token::OpenSquare if self.at_module() => Kind::Module(Box::new(self.bracket_module()?)),
            Token::OpenSquare => Kind::List(self.list_to(Token::CloseSquare, Self::expression)?),
            Token::OpenCurly => Kind::Environment(self.list_to(Token::CloseCurly, |parser| {
                let field = parser.binder("a field")?;
                parser.expect(Token::Is)?;
                Ok((field, parser.expression()?))
            })?),
            Token::OpenAngle => self.code_or_rebinding()?,
            Token::Module => Kind::Module(Box::new(self.block_module()?)),
            _ => self.receive()?,
        };
        Ok(self.node(kind, first))
    }

    fn at_module(&self) -> bool {
        matches!(self.peek(), Token::Semicolon | Token::Extern)
            || self.at(Token::Variable) && self.ahead(1).token == Token::Colon
    }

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

    fn block_module(&mut self) -> Parse<Module<NodeId>> {
        self.expect(Token::OpenCurly)?;
        let mut module = Module {
            inputs: Vec::new(),
            outputs: Vec::new(),
            locals: Vec::new(),
            program: None,
        };
        while !self.eat(Token::CloseCurly) {
            if !AFTER_ITEM.contains(&self.peek()) {
                return Err(self.expected("`import`, `extern`, `export`, `local`, `main` or `}`"));
            }
            let item = self.advance();
            match item.token {
                Token::Export => module
                    .outputs
                    .push(self.output(Self::module_name, AFTER_ITEM)?),
                Token::Local => module.locals.push(self.local(AFTER_ITEM)?),
                Token::Main => {
                    if module
                        .program
                        .replace(self.expression_before(AFTER_ITEM)?)
                        .is_some()
                    {
                        self.report(Diagnostic::new(item.at, "this module has a `main` already"));
                    }
                }
                _ => {
                    let name = self.module_name()?;
                    self.expect(Token::Colon)?;
                    let ty = self.core_type()?;
                    self.expect(Token::As)?;
                    let variable = self.binder("a variable")?;
                    module.inputs.push(Input {
                        variable,
                        ty,
                        name,
                        external: item.token == Token::Extern,
                    });
                }
            }
        }
        Ok(module)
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
