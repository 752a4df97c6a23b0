//! Reading the files that a command is given.

use std::fmt;
use std::io::{self, Read};
use std::path::Path;

use anyhow::Context;
use serde_json::Value;
use tenon_lang::diagnostic::Diagnostic;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::{Component, Source, StaticError, limits};

/// The errors of one file or more. They make the exit status 3.
#[derive(Debug)]
pub struct StaticErrors(pub Vec<StaticError>);

impl StaticErrors {
    pub fn render(&self, colour: bool) -> String {
        self.0
            .iter()
            .map(|error| error.render(colour))
            .collect::<Vec<_>>()
            .join("\n\n")
    }

    /// A report, with `errors` added.
    pub fn to_json(&self) -> Value {
        let mut report = Report::new(Outcome::StaticError(self.render(false))).to_json();
        report["errors"] = self
            .0
            .iter()
            .flat_map(|error| error.to_json().as_array().cloned().unwrap_or_default())
            .collect();
        report
    }
}

impl fmt::Display for StaticErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for StaticErrors {}

impl From<StaticError> for StaticErrors {
    fn from(error: StaticError) -> Self {
        StaticErrors(vec![error])
    }
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// What messages call a file.
pub fn name(path: &Path) -> String {
    if is_standard_input(path) {
        "<stdin>".to_owned()
    } else {
        path.display().to_string()
    }
}

/// Reads just enough of a file that is too large to tell that it is.
pub fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let source: Box<dyn Read> = if is_standard_input(path) {
        Box::new(io::stdin().lock())
    } else {
        Box::new(std::fs::File::open(path)?)
    };
    let mut bytes = Vec::new();
    source
        .take(limits::SIZE as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn read(path: &Path) -> anyhow::Result<Vec<u8>> {
    read_bounded(path).with_context(|| format!("cannot read {}", name(path)))
}

/// The outer error is that the file cannot be read.
pub fn try_component(path: &Path) -> anyhow::Result<Result<Component, StaticError>> {
    Ok(match std::fs::metadata(path).map(|it| it.len() as usize) {
        Ok(size) if size > limits::SIZE => Err(StaticError::new(
            Source::new(name(path), ""),
            vec![Diagnostic::unplaced(limits::too_large("the file", size))],
        )),
        _ => Component::from_file(&name(path), read(path)?),
    })
}

pub fn component(path: &Path) -> anyhow::Result<Component> {
    Ok(try_component(path)?.map_err(StaticErrors::from)?)
}

/// Checks every file, and fails with the errors of all.
pub fn components<'a>(paths: impl IntoIterator<Item = &'a Path>) -> anyhow::Result<Vec<Component>> {
    let (mut components, mut errors) = (Vec::new(), Vec::new());
    for path in paths {
        try_component(path)?.map_or_else(
            |error| errors.push(error),
            |component| components.push(component),
        );
    }
    if errors.is_empty() {
        Ok(components)
    } else {
        Err(StaticErrors(errors).into())
    }
}

/// A small text file, such as one of tokens.
pub fn text(path: &Path) -> anyhow::Result<String> {
    let unreadable = |_| anyhow::anyhow!("{} is not a text file in UTF-8 or UTF-16", name(path));
    Ok(Source::from_bytes(name(path), &read(path)?)
        .map_err(unreadable)?
        .text()
        .to_owned())
}

pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> anyhow::Result<()> {
    std::fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))
}
