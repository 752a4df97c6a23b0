//! Types. Aliases are expanded as they are read, and stay shared.

use std::fmt::Display;

use super::lexer::Token;
use super::{Parse, Parser};
use crate::diagnostic::Diagnostic;
use crate::name::Name;
use crate::source::Span;
use crate::text::{brief, did_you_mean};
use crate::types::{ComponentType, Field, Import, Interface, Shape, Signature, Type};

const BASE_TYPES: [(&str, Type); 4] = [
    ("int", Type::INT),
    ("bool", Type::BOOL),
    ("string", Type::STRING),
    ("unit", Type::UNIT),
];

/// A key, where it is written, and its value.
type Entry<K, V> = (K, Span, V);

impl Parser<'_> {
    /// `: T`, if it is there.
    pub(super) fn optional_type(&mut self) -> Parse<Option<Type>> {
        if self.eat(Token::Colon) {
            self.core_type().map(Some)
        } else {
            Ok(None)
        }
    }

    pub(super) fn core_type(&mut self) -> Parse<Type> {
        self.core(Self::any_type)
    }

    /// What follows `rcv`.
    pub(super) fn required_type(&mut self) -> Parse<ComponentType> {
        if self.at_type_operator()
            || matches!(self.peek(), Token::Frozen | Token::Forall | Token::Mu)
        {
            let error = Diagnostic::new(self.ahead(0).at, "this type needs brackets after `rcv`");
            return Err(self.report(error.hint("write it as in `rcv (list int)`")));
        }
        self.type_atom()
    }

    fn core(&mut self, parse: fn(&mut Self) -> Parse<ComponentType>) -> Parse<Type> {
        let first = self.ahead(0).at;
        let ty = self.nested(parse)?;
        Ok(self.only_core(ty, first))
    }

    fn only_core(&mut self, ty: ComponentType, first: Span) -> Type {
        let ComponentType::Core(ty) = ty else {
            let error = Diagnostic::new(
                self.since(first),
                format!("{} is not a core value", ty.kind()),
            );
            self.report(
                error
                    .label("expected a core type")
                    .hint("only `rcv` takes the type of a module"),
            );
            return Type::UNKNOWN;
        };
        ty
    }

    fn finish(&mut self, shape: Shape, first: Span) -> Parse<ComponentType> {
        let ty = Type::new(shape);
        match ty.over_limit() {
            Some(message) => Err(self.over_limit(self.since(first), message)),
            None => Ok(ComponentType::Core(ty)),
        }
    }

    pub(super) fn any_type(&mut self) -> Parse<ComponentType> {
        let first = self.ahead(0).at;
        let shape = if self.eat(Token::Forall) {
            let variable = self.name_variable()?;
            self.forall_variables.push(variable);
            // A constraint is read inside the `forall`, but kept outside it.
            let outside = |name| {
                if let Name::Bound(index) = name {
                    Name::Bound(index - 1)
                } else {
                    name
                }
            };
            let distinct = self
                .constraints(&Name::Bound(0), Token::Dot)?
                .into_iter()
                .map(outside)
                .collect();
            let body = self.core_type()?;
            self.forall_variables.pop();
            Shape::Forall(distinct, body)
        } else if self.eat(Token::Mu) {
            let variable = self.binder("a type variable")?;
            self.expect(Token::Dot)?;
            self.mu_variables.push(variable.name);
            let body = self.core_type()?;
            self.mu_variables.pop();
            if !matches!(body.shape(), Shape::Environment(_) | Shape::Mu(_)) {
                return Ok(self.no_environment("the body of `mu`", &body, first));
            }
            Shape::Mu(body)
        } else {
            let argument = self.applied_type()?;
            if !self.at(Token::Arrow) {
                return Ok(argument);
            }
            let argument = self.only_core(argument, first);
            self.advance();
            Shape::Function(argument, self.core_type()?)
        };
        self.finish(shape, first)
    }

    fn no_environment(&mut self, what: &str, found: &Type, first: Span) -> ComponentType {
        if !found.is_unknown() {
            let error = Diagnostic::new(
                self.since(first),
                format!("{what} must be an environment type"),
            );
            self.report(error.label(format!("expected `{{..}}`, found `{}`", brief(found))));
        }
        ComponentType::Core(Type::UNKNOWN)
    }

    /// The meaning that the program has given to a word, which comes before the built-in one.
    fn declared_type(&self, word: &str) -> Option<ComponentType> {
        match self
            .mu_variables
            .iter()
            .rev()
            .position(|variable| variable == word)
        {
            Some(index) => Some(ComponentType::Core(Type::new(Shape::Recursion(
                index as u32,
            )))),
            None => self.aliases.get(word).cloned(),
        }
    }

    fn at_type_operator(&self) -> bool {
        let word = self.text(self.ahead(0));
        matches!(word, "list" | "ref") && self.declared_type(word).is_none()
    }

    fn applied_type(&mut self) -> Parse<ComponentType> {
        let first = self.ahead(0);
        let shape = if self.eat(Token::Frozen) {
            self.expect(Token::OpenRound)?;
            let variables = self.list_to(Token::CloseRound, |it| {
                it.typed_variable().map(|(x, ty)| (x.name, x.at, ty))
            })?;
            Shape::Frozen(
                self.each_once(variables, |_, _| false),
                self.core(Self::type_atom)?,
            )
        } else if self.at_type_operator() {
            self.advance();
            match (self.text(first), self.core(Self::type_atom)?) {
                ("list", element) => Shape::List(element),
                (_, fields) if fields.is_environment() => Shape::Ref(fields),
                (_, other) => {
                    return Ok(self.no_environment("what `ref` refers to", &other, first.at));
                }
            }
        } else {
            return self.type_atom();
        };
        self.finish(shape, first.at)
    }

    fn type_atom(&mut self) -> Parse<ComponentType> {
        let first = self.ahead(0).at;
        let shape = if self.at(Token::Variable) {
            return Ok(self.named_type());
        } else if self.eat(Token::OpenRound) {
            let inner = self.nested(Self::any_type)?;
            return self.expect(Token::CloseRound).map(|()| inner);
        } else if self.eat(Token::OpenSquare) {
            return self.interface().map(ComponentType::Module);
        } else if self.eat(Token::OpenCurly) {
            self.environment_type()?
        } else if self.eat(Token::OpenAngle) {
            self.code_type()?
        } else {
            return Err(self.expected("a type"));
        };
        self.finish(shape, first)
    }

    fn named_type(&mut self) -> ComponentType {
        let lexeme = self.advance();
        let word = self.text(lexeme);
        let base = || {
            BASE_TYPES
                .iter()
                .find(|(name, _)| *name == word)
                .map(|(_, ty)| ComponentType::Core(ty.clone()))
        };
        self.declared_type(word).or_else(base).unwrap_or_else(|| {
            let hint = match word {
                "list" | "ref" => Some(format!("it needs brackets here, as in `({word} t)`")),
                _ if self.gave_up => None,
                _ => did_you_mean(
                    word,
                    self.aliases
                        .visible()
                        .chain(["int", "bool", "string", "unit"]),
                ),
            };
            self.report(
                Diagnostic::new(lexeme.at, format!("there is no type called `{word}`"))
                    .maybe_hint(hint),
            );
            ComponentType::Core(Type::UNKNOWN)
        })
    }

    fn environment_type(&mut self) -> Parse<Shape> {
        let fields = self.list_to(Token::CloseCurly, |parser| {
            let (field, optional) = (parser.binder("a field")?, parser.eat(Token::Question));
            parser.expect(Token::Colon)?;
            Ok((field.name, field.at, (optional, parser.core_type()?)))
        })?;
        let fields = self.each_once(fields, |_, _| false).into_iter();
        Ok(Shape::Environment(
            fields
                .map(|(name, (optional, ty))| Field { name, optional, ty })
                .collect(),
        ))
    }

    /// `X: T`.
    fn typed_name<N>(&mut self, name: fn(&mut Self) -> Parse<N>) -> Parse<Entry<N, Type>> {
        let (at, name) = (self.ahead(0).at, name(self)?);
        self.expect(Token::Colon)?;
        Ok((name, at, self.core_type()?))
    }

    fn code_type(&mut self) -> Parse<Shape> {
        let open = self.list_to(Token::Bar, |parser| parser.typed_name(Self::name))?;
        let open: Signature = self.each_once(open, Type::eq);
        let shape = if matches!(
            self.peek(),
            Token::Name | Token::NameVariable | Token::CloseAngle | Token::Dots
        ) {
            let defined = self.list(&[Token::CloseAngle, Token::Dots], |parser| {
                parser.typed_name(Self::name)
            })?;
            let closed = !self.eat(Token::Dots);
            self.eat(Token::Comma);
            Shape::Rebinding {
                open,
                defined: self.each_once(defined, |_, _| false),
                closed,
            }
        } else {
            Shape::Code(open, self.core_type()?)
        };
        self.expect(Token::CloseAngle)?;
        Ok(shape)
    }

    fn interface(&mut self) -> Parse<Interface> {
        if self.at(Token::Variable) {
            let hint = "`[` opens a module type, as in `[In: int; Out: int]`; a list type is written `list int`";
            return Err(self.report(self.expectation("a name or `;`").hint(hint)));
        }
        let inputs = self.list_to(Token::Semicolon, |parser| {
            let external = parser.eat(Token::Extern);
            parser
                .typed_name(Self::constant_name)
                .map(|(name, at, ty)| (name, at, Import { external, ty }))
        })?;
        let outputs = self.list(&[Token::Semicolon, Token::CloseSquare], |it| {
            it.typed_name(Self::constant_name)
        })?;
        let program = if self.eat(Token::Semicolon) {
            Some(self.core_type()?)
        } else {
            None
        };
        self.expect(Token::CloseSquare)?;
        Ok(Interface {
            inputs: self.each_once(inputs, Import::eq),
            outputs: self.each_once(outputs, |_, _| false),
            program,
        })
    }

    /// Sorts entries by key, and reports a key that is given twice with values that do not `agree`.
    fn each_once<K: Ord + Display, V>(
        &mut self,
        mut entries: Vec<Entry<K, V>>,
        agree: fn(&V, &V) -> bool,
    ) -> Vec<(K, V)> {
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        entries.dedup_by(
            |(key, at, value), (earlier_key, earlier_at, earlier_value)| {
                if key == earlier_key && !agree(value, earlier_value) {
                    self.report(
                        Diagnostic::new(*at, format!("`{key}` is given twice"))
                            .related(*earlier_at, "first here"),
                    );
                }
                key == earlier_key
            },
        );
        entries
            .into_iter()
            .map(|(key, _, value)| (key, value))
            .collect()
    }
}
