//! Types. Aliases are expanded as they are read, and stay shared.

use std::fmt::Display;

use super::parser::{Parse, Parser};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::name::Name;
use crate::source::Span;
use crate::text::{brief, did_you_mean};
use crate::types::{ComponentType, Field, Import, Interface, Shape, Type};

const BASE_TYPES: [(&str, Type); 4] = [
    ("int", Type::INT),
    ("bool", Type::BOOL),
    ("string", Type::STRING),
    ("unit", Type::UNIT),
];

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
            let message = format!("{} is not a core value", ty.kind());
            let error = Diagnostic::new(self.since(first), message)
                .label("expected a core type")
                .hint("only `rcv` takes the type of a module");
            self.report(error);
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
            self.forall_type()?
        } else if self.eat(Token::Mu) {
            let variable = self.binder("a type variable")?;
            self.expect(Token::Dot)?;
            self.mu_variables.push(variable.name);
            let body = self.core_type()?;
            self.mu_variables.pop();

            // A body that is only a variable could be unfolded for ever.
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

    fn forall_type(&mut self) -> Parse<Shape> {
        let variable = self.name_variable()?;
        self.forall_variables.push(variable);
        let mut distinct = self.constraints(&Name::Bound(0), Token::Dot)?;
        let body = self.core_type()?;
        self.forall_variables.pop();

        // A constraint is read inside the `forall`, but kept outside it.
        for name in &mut distinct {
            if let Name::Bound(index) = name {
                *index -= 1;
            }
        }
        Ok(Shape::Forall(distinct, body))
    }

    fn no_environment(&mut self, what: &str, found: &Type, first: Span) -> ComponentType {
        if !found.is_unknown() {
            let message = format!("{what} must be an environment type");
            let error = Diagnostic::new(self.since(first), message)
                .label(format!("expected `{{..}}`, found `{}`", brief(found)));
            self.report(error);
        }
        ComponentType::Core(Type::UNKNOWN)
    }

    /// The meaning that the program has given to a word, which comes before the built-in one.
    fn declared_type(&self, word: &str) -> Option<ComponentType> {
        let mut innermost_first = self.mu_variables.iter().rev();
        if let Some(index) = innermost_first.position(|variable| variable == word) {
            let variable = Type::new(Shape::Recursion(index as u32));
            return Some(ComponentType::Core(variable));
        }
        self.aliases.get(word).cloned()
    }

    fn at_type_operator(&self) -> bool {
        let word = self.text(self.ahead(0));
        matches!(word, "list" | "ref") && self.declared_type(word).is_none()
    }

    fn applied_type(&mut self) -> Parse<ComponentType> {
        let first = self.ahead(0);
        let shape = if self.eat(Token::Frozen) {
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
            Shape::Frozen(variables, self.core(Self::type_atom)?)
        } else if self.at_type_operator() {
            self.advance();
            let operand = self.core(Self::type_atom)?;
            if self.text(first) == "list" {
                Shape::List(operand)
            } else if operand.is_environment() {
                Shape::Ref(operand)
            } else {
                return Ok(self.no_environment("what `ref` refers to", &operand, first.at));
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
            self.expect(Token::CloseRound)?;
            return Ok(inner);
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
        if let Some(declared) = self.declared_type(word) {
            return declared;
        }
        if let Some((_, ty)) = BASE_TYPES.into_iter().find(|(name, _)| *name == word) {
            return ComponentType::Core(ty);
        }

        let hint = if matches!(word, "list" | "ref") {
            Some(format!("it needs brackets here, as in `({word} t)`"))
        } else if self.gave_up {
            // The error will be dropped, and the search costs by the number of aliases.
            None
        } else {
            let base = BASE_TYPES.map(|(name, _)| name);
            did_you_mean(word, self.aliases.visible().chain(base))
        };
        let message = format!("there is no type called `{word}`");
        self.report(Diagnostic::new(lexeme.at, message).maybe_hint(hint));
        ComponentType::Core(Type::UNKNOWN)
    }

    fn environment_type(&mut self) -> Parse<Shape> {
        let entries = self.list_to(Token::CloseCurly, |parser| {
            let binder = parser.binder("a field")?;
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

        let fields = self.each_once(entries, never_agree).into_iter();
        Ok(Shape::Environment(fields.map(|(_, field)| field).collect()))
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
    fn code_type(&mut self) -> Parse<Shape> {
        let open = self.list_to(Token::Bar, |parser| parser.typed_name(Self::name))?;
        let open = self.each_once(open, Type::eq);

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
                defined: self.each_once(defined, never_agree),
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
            let hint = "`[` opens a module type, as in `[In: int; Out: int]`; \
                        a list type is written `list int`";
            return Err(self.expected_with_hint("a name or `;`", hint));
        }

        let inputs = self.list_to(Token::Semicolon, |parser| {
            let external = parser.eat(Token::Extern);
            let Entry { key, at, value: ty } = parser.typed_name(Self::constant_name)?;
            let value = Import { external, ty };
            Ok(Entry { key, at, value })
        })?;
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
