//! The words for the ways in which a run fails, which both engines use.

use std::fmt::Display;

use tenon_lang::name::Symbol;
use tenon_lang::outcome::Outcome;
use tenon_lang::source::Place;
use tenon_lang::text::{abridged, brief, commas, did_you_mean};
use tenon_lang::types::Type;
use tenon_lang::{InvalidComponent, limits};

/// Why a run cannot go on. The engine adds where.
#[derive(Debug)]
pub(crate) enum Failure {
    Overflow,
    DivisionByZero,
    /// Only a body that was never checked gets here.
    IllTyped,
    OverMemory {
        needed: usize,
        limit: usize,
    },
    /// A variable or a value that cannot travel, because it holds an object.
    LiveObject(Option<Symbol>),
    Unsendable(InvalidComponent),
    Unlinked(Box<Unlinked>),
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
    pub fn too_long_to_print() -> Failure {
        Failure::Other(format!(
            "the value's text is over the size limit of {} bytes (16 MiB)",
            limits::SIZE
        ))
    }

    pub fn too_large_to_send() -> Failure {
        Failure::Other(format!(
            "the component is over the size limit of {} bytes (16 MiB)",
            limits::SIZE
        ))
    }

    pub fn at(self, place: &Place) -> Outcome {
        let error = |message: &dyn Display| Outcome::RuntimeError(place.prefix(message));
        match self {
            Failure::Overflow => error(&"integer overflow: the result does not fit in 64 bits"),
            Failure::DivisionByZero => error(&"division by zero"),
            Failure::IllTyped => {
                error(&"this code is not well typed, so it cannot have been checked")
            }
            Failure::OverMemory { needed, limit } => error(&format_args!(
                "the job needs {needed} bytes of heap and stack, over the memory limit of {limit} (--memory)"
            )),
            Failure::LiveObject(Some(variable)) => error(&format_args!(
                "cannot send this: the variable `{}` holds a live object",
                brief(variable)
            )),
            Failure::LiveObject(None) => error(&"cannot send this: the value holds a live object"),
            Failure::Unsendable(InvalidComponent::IllTyped(cause)) => {
                error(&format_args!("cannot send this: {cause}"))
            }
            Failure::Unsendable(cause) => error(&format_args!("cannot send this: {cause}")),
            Failure::Unlinked(unlinked) => Outcome::LinkError {
                missing: unlinked.name.to_string(),
                message: place.prefix(unlinked.describe()),
            },
            Failure::Other(message) => error(&message),
        }
    }
}

impl Unlinked {
    fn describe(&self) -> String {
        let Unlinked {
            name,
            ty,
            external,
            outputs,
            reentered,
        } = self;
        let offer = match outputs.len() {
            0 => "there are no outputs".to_owned(),
            _ => {
                let typed = outputs
                    .iter()
                    .map(|(name, ty)| format!("{name}: {}", brief(ty)));
                format!("the outputs are {}", abridged(commas(typed), 2_000))
            }
        };
        let hint = if *reentered {
            Some(
                "an operator of its configuration is still being performed, and has called back in"
                    .to_owned(),
            )
        } else if *external && outputs.iter().any(|(output, _)| output == name) {
            Some("it is `extern`, so only a link of a type that fits binds it".to_owned())
        } else {
            did_you_mean(name, outputs.iter().map(|(output, _)| output.as_str()))
        };
        let hint = hint.map(|hint| format!("; {hint}")).unwrap_or_default();
        format!(
            "the input `{}: {}` is not linked; {offer}{hint}",
            brief(name),
            brief(ty)
        )
    }
}

pub(crate) fn out_of_fuel(fuel: u64, place: &Place) -> Outcome {
    Outcome::OutOfFuel(place.prefix(format_args!(
        "the job has used all its {fuel} units of fuel (--fuel)"
    )))
}

/// A line that `print` may put out.
pub(crate) fn printable_line(line: &str) -> Result<String, Failure> {
    match line.len() {
        0..=limits::SIZE => Ok(line.to_owned()),
        size => Err(Failure::Other(limits::too_large("the printed line", size))),
    }
}

/// How a file that is a module ends. Both lists are sorted, and an input has an entry for each variable.
pub(crate) fn module_outcome(
    inputs: Vec<(Symbol, Type, bool)>,
    outputs: Vec<(Symbol, Type)>,
) -> Outcome {
    use tenon_lang::types::{Bound, Import, Interface, Relations};
    let (mut relations, mut merged) = (Relations::default(), Vec::<(Symbol, Import)>::new());
    for (name, ty, external) in inputs {
        match merged.last_mut() {
            Some((last, import)) if *last == name => {
                import.ty = relations
                    .bound(Bound::Lower, &import.ty, &ty, &Default::default())
                    .unwrap_or(Type::NEVER);
                import.external |= external;
            }
            _ => merged.push((name, Import { external, ty })),
        }
    }
    let interface = Interface {
        inputs: merged,
        outputs,
        program: None,
    };
    Outcome::Module {
        ty: abridged(&interface, limits::SIZE),
        inputs: interface
            .inputs
            .iter()
            .map(|(name, _)| name.to_string())
            .collect(),
        outputs: interface
            .outputs
            .iter()
            .map(|(name, _)| name.to_string())
            .collect(),
    }
}
