//! The ways into the parser: for a file, and for an entry of a session.

use super::parser::{Parse, Parser, Reported, Unit};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::instances::Program;
use crate::limits;
use crate::scope::Scope;
use crate::source::Source;
use crate::term::{NodeId, Term};
use crate::types::ComponentType;

/// A file that could be read to its end, perhaps with holes where `errors` are.
pub struct Parsed {
    pub instances: Option<Program>,
    pub term: Term,
    pub root: NodeId,
    pub errors: Vec<Diagnostic>,
    /// The aliases at the end of an entry that is declarations without a body.
    pub(crate) declared_aliases: Option<Scope<ComponentType>>,
}

/// Parses a file. Fails if there is no term to go on with.
pub fn parse(source: &Source) -> Result<Parsed, Vec<Diagnostic>> {
    parse_unit(source, Scope::default(), Unit::File)
}

/// Parses an entry of a session, in which `aliases` are known.
pub(crate) fn parse_entry(
    source: &Source,
    aliases: Scope<ComponentType>,
) -> Result<Parsed, Vec<Diagnostic>> {
    parse_unit(source, aliases, Unit::Entry)
}

fn parse_unit(
    source: &Source,
    aliases: Scope<ComponentType>,
    unit: Unit,
) -> Result<Parsed, Vec<Diagnostic>> {
    let size = source.text().len();
    if size > limits::SIZE {
        let message = limits::too_large("the file", size);
        return Err(vec![Diagnostic::unplaced(message)]);
    }

    let mut parser = Parser::new(source, aliases, unit);
    match parser.file() {
        Ok((instances, root)) => Ok(Parsed {
            instances,
            term: parser.term,
            root,
            errors: parser.errors,
            declared_aliases: parser.declared_aliases,
        }),
        Err(Reported) => Err(parser.errors),
    }
}

impl Parser<'_> {
    fn file(&mut self) -> Parse<(Option<Program>, NodeId)> {
        let instances = if self.at(Token::Instances) {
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
