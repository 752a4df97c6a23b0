//! The ways into the parser.

use super::habits::add_hints;
use super::lexer::Lexeme;
use super::parser::{Parse, Parser, Reported};
use super::token::Token;
use super::tokens::Tokens;
use super::unit::{Declared, Libraries, Unit, Workspace};
use super::visible::{Import, Visible};
use crate::diagnostic::Diagnostic;
use crate::instances::Program;
use crate::limits;
use crate::source::Source;
use crate::term::{NodeId, Term};

/// A program that could be read to its end, perhaps with holes where `errors` are.
pub struct Parsed {
    pub instances: Option<Program>,
    pub term: Term,
    pub root: NodeId,
    pub errors: Vec<Diagnostic>,
}

/// One file of a program, whose expressions are in the program's [`Workspace`].
pub(crate) struct File {
    pub instances: Option<Program>,
    /// For declarations alone, a block whose body is `()`, or just `()` if they bind no variable.
    pub root: NodeId,
    pub errors: Vec<Diagnostic>,
    pub imports: Vec<Import>,
    pub declared: Option<Declared>,
    /// Its tokens, each marked with what it turned out to be for.
    pub lexemes: Vec<Lexeme>,
}

/// Parses a program that imports nothing. Fails if there is no term to go on with.
pub fn parse(source: &Source) -> Result<Parsed, Vec<Diagnostic>> {
    let mut work = Workspace::default();
    let file = parse_alone(source, Unit::Program, Some(Default::default()), &mut work)?;
    Ok(Parsed {
        instances: file.instances,
        term: work.term,
        root: file.root,
        errors: file.errors,
    })
}

/// The tokens of a program or a library that has no syntax error, each marked with what it is for.
/// Its imports are not read.
pub(crate) fn marked_tokens(source: &Source) -> Result<Vec<Lexeme>, Vec<Diagnostic>> {
    let file = parse_alone(source, Unit::Either, None, &mut Workspace::default())?;
    if !file.errors.is_empty() {
        return Err(file.errors);
    }
    Ok(file.lexemes)
}

fn parse_alone(
    source: &Source,
    unit: Unit,
    libraries: Libraries,
    work: &mut Workspace,
) -> Result<File, Vec<Diagnostic>> {
    within_size(source)?;
    let tokens = Tokens::of(source, 0);
    let mut parsed = parse_file(tokens, unit, Visible::default(), libraries, work);

    let (Ok(File { errors, .. }) | Err(errors)) = &mut parsed;
    add_hints(source, errors.iter_mut());
    parsed
}

/// Offsets are small numbers, so this comes before a text is cut into tokens.
pub(crate) fn within_size(source: &Source) -> Result<(), Vec<Diagnostic>> {
    let size = source.text().len();
    if size > limits::SIZE {
        let message = limits::too_large("the file", size);
        return Err(vec![Diagnostic::unplaced(message)]);
    }
    Ok(())
}

/// Parses a file at whose start `visible` is in scope. Fails if there is no term to go on with.
pub(crate) fn parse_file<'a>(
    tokens: Tokens<'a>,
    unit: Unit,
    visible: Visible,
    libraries: Libraries,
    work: &'a mut Workspace,
) -> Result<File, Vec<Diagnostic>> {
    let mut parser = Parser::new(tokens, unit, visible, libraries, work);
    match parser.file() {
        Ok((instances, root)) => Ok(File {
            instances,
            root,
            errors: parser.errors,
            imports: parser.imports,
            declared: parser.declared,
            lexemes: parser.tokens.lexemes,
        }),
        Err(Reported) => Err(parser.errors),
    }
}

impl Parser<'_> {
    fn file(&mut self) -> Parse<(Option<Program>, NodeId)> {
        let instances = if self.unit != Unit::Library && self.at(Token::Instances) {
            Some(self.instances()?)
        } else {
            None
        };

        let root = self.expression()?;
        if !self.at(Token::End) {
            return Err(self.expected("an operator or the end of the file"));
        }
        Ok((instances, root))
    }
}
