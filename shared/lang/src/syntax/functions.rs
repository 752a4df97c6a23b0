//! Functions and their parameters, after `fun`, `let` and `let rec`.

use foldhash::HashSet;
use smol_str::format_smolstr;

use super::lexer::Lexeme;
use super::parser::{Parse, Parser};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::name::{NameBinder, Symbol};
use crate::term::{Binder, Binding, Definition, Kind, NodeId, Pattern, PatternKind};
use crate::types::Type;

/// What a parameter that is a pattern is called in the term, unless the file uses that word.
const SPARE_VARIABLE: &str = "arg";

enum Parameter {
    Type(Binder),
    Name(NameBinder),
    Value(Pattern, Option<Type>),
}

/// Each with the token that it starts at.
type Parameters = Vec<(Lexeme, Parameter)>;

impl Parser<'_> {
    /// `fun .. -> e`.
    pub(super) fn function(&mut self) -> Parse<NodeId> {
        let keyword = self.advance();
        let binders = self.binders();
        let parameters = self.parameters()?;
        self.expect(Token::Arrow)?;
        let body = self.expression()?;
        self.leave(binders);

        // Each parameter makes a function, and the outermost starts at the keyword.
        let function = self.abstracted(parameters, body);
        self.node_mut(function).at.start = keyword.at.start;
        Ok(function)
    }

    /// `x y [: R] = e`, which is short for `= fun x y -> (e : R)`.
    pub(super) fn named_function(&mut self) -> Parse<NodeId> {
        let binders = self.binders();
        let parameters = self.parameters()?;
        let result = self.optional_type()?;
        let first = self.ahead(1);
        let mut body = self.bound_value()?;
        self.leave(binders);

        if let Some(result) = result {
            body = self.node(Kind::Ascribe(body, result), first);
        }
        Ok(self.abstracted(parameters, body))
    }

    /// `f (x: A): R = e`, which is short for `f: A -> R = fun (x: A) -> e`.
    pub(super) fn recursive_function(&mut self) -> Parse<Definition<NodeId>> {
        let variable = self.binder("a variable")?;
        let binders = self.binders();
        let mut parameters = self.parameters()?;
        if !self.eat(Token::Colon) {
            return Err(self.expected("`:` and the type of the result"));
        }

        let mut ty = self.core_type()?;
        for (first, parameter) in parameters.iter_mut().rev() {
            ty = match parameter {
                Parameter::Type(variable) => self.generic_type(&variable.name, &ty, first.at)?,
                Parameter::Name(binder) => self.work.relations.close(binder, &ty),
                Parameter::Value(_, Some(written)) => Type::function(written.clone(), ty),
                Parameter::Value(pattern, missing) => {
                    self.report_untyped(pattern);
                    Type::function(missing.insert(Type::UNKNOWN).clone(), ty)
                }
            };
        }

        let body = self.bound_value()?;
        self.leave(binders);
        Ok(Definition {
            variable,
            declared: Some(ty),
            value: self.abstracted(parameters, body),
        })
    }

    fn report_untyped(&mut self, parameter: &Pattern) {
        let (what, example) = if let PatternKind::Variable(variable) = parameter.kind() {
            let name = variable.name.as_str();
            (format!("the parameter `{name}`"), name)
        } else {
            ("this parameter".to_owned(), "..")
        };
        let hint = format!("every parameter of a `let rec` has one, as in `({example}: int)`");
        self.report(Diagnostic::new(parameter.at(), format!("{what} needs a type")).hint(hint));
    }

    pub(super) fn at_parameter(&self) -> bool {
        use Token::*;
        matches!(
            self.peek(),
            Variable | AndRec | NameVariable | OpenRound | OpenCurly
        )
    }

    /// `[<a, ..>] param+`. The type variables and name variables are left in scope.
    fn parameters(&mut self) -> Parse<Parameters> {
        let mut parameters = Vec::new();
        let first = self.ahead(0);
        if self.eat_as(Token::Less, Token::OpenTypes) {
            let written =
                self.list(&[Token::Greater], |parser| parser.binder("a type variable"))?;
            self.eat_as(Token::Greater, Token::CloseTypes);
            for variable in self.bind_type_variables(written)? {
                parameters.push((first, Parameter::Type(variable)));
            }
        }

        loop {
            parameters.push((self.ahead(0), self.parameter()?));
            if !self.at_parameter() {
                return Ok(parameters);
            }
        }
    }

    fn parameter(&mut self) -> Parse<Parameter> {
        let first = self.ahead(0);
        let after_bracket = self.ahead(usize::from(self.at(Token::OpenRound)));
        if after_bracket.token == Token::NameVariable {
            self.limit_levels(self.name_variables.len(), first.at)?;
            return self.name_parameter().map(Parameter::Name);
        }

        let (pattern, ty) = if self.at(Token::OpenRound) {
            self.bracketed_parameter()?
        } else if self.at(Token::OpenCurly) {
            (self.pattern_atom()?, None)
        } else {
            let variable = self.binder("a parameter")?;
            (
                Pattern::new(PatternKind::Variable(variable), first.at),
                None,
            )
        };

        let is_unit = matches!(pattern.kind(), PatternKind::Unit);
        Ok(Parameter::Value(
            pattern,
            ty.or(is_unit.then_some(Type::UNIT)),
        ))
    }

    fn bracketed_parameter(&mut self) -> Parse<(Pattern, Option<Type>)> {
        if self.ahead(1).token == Token::CloseRound {
            return Ok((self.pattern_atom()?, None));
        }

        // Alone, `_` is a variable like any other.
        let bracket = self.advance();
        let is_alone = matches!(self.ahead(1).token, Token::Colon | Token::CloseRound);
        let is_word = self.at(Token::Variable) || !self.at_pattern();
        let pattern = if is_alone && is_word {
            let variable = self.binder("a variable")?;
            let at = variable.at;
            Pattern::new(PatternKind::Variable(variable), at)
        } else {
            self.pattern()?
        };

        if self.eat(Token::Comma) {
            let parts = self.rest_of_tuple(pattern, Self::pattern)?;
            let tuple = self.finish_pattern(PatternKind::Tuple(parts), bracket.at)?;
            return Ok((tuple, None));
        }

        let ty = self.optional_type()?;
        if self.at(Token::Comma) {
            let hint = "each parameter has brackets of its own, as in `(x: int) (y: int)`; \
                        a tuple is `((x, y): (int, int))`";
            return Err(self.expected_with_hint("`)`", hint));
        }
        self.expect(Token::CloseRound)?;
        Ok((pattern, ty))
    }

    /// `body` under a function for each parameter.
    fn abstracted(&mut self, parameters: Parameters, mut body: NodeId) -> NodeId {
        for (first, parameter) in parameters.into_iter().rev() {
            body = match parameter {
                Parameter::Type(variable) => self.node(Kind::TypeFunction(variable, body), first),
                Parameter::Name(binder) => self.node(Kind::NameFunction(binder, body), first),
                Parameter::Value(pattern, ty) => {
                    let (variable, body) = self.taken_apart(pattern, body, first);
                    let is_inferred = ty.is_none();
                    let kind = Kind::Function(variable, ty.unwrap_or(Type::UNKNOWN), body);
                    let function = self.node(kind, first);
                    self.node_mut(function).inferred = is_inferred;
                    function
                }
            };
        }
        body
    }

    /// The variable for a parameter, and `body` under the `let` that takes that apart, if one must.
    fn taken_apart(&mut self, pattern: Pattern, body: NodeId, first: Lexeme) -> (Binder, NodeId) {
        if let PatternKind::Variable(variable) = pattern.kind() {
            return (variable.clone(), body);
        }
        let variable = Binder {
            name: self.spare_variable(),
            at: pattern.at(),
        };
        if let PatternKind::Unit = pattern.kind()
            && first.at.start == pattern.at().start
        {
            // `()` has given the parameter its type, and there is nothing else to it.
            return (variable, body);
        }

        let value = self.node(Kind::Variable(variable.name.clone()), first);
        self.node_mut(value).at = variable.at;
        let binding = Binding::Pattern {
            pattern,
            declared: None,
            value,
        };
        (variable, self.node(Kind::Block(vec![binding], body), first))
    }

    /// A variable that hides none of the file's.
    fn spare_variable(&mut self) -> Symbol {
        if let Some(known) = &self.spare_variable {
            return known.clone();
        }

        let words = self.tokens.lexemes.iter().map(|lexeme| self.text(*lexeme));
        let taken: HashSet<&str> = words
            .filter(|word| word.starts_with(SPARE_VARIABLE))
            .collect();
        let mut spare = Symbol::new_static(SPARE_VARIABLE);
        let mut number = 0;
        while taken.contains(spare.as_str()) {
            number += 1;
            spare = format_smolstr!("{SPARE_VARIABLE}{number}");
        }
        self.spare_variable.insert(spare).clone()
    }

    /// `x: T`.
    pub(super) fn typed_variable(&mut self) -> Parse<(Binder, Type)> {
        let variable = self.binder("a variable")?;
        if !self.eat(Token::Colon) {
            return Err(self.expected("`:` and a type"));
        }
        Ok((variable, self.core_type()?))
    }
}
