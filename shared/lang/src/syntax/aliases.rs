//! The words of types: declaring aliases and type variables, and what a mention of one stands for.

use std::sync::Arc;

use smol_str::format_smolstr;

use super::parser::{Parse, Parser};
use super::token::Token;
use super::visible::TypeWord;
use crate::diagnostic::{Diagnostic, given_twice};
use crate::library;
use crate::name::Symbol;
use crate::source::Span;
use crate::term::Binder;
use crate::text::did_you_mean;
use crate::types::{Alias, ComponentType, Shape, Type};

const BASE_TYPES: [(&str, Type); 4] = [
    ("int", Type::INT),
    ("bool", Type::BOOL),
    ("string", Type::STRING),
    ("unit", Type::UNIT),
];

const UNKNOWN: ComponentType = ComponentType::Core(Type::UNKNOWN);

/// `t` or `Name.t`, where it is written.
struct Mention<'a> {
    qualifier: Option<&'a str>,
    word: Symbol,
    at: Span,
}

impl Mention<'_> {
    fn written(&self) -> Symbol {
        match self.qualifier {
            Some(module) => format_smolstr!("{module}.{}", self.word),
            None => self.word.clone(),
        }
    }
}

impl<'a> Parser<'a> {
    /// `[rec] t a b = T`, which is left in scope.
    pub(super) fn alias(&mut self) -> Parse<Arc<Alias>> {
        let is_recursive = self.eat(Token::Rec);
        let name = self.binder("a type alias")?.name;
        let binders = self.binders();
        let parameters = self.type_parameters()?;
        if self.at(Token::NameVariable) || self.at(Token::Less) {
            let hint = "the parameters of an alias follow it, as in `type pair a = (a, a)`";
            return Err(self.expected_with_hint("`=`", hint));
        }
        self.expect(Token::Is)?;

        self.alias_being_declared = Some(name.clone());
        let body = if is_recursive {
            self.recursive_type(&name, parameters.clone(), "`type rec`", self.ahead(0).at)
        } else {
            self.any_type()
        };
        self.alias_being_declared = None;
        self.leave(binders);

        let alias = Arc::new(Alias {
            name,
            parameters,
            body: body?,
        });
        let meaning = TypeWord::Alias(alias.clone());
        self.visible.types.bind(&alias.name, meaning);
        self.work.aliases.push(alias.clone());
        Ok(alias)
    }

    /// The variables that follow an alias or `forall`, which are left in scope.
    pub(super) fn type_parameters(&mut self) -> Parse<Vec<Symbol>> {
        let mut written = Vec::new();
        while self.at(Token::Variable) {
            written.push(self.binder("a type variable")?);
        }
        let variables = self.bind_type_variables(written)?.into_iter();
        Ok(variables.map(|variable| variable.name).collect())
    }

    /// Brings type variables into scope, and gives them as they are spelled in the term.
    pub(super) fn bind_type_variables(&mut self, mut variables: Vec<Binder>) -> Parse<Vec<Binder>> {
        let keys = variables
            .iter()
            .map(|variable| (&variable.name, variable.at));
        for error in given_twice(keys) {
            self.report(error);
        }

        for variable in &mut variables {
            let in_scope = self.type_variables.len();
            self.limit_levels(in_scope, variable.at)?;

            let written = variable.name.clone();
            let stem = written.trim_end_matches('\'');
            let mut number = in_scope;
            while self.type_variables.get(&variable.name).is_some() || is_built_in(&variable.name) {
                variable.name = format_smolstr!("{stem}{number}");
                number += 1;
            }

            self.type_variables.bind(&variable.name, ());
            let meaning = TypeWord::Variable(variable.name.clone());
            self.visible.types.bind(&written, meaning);
        }
        Ok(variables)
    }

    pub(super) fn at_type_operator(&self) -> bool {
        let word = self.text(self.ahead(0));
        matches!(word, "list" | "ref") && self.visible.types.get(word).is_none()
    }

    /// A word, and the arguments that follow it.
    pub(super) fn applied_alias(&mut self) -> Parse<ComponentType> {
        let mention = self.mention()?;
        if self.at_type_operator() && !self.takes_arguments(&mention) {
            let operator = self.text(self.ahead(0));
            let hint = format!("write `{operator} {}`", mention.written());
            let message = format!("`{operator}` comes before the type that it takes");
            return Err(self.report(Diagnostic::new(self.ahead(0).at, message).hint(hint)));
        }

        let mut arguments = Vec::new();
        while self.at_type_atom() {
            arguments.push(self.core_type_atom()?);
        }
        self.meaning(&mention, &arguments)
    }

    /// A word where no argument may follow.
    pub(super) fn bare_alias(&mut self) -> Parse<ComponentType> {
        let mention = self.mention()?;
        self.meaning(&mention, &[])
    }

    fn mention(&mut self) -> Parse<Mention<'a>> {
        let first = self.ahead(0);
        let qualifier = self.at_qualifier().then(|| self.text(first));
        if qualifier.is_some() {
            self.next += 2;
        }
        Ok(Mention {
            qualifier,
            word: self.binder("a type")?.name,
            at: self.since(first.at),
        })
    }

    /// The meaning that the program has given to a word comes before the built-in one.
    fn declared_word(&self, mention: &Mention) -> Option<TypeWord> {
        let Some(module) = mention.qualifier else {
            return self.visible.types.get(&mention.word).cloned();
        };
        let alias = match self.visible.libraries.get(module) {
            Some(imported) => imported.aliases.get(&mention.word)?.clone(),
            None => Arc::new(library::alias(module, &mention.word)?),
        };
        Some(TypeWord::Alias(alias))
    }

    fn takes_arguments(&self, mention: &Mention) -> bool {
        match self.declared_word(mention) {
            Some(TypeWord::Alias(alias)) => !alias.parameters.is_empty(),
            Some(TypeWord::Recursion { parameters, .. }) => !parameters.is_empty(),
            Some(TypeWord::Variable(_)) | None => false,
        }
    }

    fn meaning(&mut self, mention: &Mention, arguments: &[Type]) -> Parse<ComponentType> {
        let plain = match self.declared_word(mention) {
            Some(TypeWord::Alias(alias)) => return self.expanded(mention, &alias, arguments),
            Some(TypeWord::Recursion { level, parameters }) => {
                return Ok(self.recursion(mention, level, &parameters, arguments));
            }
            Some(TypeWord::Variable(variable)) => Type::new(Shape::Variable(variable)),
            None => {
                let written = mention.written();
                let Some((_, base)) = BASE_TYPES.into_iter().find(|(name, _)| *name == written)
                else {
                    self.report_unknown(mention);
                    return Ok(UNKNOWN);
                };
                base
            }
        };

        if !arguments.is_empty() {
            return Ok(self.wrong_count(mention, 0, arguments.len()));
        }
        Ok(ComponentType::Core(plain))
    }

    fn expanded(
        &mut self,
        mention: &Mention,
        alias: &Alias,
        arguments: &[Type],
    ) -> Parse<ComponentType> {
        if arguments.len() != alias.parameters.len() {
            return Ok(self.wrong_count(mention, alias.parameters.len(), arguments.len()));
        }
        let relations = &mut self.work.relations;
        let ty = relations.expand(alias, &mention.written(), arguments);
        ty.try_map(|part| self.limit_type(part, mention.at))?;
        Ok(ty)
    }

    /// With other arguments it would be no `mu`, but a type that differs at every level.
    fn recursion(
        &mut self,
        mention: &Mention,
        level: u32,
        parameters: &[Symbol],
        arguments: &[Type],
    ) -> ComponentType {
        if arguments.len() != parameters.len() {
            return self.wrong_count(mention, parameters.len(), arguments.len());
        }

        let is_own = |(argument, parameter): (&Type, &Symbol)| matches!(argument.shape(), Shape::Variable(variable) if variable == parameter);
        if !arguments.iter().zip(parameters).all(is_own) {
            let word = &mention.word;
            let message = format!("inside itself, `{word}` takes exactly its own parameters");
            self.report(Diagnostic::new(self.since(mention.at), message));
            return UNKNOWN;
        }
        ComponentType::Core(Type::new(Shape::Recursion(self.recursions - 1 - level)))
    }

    fn wrong_count(&mut self, mention: &Mention, wanted: usize, given: usize) -> ComponentType {
        let written = mention.written();
        let takes = match wanted {
            0 => "no argument".to_owned(),
            1 => "1 argument".to_owned(),
            _ => format!("{wanted} arguments"),
        };
        let message = format!("the type `{written}` takes {takes}, but is given {given}");
        let hint = self
            .at_type_atom()
            .then(|| format!("it needs brackets here, as in `({written} ..)`"));
        self.report_meaning(Diagnostic::new(self.since(mention.at), message).maybe_hint(hint));
        UNKNOWN
    }

    fn report_unknown(&mut self, mention: &Mention) {
        // The error would be dropped, and the search for a hint costs by the number of aliases.
        if self.gave_up || self.has_unknown_words {
            return;
        }
        let message = format!("there is no type called `{}`", mention.written());
        let hint = self.unknown_type_hint(mention);
        self.report(Diagnostic::new(mention.at, message).maybe_hint(hint));
    }

    fn unknown_type_hint(
        &self,
        Mention {
            qualifier, word, ..
        }: &Mention,
    ) -> Option<String> {
        if let Some(module) = qualifier {
            return match self.visible.libraries.get(module) {
                Some(imported) => did_you_mean(word, imported.aliases.keys().map(Symbol::as_str)),
                None if library::is_module(module) => {
                    Some("the standard library's types are `Option.t` and `Map.t`".to_owned())
                }
                None => Some(self.library_hint(module)),
            };
        }

        if matches!(word.as_str(), "list" | "ref") {
            return Some(format!("it needs brackets here, as in `({word} t)`"));
        }
        if self.alias_being_declared.as_ref() == Some(word) {
            return Some(format!(
                "a type that mentions itself is declared by `type rec {word}`"
            ));
        }
        let base = BASE_TYPES.map(|(name, _)| name);
        did_you_mean(word, self.visible.types.visible().chain(base))
    }
}

/// A type variable is not left with such a spelling, since a printed term may need the word.
fn is_built_in(word: &str) -> bool {
    matches!(word, "list" | "ref") || BASE_TYPES.iter().any(|(name, _)| *name == word)
}
