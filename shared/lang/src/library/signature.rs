//! Reading the signatures of the table.
//!
//! The parser itself refers to the library, and cannot spell `never`, so the few forms that a
//! signature has are read here. A test holds each against the parser.

use super::types::alias;
use crate::name::Symbol;
use crate::types::{ComponentType, Relations, Shape, Type};

/// The type that `signature` spells, generic in its variables.
pub(super) fn read(signature: &str) -> Type {
    let mut reader = Reader {
        rest: signature,
        variables: Vec::new(),
        relations: Relations::default(),
    };
    let mut ty = reader.function();
    while let Some(variable) = reader.variables.pop() {
        ty = reader.relations.generalise(&variable, &ty);
    }
    ty
}

struct Reader<'a> {
    rest: &'a str,
    /// In the order in which they first appear.
    variables: Vec<Symbol>,
    relations: Relations,
}

impl Reader<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        let Some(rest) = self.rest.strip_prefix(token) else {
            return false;
        };
        self.rest = rest;
        true
    }

    fn function(&mut self) -> Type {
        let argument = self.applied();
        if self.eat("->") {
            Type::function(argument, self.function())
        } else {
            argument
        }
    }

    fn applied(&mut self) -> Type {
        if self.eat("(") {
            return self.bracketed();
        }

        let length = self.rest.find([' ', ',', ')']).unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;

        if let Some(alias) = word
            .split_once('.')
            .and_then(|(module, name)| alias(module, name))
        {
            let arguments: Vec<_> = alias.parameters.iter().map(|_| self.applied()).collect();
            if let ComponentType::Core(ty) = self.relations.expand(&alias, word, &arguments) {
                return ty;
            }
        }
        match word {
            "int" => Type::INT,
            "bool" => Type::BOOL,
            "string" => Type::STRING,
            "unit" => Type::UNIT,
            "never" => Type::NEVER,
            "list" => Type::list(self.applied()),
            variable => self.variable(variable.into()),
        }
    }

    fn bracketed(&mut self) -> Type {
        let mut ty = self.function();
        if self.eat(",") {
            ty = Type::new(Shape::Tuple(vec![ty, self.function()]));
        }
        self.eat(")");
        ty
    }

    fn variable(&mut self, variable: Symbol) -> Type {
        if !self.variables.contains(&variable) {
            self.variables.push(variable.clone());
        }
        Type::variable(variable)
    }
}
