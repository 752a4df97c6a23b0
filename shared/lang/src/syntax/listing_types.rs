//! The types that list tags, fields, variables or names, each of which may stand once.

use std::fmt::Display;

use super::parser::{Parse, Parser};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::types::{Field, Import, Interface, Shape, Type};

/// One of the things that a type lists.
struct Entry<K, V> {
    key: K,
    at: Span,
    value: V,
}

/// For the keys that may not be repeated at all.
fn never_agree<V>(_: &V, _: &V) -> bool {
    false
}

impl Parser<'_> {
    /// `(x: T, ..) T`, after `frozen`.
    pub(super) fn frozen_type(&mut self) -> Parse<Shape> {
        self.expect(Token::OpenRound)?;
        let variables = self.list_to(Token::CloseRound, |parser| {
            let (variable, ty) = parser.typed_variable()?;
            Ok(Entry {
                key: variable.name,
                at: variable.at,
                value: ty,
            })
        })?;
        let variables = self.each_once(variables, never_agree);
        Ok(Shape::Frozen(variables, self.core_type_atom()?))
    }

    /// `#A | #B T]`.
    pub(super) fn variant_type(&mut self) -> Parse<Shape> {
        let mut entries = Vec::new();
        loop {
            let tag = self.ahead(0);
            if !self.eat(Token::Tag) {
                return Err(self.expected("a tag such as `#A`"));
            }
            let payload = if matches!(self.peek(), Token::Bar | Token::CloseSquare | Token::Comma) {
                Type::UNIT
            } else {
                self.core_type()?
            };
            entries.push(Entry {
                key: self.tag(tag),
                at: tag.at,
                value: payload,
            });

            if self.eat(Token::CloseSquare) {
                return Ok(Shape::Variant(self.each_once(entries, never_agree)));
            }
            if !self.eat_as(Token::Bar, Token::Alternative) {
                return Err(self.expected("`|` or `]`"));
            }
        }
    }

    pub(super) fn environment_type(&mut self) -> Parse<Shape> {
        let entries = self.list(&[Token::CloseCurly, Token::Dots], |parser| {
            let binder = parser.field_name()?;
            let optional = parser.eat(Token::Question);
            parser.expect(Token::Colon)?;
            let field = Field {
                name: binder.name.clone(),
                optional,
                ty: parser.core_type()?,
            };
            Ok(Entry {
                key: binder.name,
                at: binder.at,
                value: field,
            })
        })?;
        let is_open = self.eat(Token::Dots);
        self.eat(Token::Comma);
        self.expect(Token::CloseCurly)?;

        let sorted = self.each_once(entries, never_agree).into_iter();
        let fields = sorted.map(|(_, field)| field).collect();
        Ok(if is_open {
            Shape::OpenEnvironment(fields)
        } else {
            Shape::Environment(fields)
        })
    }

    /// `X: T`.
    fn typed_name<N>(&mut self, name: fn(&mut Self) -> Parse<N>) -> Parse<Entry<N, Type>> {
        let at = self.ahead(0).at;
        let key = name(self)?;
        self.expect(Token::Colon)?;
        let value = self.core_type()?;
        Ok(Entry { key, at, value })
    }

    /// The type of open code or of a rebinding, after its `<<`.
    pub(super) fn code_type(&mut self) -> Parse<Shape> {
        let open = self.list_to(Token::Bar, |parser| parser.typed_name(Self::name))?;
        let open = self.each_once(open, Type::eq);

        let is_rebinding = matches!(
            self.peek(),
            Token::Name | Token::NameVariable | Token::CloseAngle | Token::Dots
        );
        let shape = if is_rebinding && !self.at_qualifier() {
            let defined = self.list(&[Token::CloseAngle, Token::Dots], |parser| {
                parser.typed_name(Self::name)
            })?;
            let closed = !self.eat(Token::Dots);
            self.eat(Token::Comma);
            Shape::Rebinding {
                open,
                defined: self.each_once(defined, never_agree),
                closed,
            }
        } else {
            Shape::Code(open, self.core_type()?)
        };
        self.expect(Token::CloseAngle)?;
        Ok(shape)
    }

    pub(super) fn interface(&mut self) -> Parse<Interface> {
        if self.at(Token::Variable) {
            let hint = "`[` opens a module type, as in `[In: int; Out: int]`; \
                        a list type is written `list int`";
            return Err(self.expected_with_hint("a name or `;`", hint));
        }

        let inputs = self.list(&[Token::Semicolon, Token::CloseSquare], |parser| {
            let external = parser.eat(Token::Extern);
            let Entry { key, at, value: ty } = parser.typed_name(Self::constant_name)?;
            let value = Import { external, ty };
            Ok(Entry { key, at, value })
        })?;
        if !self.eat(Token::Semicolon) {
            let hint = "inputs stand before a `;` and outputs after it, \
                        so a module that gives `Tax` is `[; Tax: int -> int]`";
            return Err(self.expected_with_hint("`;`", hint));
        }

        let outputs = self.list(&[Token::Semicolon, Token::CloseSquare], |parser| {
            parser.typed_name(Self::constant_name)
        })?;
        let program = if self.eat(Token::Semicolon) {
            Some(self.core_type()?)
        } else {
            None
        };
        self.expect(Token::CloseSquare)?;

        Ok(Interface {
            inputs: self.each_once(inputs, Import::eq),
            outputs: self.each_once(outputs, never_agree),
            program,
        })
    }

    /// Sorts entries by key, and reports a key that is given twice with values that do not `agree`.
    fn each_once<K: Ord + Display, V>(
        &mut self,
        mut entries: Vec<Entry<K, V>>,
        agree: fn(&V, &V) -> bool,
    ) -> Vec<(K, V)> {
        entries.sort_by(|a, b| a.key.cmp(&b.key));
        entries.dedup_by(|later, earlier| {
            let is_repeated = later.key == earlier.key;
            if is_repeated && !agree(&later.value, &earlier.value) {
                let error = Diagnostic::new(later.at, format!("`{}` is given twice", later.key));
                self.report(error.related(earlier.at, "first here"));
            }
            is_repeated
        });

        let pairs = entries.into_iter().map(|entry| (entry.key, entry.value));
        pairs.collect()
    }
}
