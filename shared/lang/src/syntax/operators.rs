//! Infix, postfix and prefix operators, and application.

use super::lexer::Token;
use super::{Parse, Parser};
use crate::diagnostic::Diagnostic;
use crate::name::{Name, Symbol};
use crate::term::{Binary, Grouping, Kind, NodeId, Renaming, Unary};

fn infix(token: Token) -> Option<Binary> {
    Some(match token {
        Token::Evolve => Binary::Evolve,
        Token::Rebind => Binary::Rebind,
        Token::Override => Binary::Override,
        Token::With => Binary::With,
        Token::Or => Binary::Or,
        Token::And => Binary::And,
        Token::Equal => Binary::Equal,
        Token::NotEqual => Binary::NotEqual,
        Token::Less => Binary::Less,
        Token::LessOrEqual => Binary::LessOrEqual,
        Token::Greater => Binary::Greater,
        Token::GreaterOrEqual => Binary::GreaterOrEqual,
        Token::Cons => Binary::Cons,
        Token::Append => Binary::Append,
        Token::Plus => Binary::Add,
        Token::Minus => Binary::Subtract,
        Token::Star => Binary::Multiply,
        Token::Slash => Binary::Divide,
        Token::Percent => Binary::Remainder,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn operators(&mut self) -> Parse<NodeId> {
        self.binding_from(1)
    }

    /// An expression whose infix operators bind at least as tightly as `loosest`.
    fn binding_from(&mut self, loosest: u8) -> Parse<NodeId> {
        let first = self.ahead(0).at;
        let mut left = self.postfix()?;
        while let Some(operator) = infix(self.peek()) {
            let (_, tightness, grouping) = operator.syntax();
            if tightness < loosest {
                break;
            }
            let line = self.advance().line;
            let right = self
                .chained(|it| it.binding_from(tightness + u8::from(grouping != Grouping::Right)))?;
            left = self.node_on_line(Kind::Binary(operator, left, right), first, line);
            if grouping == Grouping::Neither
                && infix(self.peek()).is_some_and(|next| next.syntax().1 == tightness)
            {
                let error = Diagnostic::new(self.ahead(0).at, "comparisons do not chain");
                return Err(self.report(error.hint("use `&&`, or brackets")));
            }
        }
        Ok(left)
    }

    fn postfix(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0).at;
        let mut operand = self.prefix()?;
        while matches!(self.peek(), Token::Backslash | Token::Down | Token::Up) {
            let operator = self.advance();
            let kind = match operator.token {
                Token::Backslash => Kind::Delete(operand, self.constant_name()?),
                Token::Down => Kind::Run(self.constant_name()?, operand),
                _ => Kind::Result(operand),
            };
            operand = self.node_on_line(kind, first, operator.line);
        }
        Ok(operand)
    }

    fn prefix(&mut self) -> Parse<NodeId> {
        use Token::*;
        if let Some(expression) = self.open_ended() {
            return expression;
        }
        if !matches!(
            self.peek(),
            Minus | Not | Bang | New | Deref | Result | Run | Freeze | Link | Lazy | Rename
        ) {
            return self.application();
        }
        let first = self.advance();
        let operand = |parser: &mut Self| parser.nested(Self::prefix);
        let kind = match first.token {
            Minus => {
                let operand = operand(self)?;
                match self.term[operand].kind {
                    Kind::Int(n) if n > 0 => Kind::Int(-n),
                    _ => Kind::Unary(Unary::Negate, operand),
                }
            }
            Not => Kind::Unary(Unary::Not, operand(self)?),
            Bang => Kind::Unary(Unary::RunCode, operand(self)?),
            New => Kind::Unary(Unary::New, operand(self)?),
            Deref => Kind::Unary(Unary::Deref, operand(self)?),
            Result => Kind::Result(operand(self)?),
            Run => Kind::Run(self.constant_name()?, operand(self)?),
            Freeze => {
                let name = self.constant_name()?;
                Kind::Link(vec![(name.clone(), name)], operand(self)?)
            }
            Link => Kind::Link(self.link_map()?, operand(self)?),
            Lazy => {
                self.expect(Link)?;
                Kind::LazyLink(self.link_map()?, operand(self)?)
            }
            _ => {
                self.expect(OpenRound)?;
                let inputs = self.list_to(Semicolon, |it| it.pair(Self::name))?;
                let outputs = self.list_to(CloseRound, |it| it.pair(Self::name))?;
                Kind::Rename(Box::new(Renaming { inputs, outputs }), operand(self)?)
            }
        };
        Ok(self.node(kind, first))
    }

    fn link_map(&mut self) -> Parse<Vec<(Symbol, Symbol)>> {
        self.expect(Token::OpenRound)?;
        self.list_to(Token::CloseRound, |it| it.pair(Self::constant_name))
    }

    fn pair<N>(&mut self, name: fn(&mut Self) -> Parse<N>) -> Parse<(N, N)> {
        let key = name(self)?;
        self.expect(Token::Is)?;
        Ok((key, name(self)?))
    }

    fn application(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0);
        let mut function = self.selection()?;
        loop {
            let kind = match self.peek() {
                Token::Name | Token::NameVariable => Kind::NameApply(function, self.name()?),
                _ if self.at_atom() => Kind::Apply(function, self.selection()?),
                _ => return Ok(function),
            };
            function = self.node(kind, first);
        }
    }

    fn selection(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0);
        let mut object = self.atom()?;
        loop {
            let kind = if self.eat(Token::Dot) {
                Kind::Select(object, self.binder("a field")?.name)
            } else if self.eat(Token::Hash) {
                let method = self.binder("a method")?.name;
                self.expect(Token::OpenRound)?;
                let argument = self.expression()?;
                self.expect(Token::CloseRound)?;
                Kind::Message(object, method, argument)
            } else {
                return Ok(object);
            };
            object = self.node(kind, first);
        }
    }

    pub(super) fn constant_name(&mut self) -> Parse<Symbol> {
        let found = self.ahead(0);
        if self.eat(Token::Name) {
            return Ok(self.text(found).into());
        }
        let hint = match found.token {
            Token::Variable => Some("names start in upper case"),
            Token::NameVariable => {
                Some("modules use constant names only; name variables belong to open code")
            }
            _ => None,
        };
        Err(self.report(
            self.expectation("a name")
                .maybe_hint(hint.map(str::to_owned)),
        ))
    }

    /// The spelling of `'a`, without the tick.
    pub(super) fn name_variable(&mut self) -> Parse<Symbol> {
        let found = self.ahead(0);
        if !self.eat(Token::NameVariable) {
            return Err(self.expected("a name variable such as `'a`"));
        }
        Ok(self.text(found).trim_start_matches('\'').into())
    }

    pub(super) fn name(&mut self) -> Parse<Name> {
        if !self.at(Token::NameVariable) {
            return self.constant_name().map(Name::Constant);
        }
        let (at, written) = (self.ahead(0).at, self.name_variable()?);
        if let Some(index) = self
            .forall_variables
            .iter()
            .rev()
            .position(|variable| *variable == written)
        {
            return Ok(Name::Bound(index as u32));
        }
        match self
            .name_variables
            .iter()
            .rfind(|(variable, _)| *variable == written)
        {
            Some((_, called)) => Ok(Name::Variable(called.clone())),
            None => Err(self.report(Diagnostic::new(
                at,
                format!("the name variable `'{written}` is not in scope"),
            ))),
        }
    }
}
