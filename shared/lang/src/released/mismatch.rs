//! The released account of where two types differ.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::types;

/// One step from a type into a part of it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// An input of a module.
    Input(String),
    /// An output of a module.
    Output(String),
    /// The program of a configuration.
    Program,
    /// A function's argument.
    Argument,
    /// What a function, open code or a frozen term gives.
    Result,
    /// A list's elements.
    Element,
    /// A field of an environment or an object.
    Field(String),
    /// A variable that a frozen term declares.
    Variable(String),
    /// A name that code or a rebinding leaves open.
    OpenName(String),
    /// A name that a rebinding defines.
    Definition(String),
}

impl Step {
    /// The step as a word and, for some, a name.
    pub fn parts(&self) -> (&'static str, Option<&str>) {
        match self {
            Step::Input(name) => ("input", Some(name)),
            Step::Output(name) => ("output", Some(name)),
            Step::Program => ("program", None),
            Step::Argument => ("argument", None),
            Step::Result => ("result", None),
            Step::Element => ("element", None),
            Step::Field(name) => ("field", Some(name)),
            Step::Variable(name) => ("variable", Some(name)),
            Step::OpenName(name) => ("open-name", Some(name)),
            Step::Definition(name) => ("definition", Some(name)),
        }
    }

    /// The inverse of [`Step::parts`].
    pub fn from_parts(word: &str, name: String) -> Option<Step> {
        Some(match word {
            "input" => Step::Input(name),
            "output" => Step::Output(name),
            "program" => Step::Program,
            "argument" => Step::Argument,
            "result" => Step::Result,
            "element" => Step::Element,
            "field" => Step::Field(name),
            "variable" => Step::Variable(name),
            "open-name" => Step::OpenName(name),
            "definition" => Step::Definition(name),
            _ => return None,
        })
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        types::Step::from(self.clone()).fmt(f)
    }
}

/// The first place where a type that was found does not fit the one that was expected.
///
/// `expected` is always a part of the expected type and `found` a part of the found one, also under a
/// function's argument, where the subtyping runs the other way.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mismatch {
    /// The way from the whole types to the parts that differ.
    pub path: Vec<Step>,
    /// What the expected type has there, if anything.
    pub expected: Option<String>,
    /// What the found type has there, if anything.
    pub found: Option<String>,
}

impl Mismatch {
    /// Whether values flow into the found side here, so that it must take at least what is expected.
    pub fn is_contravariant(&self) -> bool {
        types::Mismatch::from(self.clone()).is_contravariant()
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        types::Mismatch::from(self.clone()).fmt(f)
    }
}

impl From<Step> for types::Step {
    fn from(step: Step) -> Self {
        match step {
            Step::Input(name) => Self::Input(name),
            Step::Output(name) => Self::Output(name),
            Step::Program => Self::Program,
            Step::Argument => Self::Argument,
            Step::Result => Self::Result,
            Step::Element => Self::Element,
            Step::Field(name) => Self::Field(name),
            Step::Variable(name) => Self::Variable(name),
            Step::OpenName(name) => Self::OpenName(name),
            Step::Definition(name) => Self::Definition(name),
        }
    }
}

impl From<types::Step> for Step {
    fn from(step: types::Step) -> Self {
        match step {
            types::Step::Input(name) => Self::Input(name),
            types::Step::Output(name) => Self::Output(name),
            types::Step::Program => Self::Program,
            types::Step::Argument => Self::Argument,
            types::Step::Result => Self::Result,
            types::Step::Element => Self::Element,
            types::Step::Field(name) => Self::Field(name),
            types::Step::Variable(name) => Self::Variable(name),
            types::Step::OpenName(name) => Self::OpenName(name),
            types::Step::Definition(name) => Self::Definition(name),
            // The nearest that was released. No field is spelled as a number or with a `#`.
            types::Step::Position(name) | types::Step::Tag(name) => Self::Field(name),
        }
    }
}

impl From<Mismatch> for types::Mismatch {
    fn from(mismatch: Mismatch) -> Self {
        Self {
            path: mismatch.path.into_iter().map(Into::into).collect(),
            expected: mismatch.expected,
            found: mismatch.found,
        }
    }
}

impl From<types::Mismatch> for Mismatch {
    fn from(mismatch: types::Mismatch) -> Self {
        Self {
            path: mismatch.path.into_iter().map(Into::into).collect(),
            expected: mismatch.expected,
            found: mismatch.found,
        }
    }
}
