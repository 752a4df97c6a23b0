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
    /// A part of a tuple, counted from 1.
    Position(String),
    /// The payload of a variant's tag, which is spelled with its `#`.
    Tag(String),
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
            Step::Position(number) => ("position", Some(number)),
            Step::Tag(tag) => ("tag", Some(tag)),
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
            "position" => Step::Position(name),
            "tag" => Step::Tag(name),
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
            | Step::Definition(_)
            | Step::Position(_)
            | Step::Tag(_) => false,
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

    /// Whether one side has a field that the other does not.
    pub(crate) fn is_about_a_field(&self) -> bool {
        let is_one_sided = self.expected.is_none() || self.found.is_none();
        is_one_sided && matches!(self.path.last(), Some(Step::Field(_)))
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

        let is_tag = matches!(self.path.last(), Some(Step::Tag(_)));
        match (self.is_contravariant(), &self.expected, &self.found) {
            (false, None, _) if is_tag => f.write_str("the expected type has no such tag"),
            (false, expected, found) => {
                let side = |part: &Option<String>| match part {
                    Some(ty) => format!("`{ty}`"),
                    None => "none".to_owned(),
                };
                write!(f, "expected {}, found {}", side(expected), side(found))
            }

            // Here the expected type says what the found one will be given.
            (true, Some(given), Some(taken)) => {
                write!(f, "it would be given `{given}`, but takes `{taken}`")
            }
            (true, Some(_), None) if is_tag => {
                f.write_str("it could be given this tag, but does not take it")
            }
            (true, Some(given), None) => {
                write!(
                    f,
                    "it would be given this, as `{given}`, but does not take it"
                )
            }
            (true, None, Some(needed)) => {
                write!(f, "it needs this, as `{needed}`, but would not be given it")
            }
            (true, None, None) => f.write_str("it does not take what it would be given"),
        }
    }
}
