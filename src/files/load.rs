//! From files to checked components and scenarios.

use std::path::Path;

use tenon_deploy::scenario::{Scenario, ScenarioError};
use tenon_explain::check::Found;
use tenon_explain::compare::{Candidate, Unusable};
use tenon_explain::errors::StaticErrors;
use tenon_lang::component::is_encoding;
use tenon_lang::diagnostic::{Diagnostic, Warnings};
use tenon_lang::{Component, Source, StaticError, imports, limits};

use super::disk::Disk;
use super::paths::{folder_of, name};
use super::read::read;
use crate::output;

/// What a file holds, before it is checked.
enum Contents {
    Source(Source),
    Encoded(Component),
}

/// Here and below, the outer error is that the file cannot be read, and the inner one that it does not check.
fn contents(path: &Path) -> anyhow::Result<Result<Contents, StaticError>> {
    // Reading stops at the limit, so only the file system can tell the true size.
    if let Ok(metadata) = std::fs::metadata(path)
        && metadata.len() > limits::SIZE as u64
    {
        let message = limits::too_large("the file", metadata.len() as usize);
        let source = Source::new(name(path), "");
        let error = StaticError::new(source, vec![Diagnostic::unplaced(message)]);
        return Ok(Err(error));
    }

    let bytes = read(path)?;
    Ok(if is_encoding(&bytes) {
        Component::from_file(&name(path), bytes).map(Contents::Encoded)
    } else {
        Source::from_bytes(name(path), &bytes).map(Contents::Source)
    })
}

/// Checks a program, and gives its warnings to `warn`.
fn try_component(
    path: &Path,
    warn: fn(Option<Warnings>),
) -> anyhow::Result<Result<Component, StaticError>> {
    Ok(contents(path)?.and_then(|contents| match contents {
        Contents::Encoded(component) => Ok(component),
        Contents::Source(source) => {
            let checked = imports::check_program(&source, &mut Disk::here())?;
            warn(checked.warnings_in(&source));
            Component::from_checked(&source, checked)
        }
    }))
}

/// Checks a program or a library, and shows its warnings.
pub fn examine(path: &Path) -> anyhow::Result<Result<Found, StaticError>> {
    Ok(contents(path)?.and_then(|contents| match contents {
        Contents::Encoded(component) => Ok(Found::Component(component)),
        Contents::Source(source) => {
            let examined = imports::examine(&source, &mut Disk::here())?;
            output::warn(examined.checked.warnings_in(&source));
            match examined.declares {
                Some(declarations) => Ok(Found::Library(declarations)),
                None => Component::from_checked(&source, examined.checked).map(Found::Component),
            }
        }
    }))
}

/// Whether it is a library without errors.
pub(super) fn is_library(path: &Path) -> bool {
    let Ok(Ok(Contents::Source(source))) = contents(path) else {
        return false;
    };
    imports::examine(&source, &mut Disk::here()).is_ok_and(|found| found.declares.is_some())
}

pub fn component(path: &Path) -> anyhow::Result<Component> {
    Ok(try_component(path, output::warn)?.map_err(StaticErrors::from)?)
}

/// Checks every file, and fails with the errors of all.
pub fn components(paths: &[&Path]) -> anyhow::Result<Vec<Component>> {
    let mut components = Vec::new();
    let mut errors = Vec::new();
    for path in paths {
        match try_component(path, output::warn)? {
            Ok(component) => components.push(component),
            Err(error) => errors.push(error),
        }
    }

    if !errors.is_empty() {
        return Err(StaticErrors(errors).into());
    }
    Ok(components)
}

/// A file for a comparison, where one that is of no use still gets a row.
pub fn candidate(path: &Path) -> Candidate {
    // Candidates are checked side by side, and their warnings would come in no order.
    let component = match try_component(path, drop) {
        Ok(checked) => checked.map_err(Unusable::IllFormed),
        Err(error) => Err(Unusable::Unreadable(format!("{error:#}"))),
    };
    let name = name(path);
    Candidate { name, component }
}

/// `path` is a TOML file, or a folder that has one of the usual name. The programs are found beside it.
pub fn scenario(path: &Path) -> anyhow::Result<Scenario> {
    let file = if path.is_dir() {
        path.join(tenon_deploy::demo::SCENARIO)
    } else {
        path.to_owned()
    };
    let mut programs = Disk::under(folder_of(&file));

    match Scenario::load(&name(&file), &read(&file)?, &mut programs) {
        Ok(scenario) => {
            for warnings in &scenario.warnings {
                output::warn(Some(warnings.clone()));
            }
            Ok(scenario)
        }
        Err(ScenarioError::Scenario(error)) => Err(StaticErrors::from(error).into()),
        Err(ScenarioError::Programs(errors)) => Err(StaticErrors(errors).into()),
    }
}
