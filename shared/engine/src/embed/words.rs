//! The enums of this interface that are spelled as words in flags and reports.

use std::fmt;
use std::str::FromStr;

use tenon_lang::outcome::Outcome;
use tenon_lang::verdict;

/// Declares a public twin of an enum that Tenon uses inside.
///
/// The match in `of` is exhaustive, so a variant that is added inside does not compile until it is
/// offered here.
macro_rules! twin {
    (
        $(#[$meta:meta])*
        $name:ident of $inner:ty { $($(#[$doc:meta])* $variant:ident,)* }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* $variant,)*
        }

        impl $name {
            /// All that this release has.
            pub const ALL: &[$name] = &[$($name::$variant),*];

            pub(super) fn of(inner: &$inner) -> Self {
                type Inner = $inner;
                match inner {
                    $(Inner::$variant { .. } => Self::$variant,)*
                }
            }
        }
    };
}

/// The same for an enum without fields, whose spellings the twin shares.
macro_rules! spelled_twin {
    (
        $(#[$meta:meta])*
        $name:ident of $inner:ty { $($(#[$doc:meta])* $variant:ident,)* }
    ) => {
        twin! { $(#[$meta])* $name of $inner { $($(#[$doc])* $variant,)* } }

        impl $name {
            pub(super) fn inner(self) -> $inner {
                match self {
                    $(Self::$variant => <$inner>::$variant,)*
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.inner().fmt(f)
            }
        }

        impl FromStr for $name {
            type Err = UnknownWord;

            fn from_str(word: &str) -> Result<Self, UnknownWord> {
                match word.parse::<$inner>() {
                    Ok(inner) => Ok(Self::of(&inner)),
                    Err(error) => Err(UnknownWord(error.to_string())),
                }
            }
        }
    };
}

spelled_twin! {
    /// What becomes of a component's *extras*: the outputs that were not required.
    Policy of verdict::Policy {
        /// Each is frozen, then deleted: the component keeps its own definition.
        Hiding,
        /// Each is only deleted: a virtual extra is then supplied by the receiver.
        HidingLocal,
        /// They stay visible, and the component is rejected if one breaks a constraint.
        Constraint,
        /// Those that break a constraint are hidden, and the rest stay visible.
        Hybrid,
    }
}

spelled_twin! {
    /// What an `rcv` does after it has rejected a component from a queue.
    OnReject of verdict::OnReject {
        /// It waits for the next.
        Wait,
        /// It ends the run.
        Fail,
        /// It waits for the next, and the component keeps its place in the queue for other jobs.
        Leave,
    }
}

spelled_twin! {
    /// The kinds of problem that a component can have.
    Reason of verdict::Reason {
        /// It is a core value, a module or a configuration, and another of these is required.
        Kind,
        /// A core component is not a subtype.
        ValueType,
        /// A configuration's program is not a subtype.
        ProgramType,
        /// A required output is absent.
        MissingOutput,
        /// A required output is not a subtype.
        OutputType,
        /// It has an input that the required type does not list.
        ExtraInput,
        /// An input asks for more than the required type gives.
        InputType,
        /// An extra has a name that is taken.
        Clash,
        /// An extra does not fit an input of the receiver.
        Incompatible,
        /// Its instances would pass a limit.
        Instances,
    }
}

twin! {
    /// The ways in which a job can stand. A [`Runner`](super::Runner) gives none of the last three.
    OutcomeKind of Outcome {
        /// The program has a value.
        Value,
        /// The file is a module.
        Module,
        /// Overflow, division by zero, a value that cannot be sent, or a limit.
        RuntimeError,
        /// The program needed an input that nothing defines.
        LinkError,
        /// The job used up its fuel.
        OutOfFuel,
        /// A component was rejected under [`OnReject::Fail`], or the job itself is over a limit.
        Rejected,
        /// The job is at an `rcv` for which nothing is left.
        Blocked,
        /// The job was cancelled.
        Cancelled,
        /// A file has a syntax, type or instance error.
        StaticError,
        /// The job has not ended.
        Running,
    }
}

/// A word that spells no variant. It displays the words that do, or the nearest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownWord(String);

impl fmt::Display for UnknownWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UnknownWord {}
