//! Runs of declarations and sequences, and texts that are declarations alone.

use super::lexer::Lexeme;
use super::parser::{Parse, Parser, Reported};
use super::token::Token;
use super::unit::{Declared, Unit};
use crate::diagnostic::Diagnostic;
use crate::term::{Binding, Kind, NodeId, Pattern, PatternKind};

impl Parser<'_> {
    /// An expression that reaches over `;`.
    pub(super) fn expression(&mut self) -> Parse<NodeId> {
        self.nested(Self::block)
    }

    /// Declarations and `a;`s, if there are any, and their body. They are read in a loop, so there
    /// may be any number.
    pub(super) fn block(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0);
        let binders = self.binders();
        let first_import = self.imports.len();

        let mut bindings = Vec::new();
        let starts_file = self.next == 0;
        let is_whole = starts_file && self.declarations_alone(&mut bindings)?;
        let body = if is_whole {
            self.operator_node(Kind::Unit, self.ahead(0).at, first)
        } else {
            self.up_to_body(&mut bindings)?
        };

        self.leave(binders);
        self.end_imports(first_import);

        // Aliases leave no trace in the term.
        if bindings.is_empty() {
            return Ok(body);
        }
        Ok(self.node(Kind::Block(bindings, body), first))
    }

    fn up_to_body(&mut self, bindings: &mut Vec<Binding<NodeId>>) -> Parse<NodeId> {
        loop {
            if self.peek().starts_declaration() {
                let keyword = self.next;
                self.declaration(bindings)?;
                if !self.eat(Token::In) && !self.is_cut_off() {
                    return Err(self.expected_in(keyword));
                }
                continue;
            }

            let value = self.operators()?;
            if self.in_square_brackets || !self.eat_as(Token::Semicolon, Token::Sequence) {
                return Ok(value);
            }
            bindings.push(Binding::Pattern {
                pattern: Pattern::new(PatternKind::Unit, self.work.term[value].at),
                declared: None,
                value,
            });
        }
    }

    /// Reads the declarations that start a text, if it may be a library, and says whether they are
    /// all of it. Only then may an `in` be left out.
    fn declarations_alone(&mut self, bindings: &mut Vec<Binding<NodeId>>) -> Parse<bool> {
        if self.unit == Unit::Program {
            return Ok(false);
        }

        let mut declared = Declared::default();
        let mut first_missing_in = None;
        let mut is_open = false;
        while self.peek().starts_declaration() {
            let keyword = self.next;
            if let Some(alias) = self.declaration(bindings)? {
                declared.aliases.insert(alias.name.clone(), alias);
            }
            if is_open {
                self.tokens.lexemes[keyword].token = Token::NextDeclaration;
            }

            is_open = !self.eat(Token::In);
            if !is_open {
                continue;
            }
            if self.at(Token::End) {
                declared.missing_in = self.swallowed_body(keyword, bindings.last());
            } else if !self.peek().starts_declaration() {
                return Err(self.expected_after_declaration(keyword));
            } else if first_missing_in.is_none() {
                first_missing_in = Some(self.missing_in(keyword));
            }
        }

        let is_empty = self.next == 0;
        if self.at(Token::End) && (!is_empty || self.unit == Unit::Library) {
            declared.visible = self.visible.clone();
            self.declared = Some(declared);
            return Ok(true);
        }

        if self.unit == Unit::Library {
            let hint = "a file that is imported holds only `let`, `def`, `type` and `import`";
            return Err(self.expected_with_hint("a declaration", hint));
        }
        if let Some(error) = first_missing_in {
            self.report(error);
        }
        Ok(false)
    }

    fn expected_after_declaration(&mut self, keyword: usize) -> Reported {
        if self.unit == Unit::Library {
            self.expected("another declaration or the end of the file")
        } else {
            self.expected_in(keyword)
        }
    }

    /// Reports that no `in` follows the declaration whose keyword is at the position `keyword`.
    fn expected_in(&mut self, keyword: usize) -> Reported {
        let error = self.expectation("`in`");
        let is_other_slip = error.hint.is_some()
            || self.at(Token::Stray)
            || self.matching(keyword + 1, &[Token::In]).is_some();
        if is_other_slip {
            return self.report(error);
        }
        self.report(self.missing_in(keyword))
    }

    fn missing_in(&self, keyword: usize) -> Diagnostic {
        let keyword = self.tokens.lexemes[keyword];
        let word = self.text(keyword);
        let found = self.expectation("`in`");

        let error = Diagnostic::new(keyword.at, format!("this `{word}` has no `in`"))
            .related(self.ahead(0).at, found.message)
            .hint(format!(
                "write `{word} .. = .. in ..`; only a library, a file of declarations alone, \
                 may leave `in` out"
            ));
        Diagnostic {
            ends_early: found.ends_early,
            ..error
        }
    }

    /// `let x = 1`, and `x + 1` on the next line, is one declaration. This gives the error for the
    /// declaration that ends the text, if it looks like that.
    fn swallowed_body(&self, keyword: usize, last: Option<&Binding<NodeId>>) -> Option<Diagnostic> {
        let lexemes = &self.tokens.lexemes[keyword..self.next];
        let margin = lexemes.first()?.column;
        let goes_back_to_margin = lexemes.windows(2).any(|pair| {
            let starts_line = pair[0].line < pair[1].line;
            let starts_operand = pair[1].token.starts_atom() || pair[1].token == Token::Name;
            starts_line && starts_operand && pair[1].column <= margin && pair[0].token != Token::Is
        });

        // A function that names itself lacks a `rec` instead.
        let names_itself = if let Some(Binding::Let(definition)) = last
            && let Kind::Apply(..) | Kind::Binary(..) | Kind::Block(..) =
                self.work.term[definition.value].kind
        {
            let is_namesake = |lexeme: &&Lexeme| self.text(**lexeme) == definition.variable.name;
            lexemes.iter().filter(is_namesake).count() > 1
        } else {
            false
        };

        // More text would not mend it, since it is whole as it stands.
        (goes_back_to_margin || names_itself).then(|| Diagnostic {
            ends_early: false,
            ..self.missing_in(keyword)
        })
    }
}
