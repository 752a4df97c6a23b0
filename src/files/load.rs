//! From files to checked components and scenarios.

use std::path::Path;

use tenon_deploy::scenario::{Scenario, ScenarioError};
use tenon_explain::compare::{Candidate, Unusable};
use tenon_explain::errors::StaticErrors;
use tenon_lang::diagnostic::Diagnostic;
use tenon_lang::{Component, Source, StaticError, limits};

use super::paths::{folder_of, name};
use super::read::{read, read_bounded};

/// The outer error is that the file cannot be read, and the inner one that it does not check.
pub fn try_component(path: &Path) -> anyhow::Result<Result<Component, StaticError>> {
    // Reading stops at the limit, so only the file system can tell the true size.
    if let Ok(metadata) = std::fs::metadata(path)
        && metadata.len() > limits::SIZE as u64
    {
        let message = limits::too_large("the file", metadata.len() as usize);
        let source = Source::new(name(path), "");
        let error = StaticError::new(source, vec![Diagnostic::unplaced(message)]);
        return Ok(Err(error));
    }
    Ok(Component::from_file(&name(path), read(path)?))
}

pub fn component(path: &Path) -> anyhow::Result<Component> {
    Ok(try_component(path)?.map_err(StaticErrors::from)?)
}

/// Checks every file, and fails with the errors of all.
pub fn components(paths: &[&Path]) -> anyhow::Result<Vec<Component>> {
    let mut components = Vec::new();
    let mut errors = Vec::new();
    for path in paths {
        match try_component(path)? {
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
    let component = match try_component(path) {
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
    let read_program = |program: &str| read_bounded(&folder_of(&file).join(program));

    match Scenario::load(&name(&file), &read(&file)?, &read_program) {
        Ok(scenario) => Ok(scenario),
        Err(ScenarioError::Scenario(error)) => Err(StaticErrors::from(error).into()),
        Err(ScenarioError::Programs(errors)) => Err(StaticErrors(errors).into()),
    }
}
