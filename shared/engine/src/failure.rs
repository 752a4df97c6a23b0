//! The words for the ways in which a run fails, which both engines use.

use std::fmt;

use tenon_lang::name::{NameScope, Symbol};
use tenon_lang::outcome::Outcome;
use tenon_lang::source::Place;
use tenon_lang::text::{abridged, brief, commas, did_you_mean};
use tenon_lang::types::{Bound, Import, Interface, Relations, Type};
use tenon_lang::{InvalidComponent, limits};

use crate::fuel;

/// An outcome keeps this many bytes of the text of a `fail`.
const LONGEST_MESSAGE: usize = 64 << 10;

/// Why a run cannot go on. The engine adds where.
#[derive(Debug)]
pub(crate) enum Failure {
    Overflow,
    DivisionByZero,
    /// `fail s`.
    Raised(Symbol),
    /// A comparison has met a function, an object or code.
    NotData,
    /// Only a body that was never checked gets here.
    IllTyped,
    OverMemory {
        needed: usize,
        limit: usize,
    },
    /// The job's limit on fuel, which cannot pay for the next piece of work.
    OutOfFuel(u64),
    /// The host has less to spare than the job's own limit allows.
    OutOfRoom {
        needed: usize,
        room: usize,
    },
    AllocationRefused,
    /// A variable or a value that cannot travel, because it holds an object.
    LiveObject(Option<Symbol>),
    Unsendable(InvalidComponent),
    Unlinked(Box<Unlinked>),
    TooLongToPrint,
    TooLargeToSend,
    TooLargeToCompare,
    /// Type arguments have made a type that is over a limit, which these words state.
    TypeTooLarge(String),
    /// A line for `print`, of this many bytes.
    LineTooLong(usize),
    /// The name of a queue or a catalog entry, with the words of whoever refused it.
    Other(String),
}

/// An input that nothing defines.
#[derive(Debug)]
pub(crate) struct Unlinked {
    pub name: Symbol,
    pub ty: Type,
    pub external: bool,
    /// The outputs on offer, sorted.
    pub outputs: Vec<(Symbol, Type)>,
    /// Whether the operand of a waiting operator has called back in.
    pub reentered: bool,
}

impl Failure {
    /// How the run ends, if this happens at `place`.
    pub fn at(self, place: &Place) -> Outcome {
        let message = place.prefix(&self);
        if let Failure::Unlinked(unlinked) = self {
            let missing = unlinked.name.to_string();
            return Outcome::LinkError { missing, message };
        }
        if let Failure::OutOfFuel(_) = self {
            return Outcome::OutOfFuel(message);
        }
        Outcome::RuntimeError(message)
    }

    /// The `kind` and the `message` that `try` gives for it, unless it is never caught.
    pub fn caught(&self) -> Option<(&'static str, Symbol)> {
        match self {
            Failure::Raised(message) => Some(("runtime-error", message.clone())),
            Failure::Unlinked(_) => Some(("link-error", self.to_string().into())),
            Failure::Overflow
            | Failure::DivisionByZero
            | Failure::NotData
            | Failure::LiveObject(_)
            | Failure::Unsendable(_)
            | Failure::TooLongToPrint
            | Failure::TooLargeToSend
            | Failure::TooLargeToCompare
            | Failure::TypeTooLarge(_)
            | Failure::LineTooLong(_)
            | Failure::Other(_) => Some(("runtime-error", self.to_string().into())),
            Failure::IllTyped
            | Failure::OverMemory { .. }
            | Failure::OutOfFuel(_)
            | Failure::OutOfRoom { .. }
            | Failure::AllocationRefused => None,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Overflow => {
                f.write_str("integer overflow: the result does not fit in 64 bits")
            }
            Failure::DivisionByZero => f.write_str("division by zero"),
            Failure::Raised(message) => f.write_str(&abridged(message, LONGEST_MESSAGE)),
            Failure::NotData => {
                f.write_str("cannot compare these: a function, an object or code is not data")
            }
            Failure::IllTyped => {
                f.write_str("this code is not well typed, so it cannot have been checked")
            }
            Failure::OverMemory { needed, limit } => write!(
                f,
                "the job needs {needed} bytes of heap and stack, over the memory limit of {limit} (--memory)"
            ),
            Failure::OutOfFuel(limit) => {
                write!(f, "the job has used all its {limit} units of fuel (--fuel)")
            }
            Failure::OutOfRoom { needed, room } => write!(
                f,
                "the job needs {needed} bytes of memory, but its node has room for {room}"
            ),
            Failure::AllocationRefused => {
                f.write_str("the job needs more memory than the system will give")
            }
            Failure::LiveObject(Some(variable)) => write!(
                f,
                "cannot send this: the variable `{}` holds a live object",
                brief(variable)
            ),
            Failure::LiveObject(None) => {
                f.write_str("cannot send this: the value holds a live object")
            }
            Failure::Unsendable(InvalidComponent::IllTyped(cause)) => {
                write!(f, "cannot send this: {cause}")
            }
            Failure::Unsendable(cause) => write!(f, "cannot send this: {cause}"),
            Failure::Unlinked(unlinked) => unlinked.fmt(f),
            Failure::TooLongToPrint => write!(
                f,
                "the value's text is over the size limit of {} bytes (16 MiB)",
                limits::SIZE
            ),
            Failure::TooLargeToSend => write!(
                f,
                "the component is over the size limit of {} bytes (16 MiB)",
                limits::SIZE
            ),
            Failure::TooLargeToCompare => write!(
                f,
                "comparing these values takes more than the limit of {} units of fuel",
                fuel::MOST_FOR_A_COMPARISON
            ),
            Failure::TypeTooLarge(limit) => write!(f, "with its type arguments, {limit}"),
            Failure::LineTooLong(size) => {
                f.write_str(&limits::too_large("the printed line", *size))
            }
            Failure::Other(message) => f.write_str(message),
        }
    }
}

impl Unlinked {
    /// The likeliest reason.
    fn hint(&self) -> Option<String> {
        if self.reentered {
            let hint =
                "an operator of its configuration is still being performed, and has called back in";
            return Some(hint.to_owned());
        }

        let names = || self.outputs.iter().map(|(name, _)| name.as_str());
        if self.external && names().any(|name| name == self.name) {
            let hint = "it is `extern`, so only a link of a type that fits binds it";
            return Some(hint.to_owned());
        }
        did_you_mean(&self.name, names())
    }
}

impl fmt::Display for Unlinked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// The list of outputs is cut to this length.
        const LONGEST_LIST: usize = 2_000;

        write!(
            f,
            "the input `{}: {}` is not linked",
            brief(&self.name),
            brief(&self.ty)
        )?;

        if self.outputs.is_empty() {
            f.write_str("; there are no outputs")?;
        } else {
            let typed = self
                .outputs
                .iter()
                .map(|(name, ty)| format!("{name}: {}", brief(ty)));
            write!(
                f,
                "; the outputs are {}",
                abridged(commas(typed), LONGEST_LIST)
            )?;
        }

        if let Some(hint) = self.hint() {
            write!(f, "; {hint}")?;
        }
        Ok(())
    }
}

/// Fails if a type that has been given its type arguments is larger than one that a program could write.
pub(crate) fn bounded(ty: &Type) -> Result<(), Failure> {
    match ty.over_limit() {
        Some(limit) => Err(Failure::TypeTooLarge(limit)),
        None => Ok(()),
    }
}

/// A line that `print` may put out.
pub(crate) fn printable_line(line: &str) -> Result<String, Failure> {
    if line.len() > limits::SIZE {
        return Err(Failure::LineTooLong(line.len()));
    }
    Ok(line.to_owned())
}

/// How a file that is a module ends. Both lists are sorted, and an input has an entry for each variable.
pub(crate) fn module_outcome(
    inputs: Vec<(Symbol, Import)>,
    outputs: Vec<(Symbol, Type)>,
) -> Outcome {
    let interface = Interface {
        inputs: merge_inputs(inputs),
        outputs,
        program: None,
    };
    Outcome::Module {
        ty: abridged(&interface, limits::SIZE),
        inputs: spelled_names(&interface.inputs),
        outputs: spelled_names(&interface.outputs),
    }
}

/// One entry for each name, with a type that fits every variable that imports it.
fn merge_inputs(inputs: Vec<(Symbol, Import)>) -> Vec<(Symbol, Import)> {
    let mut relations = Relations::default();
    let mut merged: Vec<(Symbol, Import)> = Vec::new();
    for (name, input) in inputs {
        if let Some((last, import)) = merged.last_mut()
            && *last == name
        {
            let both = relations.bound(Bound::Lower, &import.ty, &input.ty, &NameScope::default());
            import.ty = both.unwrap_or(Type::NEVER);
            import.external |= input.external;
        } else {
            merged.push((name, input));
        }
    }
    merged
}

fn spelled_names<T>(entries: &[(Symbol, T)]) -> Vec<String> {
    entries.iter().map(|(name, _)| name.to_string()).collect()
}
