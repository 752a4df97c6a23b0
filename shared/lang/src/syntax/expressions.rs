//! The forms that start with a word and reach as far right as they can.

use super::parser::{Parse, Parser, Unit};
use super::token::Token;
use crate::term::{Binder, Binding, BindingForm, Case, Definition, Kind, NodeId};
use crate::types::Type;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parse<NodeId> {
        self.nested(Self::operators)
    }

    /// One of those forms, if one starts here.
    #[expect(
        clippy::wildcard_enum_match_arm,
        reason = "other tokens start other forms"
    )]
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

    /// A run of `type`, `def` and `let`, and its body. It is read in a loop, so it may be of any
    /// length.
    fn block(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0);
        let aliases = self.aliases.mark();
        let may_lack_body = self.unit == Unit::Entry && self.next == 0;
        let lacks_body = |parser: &Self| may_lack_body && parser.at(Token::End);

        let mut bindings = Vec::new();
        loop {
            if self.eat(Token::Type) {
                self.alias()?;
            } else if self.eat(Token::Def) {
                bindings.push(self.binding(BindingForm::Def)?);
            } else if self.eat(Token::Let) {
                let form = if self.eat(Token::Rec) {
                    BindingForm::LetRec
                } else {
                    BindingForm::Let
                };
                bindings.push(self.binding(form)?);
            } else {
                break;
            }
            if !lacks_body(self) {
                self.expect(Token::In)?;
            }
        }

        let body = if lacks_body(self) {
            self.declared_aliases = Some(self.aliases.clone());
            self.node(Kind::Unit, first)
        } else {
            self.chained(Self::operators)?
        };
        self.aliases.leave(aliases);

        // Aliases leave no trace in the term.
        if bindings.is_empty() {
            return Ok(body);
        }
        Ok(self.node(Kind::Block(bindings, body), first))
    }

    fn alias(&mut self) -> Parse<()> {
        let alias = self.binder("a type alias")?;
        self.expect(Token::Is)?;
        let ty = self.any_type()?;
        self.aliases.bind(&alias.name, ty);
        Ok(())
    }

    /// What follows the keyword of `form`.
    fn binding(&mut self, form: BindingForm) -> Parse<Binding<NodeId>> {
        let variable = self.binder("a variable")?;
        let definition = match form {
            BindingForm::LetRec => self.recursive_function(variable)?,
            BindingForm::Let => Definition {
                variable,
                declared: self.optional_type()?,
                value: self.bound_value()?,
            },
            BindingForm::Def => Definition {
                variable,
                declared: None,
                value: self.bound_value()?,
            },
        };
        Ok(Binding { form, definition })
    }

    fn bound_value(&mut self) -> Parse<NodeId> {
        if self.at(Token::OpenRound) {
            let hint =
                "a function is written `let f = fun (x: T) -> ..`, or `let rec f (x: T): T = ..`";
            return Err(self.expected_with_hint("`=`", hint));
        }
        self.expect(Token::Is)?;
        self.expression_before(&[Token::In])
    }

    /// `(x: A): R = e`, which is short for `: A -> R = fun (x: A) -> e`.
    fn recursive_function(&mut self, variable: Binder) -> Parse<Definition<NodeId>> {
        let mut parameters = Vec::new();
        while parameters.is_empty() || self.at(Token::OpenRound) {
            parameters.push((self.ahead(0), self.parameter()?));
        }
        if !self.eat(Token::Colon) {
            return Err(self.expected("`:` and the type of the result"));
        }

        let mut ty = self.core_type()?;
        let mut value = self.bound_value()?;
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
        // Each parameter makes a function, and the outermost starts at the keyword.
        self.term.nodes[function.index()].at.start = first.at.start;
        Ok(function)
    }

    fn parameters_and_body(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0);
        let after_bracket = self.ahead(usize::from(self.at(Token::OpenRound)));
        let kind = if after_bracket.token == Token::NameVariable {
            let binder = self.name_parameter()?;
            let body = self.rest_of_function()?;
            self.name_variables.pop();
            Kind::NameFunction(binder, body)
        } else {
            let (parameter, ty) = self.parameter()?;
            Kind::Function(parameter, ty, self.rest_of_function()?)
        };
        Ok(self.node(kind, first))
    }

    fn rest_of_function(&mut self) -> Parse<NodeId> {
        if self.at(Token::OpenRound) || self.at(Token::NameVariable) {
            self.nested(Self::parameters_and_body)
        } else {
            self.expression_after(Token::Arrow)
        }
    }

    fn conditional(&mut self) -> Parse<Kind<NodeId>> {
        let condition = self.expression()?;
        let then = self.expression_after(Token::Then)?;
        self.expect(Token::Else)?;
        Ok(Kind::If(condition, then, self.chained(Self::operators)?))
    }

    fn case(&mut self) -> Parse<Kind<NodeId>> {
        let list = self.expression()?;
        self.expect(Token::Of)?;

        self.expect(Token::OpenSquare)?;
        self.expect(Token::CloseSquare)?;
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
        let component = self.expression()?;
        let queue = self.expression_after(Token::To)?;
        Ok(Kind::Send(component, queue))
    }

    fn within(&mut self) -> Parse<Kind<NodeId>> {
        let environment = self.expression()?;
        let body = self.expression_after(Token::Do)?;
        Ok(Kind::Within(environment, body))
    }

    fn defrost(&mut self) -> Parse<Kind<NodeId>> {
        let frozen = self.expression()?;
        let environment = self.expression_after(Token::In)?;
        let otherwise = self.expression_after(Token::Else)?;
        Ok(Kind::Defrost(frozen, environment, otherwise))
    }

    fn frozen(&mut self) -> Parse<Kind<NodeId>> {
        self.expect(Token::OpenRound)?;
        let variables = self.list_to(Token::CloseRound, Self::typed_variable)?;
        Ok(Kind::Frozen(variables, self.expression()?))
    }
}
