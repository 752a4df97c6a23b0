//! Checking a file together with its libraries.

use super::assemble::{Assembled, Earlier, assemble};
use super::linked::written_name;
use super::loader::Loader;
use super::prune::prune;
use crate::check::{Checked, Declarations, check_parsed};
use crate::diagnostic::StaticError;
use crate::name::Symbol;
use crate::source::Source;
use crate::syntax::Unit;
use crate::term::{Kind, NodeId, Term};
use crate::types::ComponentType;

/// A program or a library that has no errors.
pub struct Examined {
    /// Its warnings are those of the file itself. For a library, the term is a block of all the
    /// declarations whose body is `()`.
    pub checked: Checked,
    /// For a library, its own variables and `def`s, in order.
    pub declares: Option<Vec<(Symbol, ComponentType)>>,
    /// The files that it imports, directly or not.
    pub libraries: Vec<Source>,
}

/// Parses and checks a program. Its term has what it uses of its libraries.
pub fn check_program(source: &Source, loader: &mut dyn Loader) -> Result<Checked, StaticError> {
    let (examined, _) = check_after(source, Unit::Program, Default::default(), loader)?;
    Ok(examined.checked)
}

/// Parses and checks a file that may be a program or a library.
pub fn examine(source: &Source, loader: &mut dyn Loader) -> Result<Examined, StaticError> {
    let (examined, _) = check_after(source, Unit::Either, Default::default(), loader)?;
    Ok(examined)
}

/// Checks a text after the earlier entries of a session. If it is declarations alone, this also gives
/// what the parser is to know at the next entry.
pub(crate) fn check_after(
    source: &Source,
    unit: Unit,
    (earlier, variables): (Earlier, Declarations),
    loader: &mut dyn Loader,
) -> Result<(Examined, Option<Earlier>), StaticError> {
    let is_declared = |variable: &str| variables.type_of(variable).is_some();
    let Assembled {
        parsed,
        files,
        library_bindings,
        later,
        missing_in,
        ..
    } = assemble(source, unit, earlier, &is_declared, loader)?;

    let mut checked = check_parsed(source, parsed, variables).map_err(|error| {
        let mut errors = error.diagnostics().to_vec();
        if let Some(missing_in) = missing_in {
            // What follows the declaration's keyword in this file was misread, so its errors are echoes.
            let is_echo = |at| files.locate(at).0.is_none() && Some(at) > missing_in.at;
            let count = errors.len();
            errors.retain(|error| !error.at.is_some_and(is_echo));
            if errors.len() < count {
                errors.push(missing_in);
            }
        }
        files.static_error(errors)
    })?;

    let warnings = &mut checked.warnings;
    warnings.retain(|warning| files.locate(warning.at).0.is_none());

    let declares = later.as_ref().map(|_| {
        let own = own_variables(&checked.term, checked.root).into_iter();
        own.filter_map(|name| Some((name.clone(), checked.declarations.type_of(&name)?)))
            .collect()
    });
    // A later entry may use any declaration.
    if later.is_none() && library_bindings > 0 {
        prune(&mut checked.term, checked.root, library_bindings);
    }

    let examined = Examined {
        checked,
        declares,
        libraries: files.libraries().cloned().collect(),
    };
    Ok((examined, later))
}

/// The variables of a block that no library declares. One that is declared again counts the last time.
fn own_variables(term: &Term, root: NodeId) -> Vec<Symbol> {
    let mut variables = Vec::new();
    if let Kind::Block(bindings, _) = &term[root].kind {
        for binding in bindings {
            binding.for_each_variable(|variable| variables.push(variable.name.clone()));
        }
    }

    let mut seen = foldhash::HashSet::default();
    variables.reverse();
    variables.retain(|variable| written_name(variable).is_none() && seen.insert(variable.clone()));
    variables.reverse();
    variables
}
