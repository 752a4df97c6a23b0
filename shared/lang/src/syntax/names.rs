//! Variables, names and name variables, with their binders and constraints.

use smol_str::format_smolstr;

use super::lexer::Lexeme;
use super::parser::{NameVariable, Parse, Parser};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::name::{Name, NameBinder, Symbol};
use crate::term::Binder;

impl Parser<'_> {
    /// A variable or a type alias.
    pub(super) fn binder(&mut self, what: &str) -> Parse<Binder> {
        let found = self.ahead(0);
        let text = self.text(found);
        // Where a variable is introduced, `and` is one, whatever follows.
        if self.eat(Token::Variable) || self.eat_as(Token::AndRec, Token::Variable) {
            return Ok(Binder {
                name: text.into(),
                at: found.at,
            });
        }

        Err(if found.token == Token::Name {
            let hint = format!("{what} starts in lower case; names start in upper case");
            self.expected_with_hint(what, hint)
        } else if found.token.is_reserved_word() {
            self.expected_with_hint(what, format!("`{text}` is a reserved word"))
        } else {
            self.expected(what)
        })
    }

    /// A field, which may also be a name or a reserved word.
    pub(super) fn field_name(&mut self) -> Parse<Binder> {
        let found = self.ahead(0);
        let text = self.text(found);
        let is_word =
            found.token == Token::Name || (found.token.is_reserved_word() && text.is_ascii());
        if is_word {
            self.tokens.lexemes[self.next].token = Token::Variable;
        }
        self.binder("a field")
    }

    /// The spelling of `#A`, without the `#`.
    pub(super) fn tag(&self, tag: Lexeme) -> Symbol {
        self.text(tag).trim_start_matches('#').into()
    }

    pub(super) fn constant_name(&mut self) -> Parse<Symbol> {
        let found = self.ahead(0);
        if self.eat(Token::Name) {
            return Ok(self.text(found).into());
        }

        Err(if found.token == Token::Variable {
            self.expected_with_hint("a name", "names start in upper case")
        } else if found.token == Token::NameVariable {
            let hint = "modules use constant names only; name variables belong to open code";
            self.expected_with_hint("a name", hint)
        } else {
            self.expected("a name")
        })
    }

    /// The spelling of `'a`, without the tick.
    pub(super) fn name_variable(&mut self) -> Parse<Symbol> {
        let found = self.ahead(0);
        if !self.eat(Token::NameVariable) {
            return Err(self.expected("a name variable such as `'a`"));
        }
        Ok(self.text(found).trim_start_matches('\'').into())
    }

    /// A constant, or a name variable that is in scope.
    pub(super) fn name(&mut self) -> Parse<Name> {
        if !self.at(Token::NameVariable) {
            return self.constant_name().map(Name::Constant);
        }
        let at = self.ahead(0).at;
        let written = self.name_variable()?;

        // A `forall` is a part of a type, and so lies inside every `fun` in scope.
        let mut foralls = self.forall_variables.iter().rev();
        if let Some(index) = foralls.position(|variable| *variable == written) {
            return Ok(Name::Bound(index as u32));
        }
        let mut functions = self.name_variables.iter().rev();
        if let Some(variable) = functions.find(|variable| variable.written == written) {
            return Ok(Name::Variable(variable.called.clone()));
        }

        let message = format!("the name variable `'{written}` is not in scope");
        Err(self.report(Diagnostic::new(at, message)))
    }

    /// `'a` or `('a where 'a != X, ..)`, which is left in scope.
    pub(super) fn name_parameter(&mut self) -> Parse<NameBinder> {
        let bracketed = self.eat(Token::OpenRound);
        let written = self.name_variable()?;
        let variable = self.unshadowed(&written);
        self.name_variables.push(NameVariable {
            written,
            called: variable.clone(),
        });

        let distinct = if bracketed {
            self.constraints(&Name::Variable(variable.clone()), Token::CloseRound)?
        } else {
            Vec::new()
        };
        Ok(NameBinder { variable, distinct })
    }

    /// `written`, with a number after it if a variable in scope is called that already.
    fn unshadowed(&self, written: &Symbol) -> Symbol {
        let in_scope = &self.name_variables;
        let mut candidate = written.clone();
        let mut number = in_scope.len();
        while in_scope.iter().any(|variable| variable.called == candidate) {
            candidate = format_smolstr!("{written}_{number}");
            number += 1;
        }
        candidate
    }

    /// `[where 'a != X, ..]` and the token `end`. Gives the other side of each constraint on `own`.
    pub(super) fn constraints(&mut self, own: &Name, end: Token) -> Parse<Vec<Name>> {
        if !self.eat(Token::Where) {
            self.expect(end)?;
            return Ok(Vec::new());
        }

        let constraints = self.list_to(end, |parser| parser.constraint(own))?;
        let mut distinct: Vec<_> = constraints.into_iter().flatten().collect();
        distinct.sort();
        distinct.dedup();
        Ok(distinct)
    }

    /// The name that one constraint tells from `own`, unless the constraint is in error.
    fn constraint(&mut self, own: &Name) -> Parse<Option<Name>> {
        let first = self.ahead(0).at;
        let left = self.name()?;
        self.expect(Token::NotEqual)?;
        let right = self.name()?;

        let problem = match (left == *own, right == *own) {
            (true, false) => return Ok(Some(right)),
            (false, true) => return Ok(Some(left)),
            (true, true) => "no name differs from itself",
            (false, false) => "a constraint must mention the name variable that it is written on",
        };
        self.report(Diagnostic::new(self.since(first), problem));
        Ok(None)
    }
}
