//! Atoms: constants, lists, tuples, environments, what libraries give, and `rcv`.

use super::lexer::Lexeme;
use super::parser::{Parse, Parser, Reported};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::limits;
use crate::term::{Kind, NodeId, Origin};
use crate::text::did_you_mean;

impl Parser<'_> {
    pub(super) fn at_atom(&self) -> bool {
        self.peek().starts_atom() || self.at_qualifier()
    }

    #[expect(
        clippy::wildcard_enum_match_arm,
        reason = "`at_atom` lists the tokens that start one"
    )]
    pub(super) fn atom(&mut self) -> Parse<NodeId> {
        if self.is_cut_off() {
            return Ok(self.node(Kind::Invalid, self.ahead(0)));
        }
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
            Token::Name => self.qualified_value(first)?,
            Token::Tag => Kind::Tag(self.tag(first), self.node(Kind::Unit, first)),
            Token::OpenRound => return self.inside(first.token, |parser| parser.round(first)),
            Token::OpenSquare => self.inside(first.token, Self::list_or_module)?,
            Token::OpenCurly => self.inside(first.token, Self::environment)?,
            Token::OpenAngle => self.inside(first.token, Self::code_or_rebinding)?,
            Token::Module => {
                Kind::Module(Box::new(self.inside(Token::OpenCurly, Self::block_module)?))
            }
            Token::Rcv => self.receive()?,
            _ => return Err(self.expected_expression()),
        };
        Ok(self.node(kind, first))
    }

    fn expected_expression(&mut self) -> Reported {
        let Some(mut hint) = self.name_as_value() else {
            return self.expected("an expression");
        };
        let name = self.text(self.ahead(0));
        if !matches!(name, "True" | "False") {
            hint = format!(
                "a name is not a value: a module reads it through a variable, \
                 as in `import {name}: T as x`; {hint}"
            );
        }
        self.expected_with_hint("an expression", hint)
    }

    /// What may have been meant, if a name is next where a value should be.
    pub(super) fn name_as_value(&self) -> Option<String> {
        let name = self.text(self.ahead(0));
        self.at(Token::Name).then(|| match name {
            "True" | "False" => format!("write `{}`", name.to_lowercase()),
            _ => format!("a tag is written `#{name}`"),
        })
    }

    /// What follows `(`.
    fn round(&mut self, bracket: Lexeme) -> Parse<NodeId> {
        if self.eat(Token::CloseRound) {
            return Ok(self.node(Kind::Unit, bracket));
        }

        let inner = self.expression()?;
        if self.eat(Token::Comma) {
            let parts = self.rest_of_tuple(inner, Self::expression)?;
            return Ok(self.node(Kind::Tuple(parts), bracket));
        }

        let ascribed = self.optional_type()?;
        self.expect(Token::CloseRound)?;
        Ok(match ascribed {
            Some(ty) => self.node(Kind::Ascribe(inner, ty), bracket),
            None => inner,
        })
    }

    /// `Name.x`, after its name. An imported library comes before the standard one.
    fn qualified_value(&mut self, qualifier: Lexeme) -> Parse<Kind<NodeId>> {
        self.advance();
        let module = self.text(qualifier);
        let name = self.binder("a variable")?.name;

        let mut hint = None;
        let message = if let Some(imported) = self.visible.libraries.get(module) {
            if let Some(variable) = imported.values.get(&name) {
                return Ok(Kind::Variable(variable.clone()));
            }
            if !self.gave_up {
                hint = did_you_mean(&name, imported.values.keys().map(|key| key.as_str()));
            }
            format!("`{}` declares no `{name}`", imported.file)
        } else if let Some(function) = library::Function::named(module, &name) {
            return Ok(Kind::Library(function));
        } else if library::is_module(module) {
            hint = library::near_miss(module, &name);
            format!("the standard library has no `{module}.{name}`")
        } else {
            hint = library::near_miss(module, &name).or_else(|| Some(self.library_hint(module)));
            format!("there is no library called `{module}`")
        };

        // To the formatter this is an unknown variable like any other.
        if self.libraries.is_some() {
            self.report(Diagnostic::new(self.since(qualifier.at), message).maybe_hint(hint));
        }
        Ok(Kind::Invalid)
    }

    /// What to do about a `module` before a dot that is not in scope.
    pub(super) fn library_hint(&self, module: &str) -> String {
        let standard = library::Function::all().map(|function| function.module());
        let imported = self.visible.libraries.visible().take(limits::LIBRARIES);
        let candidates: Vec<&str> = imported
            .chain(standard.map(|name| -> &str { name }))
            .collect();
        did_you_mean(module, candidates)
            .unwrap_or_else(|| format!("a file gets this name by `import \"..\" as {module} in`"))
    }

    fn environment(&mut self) -> Parse<Kind<NodeId>> {
        let fields = self.list_to(Token::CloseCurly, |parser| {
            let field = parser.field_name()?;
            parser.expect_field_value()?;
            Ok((field, parser.expression()?))
        })?;
        Ok(Kind::Environment(fields))
    }

    /// The `=` after a field.
    pub(super) fn expect_field_value(&mut self) -> Parse<()> {
        if self.at(Token::Colon) {
            let hint = "a field is given by `=`, as in `{x = 1}`; `:` is for its type";
            return Err(self.expected_with_hint("`=`", hint));
        }
        self.expect(Token::Is)
    }

    fn list_or_module(&mut self) -> Parse<Kind<NodeId>> {
        if self.at_module() {
            return Ok(Kind::Module(Box::new(self.bracket_module()?)));
        }
        Ok(Kind::List(
            self.list_to(Token::CloseSquare, Self::expression)?,
        ))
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
