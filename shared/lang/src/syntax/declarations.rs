//! One `let`, `let rec`, `def`, `type` or `import`, up to its `in`.

use std::sync::Arc;

use super::lexer::Lexeme;
use super::parser::{Parse, Parser};
use super::token::Token;
use super::visible::{Exports, Import, TypeWord};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::Span;
use crate::term::{Binding, Definition, Kind, NodeId};
use crate::types::Alias;

/// The end of the extent of an import that is still in scope.
const STILL_OPEN: u32 = u32::MAX;

impl Parser<'_> {
    /// Adds the declaration's binding, if it has one. Gives its alias, if it is a `type`.
    pub(super) fn declaration(
        &mut self,
        bindings: &mut Vec<Binding<NodeId>>,
    ) -> Parse<Option<Arc<Alias>>> {
        let keyword = self.advance();
        if keyword.token == Token::Type {
            return self.alias().map(Some);
        }

        if keyword.token == Token::ImportFile {
            bindings.extend(self.import()?);
        } else if keyword.token == Token::Def {
            bindings.push(self.def()?);
        } else if self.eat(Token::Rec) {
            let mut group = vec![self.recursive_function()?];
            while self.eat(Token::AndRec) {
                group.push(self.recursive_function()?);
            }
            bindings.push(Binding::LetRec(group));
        } else {
            bindings.push(self.plain_let()?);
        }
        Ok(None)
    }

    fn def(&mut self) -> Parse<Binding<NodeId>> {
        Ok(Binding::Def(Definition {
            variable: self.binder("a variable")?,
            declared: None,
            value: self.bound_value()?,
        }))
    }

    fn plain_let(&mut self) -> Parse<Binding<NodeId>> {
        let is_pattern = if self.at(Token::Variable) {
            self.ahead(1).token == Token::Cons
        } else {
            self.at_pattern()
        };
        if is_pattern {
            return Ok(Binding::Pattern {
                pattern: self.pattern()?,
                declared: self.optional_type()?,
                value: self.bound_value()?,
            });
        }

        let variable = self.binder("a variable")?;
        let (declared, value) = if self.at(Token::Less) || self.at_parameter() {
            (None, self.named_function()?)
        } else {
            (self.optional_type()?, self.bound_value()?)
        };
        if self.at(Token::AndRec) {
            return Err(self.expected_with_hint("`in`", "`and` joins the functions of a `let rec`"));
        }
        Ok(Binding::Let(Definition {
            variable,
            declared,
            value,
        }))
    }

    /// `= e`.
    pub(super) fn bound_value(&mut self) -> Parse<NodeId> {
        self.expect(Token::Is)?;
        self.expression_before(&[Token::In])
    }

    /// `"path" [as Name]`. Gives the binding that marks an import without `as`.
    fn import(&mut self) -> Parse<Option<Binding<NodeId>>> {
        let path = self.advance();
        self.string(path)?;
        let qualifier = if self.eat(Token::As) {
            Some(self.constant_name()?)
        } else {
            None
        };

        let Some(libraries) = &self.libraries else {
            self.has_unknown_words = true;
            return Ok(None);
        };
        let Some(library) = libraries.get(&path.at.start).cloned() else {
            return Err(self.report(Diagnostic::new(path.at, "no file can be imported here")));
        };

        let marker = match &qualifier {
            Some(name) => {
                self.visible.libraries.bind(name, library.clone());
                None
            }
            None => Some(self.open_library(&library, path)?),
        };
        let extent = Span {
            start: self.previous().at.end,
            end: STILL_OPEN,
        };
        self.open_imports.push(self.imports.len());
        self.imports.push(Import {
            library,
            path: path.at,
            qualifier,
            extent,
        });
        Ok(marker)
    }

    fn open_library(&mut self, library: &Exports, path: Lexeme) -> Parse<Binding<NodeId>> {
        if !self.work.admit(library) {
            let message = format!(
                "the imports bring more than the limit of {} declarations into scope",
                limits::IMPORTED_NAMES
            );
            return Err(self.over_limit(path.at, message));
        }

        for (name, alias) in &library.aliases {
            let meaning = TypeWord::Alias(alias.clone());
            self.visible.types.bind(name, meaning);
        }
        let marker = Import::marker(self.imports.len());
        Ok(Binding::Let(Definition {
            variable: marker.into(),
            declared: None,
            value: self.node(Kind::Unit, path),
        }))
    }

    /// Notes that the imports from the one numbered `first` on go out of scope here.
    pub(super) fn end_imports(&mut self, first: usize) {
        let end = self.previous().at.end;
        while let Some(index) = self.open_imports.pop_if(|index| *index >= first) {
            self.imports[index].extent.end = end;
        }
    }
}
