//! The forms that start with a word and reach as far right as they can.

use super::lexer::Token;
use super::{Parse, Parser};
use crate::diagnostic::Diagnostic;
use crate::name::{Name, NameBinder, Symbol};
use crate::term::{Binder, Binding, BindingForm, Case, Definition, Kind, NodeId};
use crate::types::Type;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parse<NodeId> {
        self.nested(Self::operators)
    }

    /// One of those forms, if one starts here.
    pub(super) fn open_ended(&mut self) -> Option<Parse<NodeId>> {
        let first = self.ahead(0);
        let form = match first.token {
            Token::Let | Token::Def | Token::Type => return Some(self.block()),
            Token::Fun => return Some(self.function()),
            Token::If => Self::conditional,
            Token::Case => Self::case,
            Token::Send => Self::send,
            Token::Within => Self::within,
            Token::Defrost => Self::defrost,
            Token::Frozen => Self::frozen,
            _ => return None,
        };
        self.advance();
        Some(form(self).map(|kind| self.node(kind, first)))
    }

    fn expression_after(&mut self, token: Token) -> Parse<NodeId> {
        self.expect(token)?;
        self.expression()
    }

    fn block(&mut self) -> Parse<NodeId> {
        let (first, aliases) = (self.ahead(0), self.aliases.mark());
        let (mut bindings, may_lack_body) = (Vec::new(), self.is_entry && self.next == 0);
        loop {
            if self.eat(Token::Type) {
                let alias = self.binder("a type alias")?;
                self.expect(Token::Is)?;
                let ty = self.any_type()?;
                self.aliases.bind(&alias.name, ty);
            } else if self.eat(Token::Def) {
                let variable = self.binder("a variable")?;
                let definition = Definition {
                    variable,
                    declared: None,
                    value: self.bound_value()?,
                };
                bindings.push(Binding {
                    form: BindingForm::Def,
                    definition,
                });
            } else if !self.eat(Token::Let) {
                break;
            } else if self.eat(Token::Rec) {
                bindings.push(Binding {
                    form: BindingForm::LetRec,
                    definition: self.recursive_function()?,
                });
            } else {
                let (variable, declared) = (self.binder("a variable")?, self.optional_type()?);
                let definition = Definition {
                    variable,
                    declared,
                    value: self.bound_value()?,
                };
                bindings.push(Binding {
                    form: BindingForm::Let,
                    definition,
                });
            }
            if !(may_lack_body && self.at(Token::End)) {
                self.expect(Token::In)?;
            }
        }
        let body = if may_lack_body && self.at(Token::End) {
            self.declared_aliases = Some(self.aliases.clone());
            self.node(Kind::Unit, first)
        } else {
            self.chained(Self::operators)?
        };
        self.aliases.leave(aliases);
        Ok(if bindings.is_empty() {
            body
        } else {
            self.node(Kind::Block(bindings, body), first)
        })
    }

    fn bound_value(&mut self) -> Parse<NodeId> {
        if self.at(Token::OpenRound) {
            let hint =
                "a function is written `let f = fun (x: T) -> ..`, or `let rec f (x: T): T = ..`";
            return Err(self.report(self.expectation("`=`").hint(hint)));
        }
        self.expect(Token::Is)?;
        self.expression_before(&[Token::In])
    }

    fn recursive_function(&mut self) -> Parse<Definition<NodeId>> {
        let variable = self.binder("a variable")?;
        let mut parameters = Vec::new();
        while parameters.is_empty() || self.at(Token::OpenRound) {
            parameters.push((self.ahead(0), self.parameter()?));
        }
        if !self.eat(Token::Colon) {
            return Err(self.expected("`:` and the type of the result"));
        }
        let (mut ty, mut value) = (self.core_type()?, self.bound_value()?);
        for (first, (parameter, parameter_type)) in parameters.into_iter().rev() {
            ty = Type::function(parameter_type.clone(), ty);
            value = self.node(Kind::Function(parameter, parameter_type, value), first);
        }
        Ok(Definition {
            variable,
            declared: Some(ty),
            value,
        })
    }

    fn parameter(&mut self) -> Parse<(Binder, Type)> {
        if !self.eat(Token::OpenRound) {
            return Err(self.expected("a parameter with its type, as in `(x: int)`"));
        }
        let parameter = self.typed_variable()?;
        self.expect(Token::CloseRound)?;
        Ok(parameter)
    }

    /// `x: T`.
    pub(super) fn typed_variable(&mut self) -> Parse<(Binder, Type)> {
        let variable = self.binder("a variable")?;
        if !self.eat(Token::Colon) {
            return Err(self.expected("`:` and a type"));
        }
        Ok((variable, self.core_type()?))
    }

    fn function(&mut self) -> Parse<NodeId> {
        let first = self.advance();
        let function = self.parameters_and_body()?;
        self.term.nodes[function.index()].at.start = first.at.start;
        Ok(function)
    }

    fn parameters_and_body(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0);
        let rest = |parser: &mut Self| match parser.peek() {
            Token::OpenRound | Token::NameVariable => parser.nested(Self::parameters_and_body),
            _ => parser.expression_after(Token::Arrow),
        };
        let kind = if self.at(Token::NameVariable)
            || self.at(Token::OpenRound) && self.ahead(1).token == Token::NameVariable
        {
            let binder = self.name_parameter()?;
            let body = rest(self)?;
            self.name_variables.pop();
            Kind::NameFunction(binder, body)
        } else {
            let (parameter, ty) = self.parameter()?;
            Kind::Function(parameter, ty, rest(self)?)
        };
        Ok(self.node(kind, first))
    }

    /// `'a` or `('a where 'a != X, ..)`, which is left in scope.
    fn name_parameter(&mut self) -> Parse<NameBinder> {
        let bracketed = self.eat(Token::OpenRound);
        let written = self.name_variable()?;
        let taken = |candidate: &Symbol| {
            self.name_variables
                .iter()
                .any(|(_, called)| called == candidate)
        };
        let renamings =
            (self.name_variables.len()..).map(|n| smol_str::format_smolstr!("{written}_{n}"));
        let variable = std::iter::once(written.clone())
            .chain(renamings)
            .find(|it| !taken(it))
            .unwrap_or_default();
        self.name_variables.push((written, variable.clone()));
        let mut distinct = Vec::new();
        if bracketed {
            distinct = self.constraints(&Name::Variable(variable.clone()), Token::CloseRound)?;
        }
        Ok(NameBinder { variable, distinct })
    }

    /// `[where 'a != X, ..]` and the token `end`. Gives the other side of each constraint on `own`.
    pub(super) fn constraints(&mut self, own: &Name, end: Token) -> Parse<Vec<Name>> {
        if !self.eat(Token::Where) {
            return self.expect(end).map(|()| Vec::new());
        }
        let constraints = self.list_to(end, |parser| {
            let (first, left) = (parser.ahead(0).at, parser.name()?);
            parser.expect(Token::NotEqual)?;
            let right = parser.name()?;
            let problem = match (left == *own, right == *own) {
                (true, false) => return Ok(Some(right)),
                (false, true) => return Ok(Some(left)),
                (true, true) => "no name differs from itself",
                (false, false) => {
                    "a constraint must mention the name variable that it is written on"
                }
            };
            parser.report(Diagnostic::new(parser.since(first), problem));
            Ok(None)
        })?;
        let mut distinct: Vec<_> = constraints.into_iter().flatten().collect();
        distinct.sort();
        distinct.dedup();
        Ok(distinct)
    }

    fn conditional(&mut self) -> Parse<Kind<NodeId>> {
        let (condition, then) = (self.expression()?, self.expression_after(Token::Then)?);
        self.expect(Token::Else)?;
        Ok(Kind::If(condition, then, self.chained(Self::operators)?))
    }

    fn case(&mut self) -> Parse<Kind<NodeId>> {
        let list = self.expression()?;
        [Token::Of, Token::OpenSquare, Token::CloseSquare]
            .into_iter()
            .try_for_each(|token| self.expect(token))?;
        let empty = self.expression_after(Token::Arrow)?;
        self.expect(Token::Bar)?;
        let head = self.binder("a variable")?;
        self.expect(Token::Cons)?;
        let tail = self.binder("a variable")?;
        let otherwise = self.expression_after(Token::Arrow)?;
        Ok(Kind::Case(Box::new(Case {
            list,
            empty,
            head,
            tail,
            otherwise,
        })))
    }

    fn send(&mut self) -> Parse<Kind<NodeId>> {
        Ok(Kind::Send(
            self.expression()?,
            self.expression_after(Token::To)?,
        ))
    }

    fn within(&mut self) -> Parse<Kind<NodeId>> {
        Ok(Kind::Within(
            self.expression()?,
            self.expression_after(Token::Do)?,
        ))
    }

    fn defrost(&mut self) -> Parse<Kind<NodeId>> {
        Ok(Kind::Defrost(
            self.expression()?,
            self.expression_after(Token::In)?,
            self.expression_after(Token::Else)?,
        ))
    }

    fn frozen(&mut self) -> Parse<Kind<NodeId>> {
        self.expect(Token::OpenRound)?;
        Ok(Kind::Frozen(
            self.list_to(Token::CloseRound, Self::typed_variable)?,
            self.expression()?,
        ))
    }
}
