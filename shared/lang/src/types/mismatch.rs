//! Where two types differ, as data that can cross the network.

use std::fmt;

use crate::text::commas;

/// One step from a type into a part of it.
#[derive(Clone, Debug, PartialEq, Eq)]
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

    fn flips_variance(&self) -> bool {
        match self {
            Step::Input(_) | Step::Argument | Step::Variable(_) | Step::OpenName(_) => true,
            Step::Output(_)
            | Step::Program
            | Step::Result
            | Step::Element
            | Step::Field(_)
            | Step::Definition(_) => false,
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (word, name) = self.parts();
        f.write_str(&word.replace('-', " "))?;
        if let Some(name) = name {
            write!(f, " `{name}`")?;
        }
        Ok(())
    }
}

/// The first place where a type that was found does not fit the one that was expected.
///
/// `expected` is always a part of the expected type and `found` a part of the found one, also under
/// a function's argument, where the subtyping runs the other way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The way from the whole types to the parts that differ.
    pub path: Vec<Step>,
    /// What the expected type has there, if anything.
    pub expected: Option<String>,
    /// What the found type has there, if anything.
    pub found: Option<String>,
}

impl Mismatch {
    /// The same difference, seen from one step further out.
    pub(crate) fn under(mut self, step: Step) -> Self {
        const LONGEST_PATH: usize = 64;

        // The two ends of a path say the most, so a long one loses its middle.
        if self.path.len() >= LONGEST_PATH {
            self.path.remove(LONGEST_PATH / 2);
        }
        self.path.insert(0, step);
        self
    }

    /// The same difference with the sides exchanged.
    pub(crate) fn flipped(self) -> Self {
        Self {
            path: self.path,
            expected: self.found,
            found: self.expected,
        }
    }

    /// Whether values flow into the found side here, so that it must take at least what is
    /// expected.
    pub fn is_contravariant(&self) -> bool {
        let flips = self.path.iter().filter(|step| step.flips_variance());
        flips.count() % 2 == 1
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.path.is_empty() {
            write!(f, "{}: ", commas(&self.path))?;
        }

        let side = |part: &Option<String>| match part {
            Some(ty) => format!("`{ty}`"),
            None => "none".to_owned(),
        };
        let expected = side(&self.expected);
        let found = side(&self.found);
        write!(f, "expected {expected}, found {found}")?;

        if self.is_contravariant() {
            f.write_str(match self.expected {
                None => " (it needs this, but is not given it)",
                Some(_) => " (it is given the first, but needs the second)",
            })?;
        }
        Ok(())
    }
}
