//! The ways into the checker: for a file, for a term, and for one part of a term.

use super::checker::{Checker, Declarations, Mode, Probe, Sort};
use super::elaborate::{Edit, elaborate};
use super::warnings::{Warning, repeated_effects};
use crate::diagnostic::{Diagnostic, StaticError, Warnings};
use crate::instances::Instances;
use crate::rows::Rows;
use crate::source::Source;
use crate::syntax::{Parsed, parse};
use crate::term::{Kind, NodeId, Term};
use crate::types::{ComponentType, Interface};

/// A text that has no errors. Its term is explicit: it leaves out no type.
pub struct Checked {
    pub term: Term,
    pub root: NodeId,
    pub ty: ComponentType,
    pub instances: Instances,
    /// In the order of the text.
    pub warnings: Vec<Warning>,
    /// What was declared before it, and its own bindings if it is a block.
    pub(crate) declarations: Declarations,
}

impl Checked {
    /// Its warnings, if it has any, ready to be shown. `source` is what was checked.
    pub fn warnings_in(&self, source: &Source) -> Option<Warnings> {
        Warnings::new(source, self.warnings.iter().map(Warning::diagnostic))
    }
}

/// Parses and checks a file.
pub fn check_file(source: &Source) -> Result<Checked, StaticError> {
    let parsed = parse(source).map_err(|errors| StaticError::new(source.clone(), errors))?;
    check_parsed(source, parsed, Declarations::default())
}

/// Reports the errors of the syntax, of the types and of the instances together.
pub(crate) fn check_parsed(
    source: &Source,
    mut parsed: Parsed,
    declared: Declarations,
) -> Result<Checked, StaticError> {
    let mut typed = check_in(
        &mut parsed.term,
        parsed.root,
        declared.clone(),
        Mode::Inferring,
        &mut Probe::default(),
    );
    if parsed.errors.is_empty() {
        typed = typed.and_then(|found| make_explicit(&mut parsed, declared, found));
    }
    let counted = match &parsed.instances {
        Some(program) => program.infer(),
        None => Ok(Instances::default()),
    };

    let mut errors = parsed.errors;
    match (typed, counted) {
        (Ok(found), Ok(instances)) if errors.is_empty() => {
            let mut warnings = found.warnings;
            warnings.extend(repeated_effects(&parsed.term));
            warnings.sort_by_key(|warning| warning.at);
            Ok(Checked {
                term: parsed.term,
                root: parsed.root,
                ty: found.ty,
                instances,
                warnings,
                declarations: found.declarations,
            })
        }
        (typed, counted) => {
            errors.extend(typed.err().unwrap_or_default());
            errors.extend(counted.err().unwrap_or_default());
            Err(StaticError::new(source.clone(), errors))
        }
    }
}

/// Writes into the term what has been inferred, and checks that afresh.
fn make_explicit(
    parsed: &mut Parsed,
    declared: Declarations,
    found: Findings,
) -> Result<Findings, Vec<Diagnostic>> {
    if found.edits.is_empty() {
        return Ok(found);
    }
    parsed.root = elaborate(&mut parsed.term, parsed.root, found.edits);
    check_in(
        &mut parsed.term,
        parsed.root,
        declared,
        Mode::Explicit,
        &mut Probe::default(),
    )
}

/// Checks a closed term that leaves out no type, and gives its type. The rows of a module are then
/// on its root's typing.
pub fn check(term: &mut Term, root: NodeId) -> Result<ComponentType, Vec<Diagnostic>> {
    let found = check_in(
        term,
        root,
        Declarations::default(),
        Mode::Explicit,
        &mut Probe::default(),
    )?;
    Ok(found.ty)
}

/// Checks a term, whatever its errors, to learn the type of one module expression in it, and the
/// rows of the whole module expression that it is a part of.
pub(crate) fn probe(term: &mut Term, root: NodeId, node: NodeId) -> Option<(Interface, Rows)> {
    let mut probe = Probe {
        node: Some(node),
        ..Probe::default()
    };
    let _ = check_in(
        term,
        root,
        Declarations::default(),
        Mode::Inferring,
        &mut probe,
    );
    probe.interface.zip(probe.rows)
}

/// What one pass over a term has found, if it found no error.
struct Findings {
    ty: ComponentType,
    declarations: Declarations,
    edits: Vec<(NodeId, Edit)>,
    warnings: Vec<Warning>,
}

/// Checks a term that may use `declared`. If it is a block, its bindings are added to them.
fn check_in(
    term: &mut Term,
    root: NodeId,
    declared: Declarations,
    mode: Mode,
    probe: &mut Probe,
) -> Result<Findings, Vec<Diagnostic>> {
    term.within_limits().map_err(|error| vec![*error])?;

    let mut checker = Checker::new(term, root, declared, mode, probe);
    let ty = match checker.whole(root) {
        Sort::Core(ty) => ComponentType::Core(ty),
        Sort::Module(module) => {
            checker.warn_of_unsupplied_inputs(&module);
            ComponentType::Module(module.interface())
        }
    };
    let Checker {
        typings,
        prelude_uses,
        edits,
        warnings,
        errors,
        scope,
        ..
    } = checker;

    // The findings are kept even if there are errors, since an editor asks about such texts too.
    for (node, typing) in term.nodes.iter_mut().zip(typings) {
        node.typing = typing;
    }
    for (id, function) in prelude_uses {
        term.replace(id, Kind::Prelude(function));
    }

    if !errors.is_empty() {
        return Err(errors);
    }
    Ok(Findings {
        ty,
        declarations: Declarations(scope),
        edits,
        warnings,
    })
}
