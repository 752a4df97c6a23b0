//! Conversions of the language's types: options, outcomes, verdicts and instance counts.

use tenon_lang::channel::Channel;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::types::{Mismatch, Step};
use tenon_lang::verdict::{OnReject, Policy, Problem, Reason, Verdict};
use tenon_lang::{Counts, Digest, Instances};

use super::same_fields::same_fields;
use crate::format::freeze::Freeze;
use crate::format::frozen;

same_fields! {
    JobOptions => JobOptions<'a> { policy, on_reject, fuel, limits, memory }
    Instances => Instances<'a> { counts, limits }
    Counts => Counts { i, o, j, p }
    Problem => Problem<'a> { reason, name, message, mismatch }
    Mismatch => Mismatch<'a> { path, expected, found }
}

impl Freeze for Digest {
    type Frozen<'a> = [u8; 32];

    fn freeze(&self) -> [u8; 32] {
        self.0
    }

    fn thaw(frozen: [u8; 32]) -> Self {
        Digest(frozen)
    }
}

impl Freeze for Channel {
    type Frozen<'a> = frozen::Channel<'a>;

    fn freeze(&self) -> frozen::Channel<'_> {
        match self {
            Channel::Queue(name) => frozen::Channel::Queue { name },
            Channel::Catalog(name) => frozen::Channel::Catalog { name },
        }
    }

    fn thaw(frozen: frozen::Channel<'_>) -> Self {
        match frozen {
            frozen::Channel::Queue { name } => Channel::Queue(name.to_owned()),
            frozen::Channel::Catalog { name } => Channel::Catalog(name.to_owned()),
        }
    }
}

impl Freeze for Outcome {
    type Frozen<'a> = frozen::Outcome<'a>;

    fn freeze(&self) -> frozen::Outcome<'_> {
        match self {
            Outcome::Value(text) => frozen::Outcome::Value { text },
            Outcome::Module {
                ty,
                inputs,
                outputs,
            } => frozen::Outcome::Module {
                ty,
                inputs: inputs.freeze(),
                outputs: outputs.freeze(),
            },
            Outcome::RuntimeError(text) => frozen::Outcome::RuntimeError { text },
            Outcome::LinkError { missing, message } => {
                frozen::Outcome::LinkError { missing, message }
            }
            Outcome::OutOfFuel(text) => frozen::Outcome::OutOfFuel { text },
            Outcome::Cancelled(text) => frozen::Outcome::Cancelled { text },
            Outcome::StaticError(text) => frozen::Outcome::StaticError { text },
            Outcome::Rejected(text) => frozen::Outcome::Rejected { text },
            Outcome::Blocked(text) => frozen::Outcome::Blocked { text },
            Outcome::Running(text) => frozen::Outcome::Running { text },
        }
    }

    fn thaw(frozen: frozen::Outcome<'_>) -> Self {
        match frozen {
            frozen::Outcome::Value { text } => Outcome::Value(text.to_owned()),
            frozen::Outcome::Module {
                ty,
                inputs,
                outputs,
            } => Outcome::Module {
                ty: ty.to_owned(),
                inputs: Freeze::thaw(inputs),
                outputs: Freeze::thaw(outputs),
            },
            frozen::Outcome::RuntimeError { text } => Outcome::RuntimeError(text.to_owned()),
            frozen::Outcome::LinkError { missing, message } => Outcome::LinkError {
                missing: missing.to_owned(),
                message: message.to_owned(),
            },
            frozen::Outcome::OutOfFuel { text } => Outcome::OutOfFuel(text.to_owned()),
            frozen::Outcome::Cancelled { text } => Outcome::Cancelled(text.to_owned()),
            frozen::Outcome::StaticError { text } => Outcome::StaticError(text.to_owned()),
            frozen::Outcome::Rejected { text } => Outcome::Rejected(text.to_owned()),
            frozen::Outcome::Blocked { text } => Outcome::Blocked(text.to_owned()),
            frozen::Outcome::Running { text } => Outcome::Running(text.to_owned()),
        }
    }
}

impl Freeze for Verdict {
    type Frozen<'a> = frozen::Verdict<'a>;

    fn freeze(&self) -> frozen::Verdict<'_> {
        match self {
            Verdict::Accepted { hidden } => frozen::Verdict::Accepted {
                hidden: hidden.freeze(),
            },
            Verdict::Rejected { problems } => frozen::Verdict::Rejected {
                problems: problems.freeze(),
            },
        }
    }

    fn thaw(frozen: frozen::Verdict<'_>) -> Self {
        match frozen {
            frozen::Verdict::Accepted { hidden } => Verdict::Accepted {
                hidden: Freeze::thaw(hidden),
            },
            frozen::Verdict::Rejected { problems } => Verdict::Rejected {
                problems: Freeze::thaw(problems),
            },
        }
    }
}

impl Freeze for Policy {
    type Frozen<'a> = frozen::Policy;

    fn freeze(&self) -> frozen::Policy {
        match self {
            Policy::Hiding => frozen::Policy::Hiding,
            Policy::HidingLocal => frozen::Policy::HidingLocal,
            Policy::Constraint => frozen::Policy::Constraint,
            Policy::Hybrid => frozen::Policy::Hybrid,
        }
    }

    fn thaw(frozen: frozen::Policy) -> Self {
        match frozen {
            frozen::Policy::Hiding => Policy::Hiding,
            frozen::Policy::HidingLocal => Policy::HidingLocal,
            frozen::Policy::Constraint => Policy::Constraint,
            frozen::Policy::Hybrid => Policy::Hybrid,
        }
    }
}

impl Freeze for OnReject {
    type Frozen<'a> = frozen::OnReject;

    fn freeze(&self) -> frozen::OnReject {
        match self {
            OnReject::Wait => frozen::OnReject::Wait,
            OnReject::Fail => frozen::OnReject::Fail,
            OnReject::Leave => frozen::OnReject::Leave,
        }
    }

    fn thaw(frozen: frozen::OnReject) -> Self {
        match frozen {
            frozen::OnReject::Wait => OnReject::Wait,
            frozen::OnReject::Fail => OnReject::Fail,
            frozen::OnReject::Leave => OnReject::Leave,
        }
    }
}

impl Freeze for Reason {
    type Frozen<'a> = frozen::Reason;

    fn freeze(&self) -> frozen::Reason {
        match self {
            Reason::Kind => frozen::Reason::Kind,
            Reason::ValueType => frozen::Reason::ValueType,
            Reason::ProgramType => frozen::Reason::ProgramType,
            Reason::MissingOutput => frozen::Reason::MissingOutput,
            Reason::OutputType => frozen::Reason::OutputType,
            Reason::ExtraInput => frozen::Reason::ExtraInput,
            Reason::InputType => frozen::Reason::InputType,
            Reason::Clash => frozen::Reason::Clash,
            Reason::Incompatible => frozen::Reason::Incompatible,
            Reason::Instances => frozen::Reason::Instances,
        }
    }

    fn thaw(frozen: frozen::Reason) -> Self {
        match frozen {
            frozen::Reason::Kind => Reason::Kind,
            frozen::Reason::ValueType => Reason::ValueType,
            frozen::Reason::ProgramType => Reason::ProgramType,
            frozen::Reason::MissingOutput => Reason::MissingOutput,
            frozen::Reason::OutputType => Reason::OutputType,
            frozen::Reason::ExtraInput => Reason::ExtraInput,
            frozen::Reason::InputType => Reason::InputType,
            frozen::Reason::Clash => Reason::Clash,
            frozen::Reason::Incompatible => Reason::Incompatible,
            frozen::Reason::Instances => Reason::Instances,
        }
    }
}

impl Freeze for Step {
    type Frozen<'a> = frozen::Step<'a>;

    fn freeze(&self) -> frozen::Step<'_> {
        match self {
            Step::Input(name) => frozen::Step::Input { name },
            Step::Output(name) => frozen::Step::Output { name },
            Step::Program => frozen::Step::Program,
            Step::Argument => frozen::Step::Argument,
            Step::Result => frozen::Step::Result,
            Step::Element => frozen::Step::Element,
            Step::Field(name) => frozen::Step::Field { name },
            Step::Variable(name) => frozen::Step::Variable { name },
            Step::OpenName(name) => frozen::Step::OpenName { name },
            Step::Definition(name) => frozen::Step::Definition { name },
            Step::Position(number) => frozen::Step::Position { number },
            Step::Tag(tag) => frozen::Step::Tag { tag },
        }
    }

    fn thaw(frozen: frozen::Step<'_>) -> Self {
        match frozen {
            frozen::Step::Input { name } => Step::Input(name.to_owned()),
            frozen::Step::Output { name } => Step::Output(name.to_owned()),
            frozen::Step::Program => Step::Program,
            frozen::Step::Argument => Step::Argument,
            frozen::Step::Result => Step::Result,
            frozen::Step::Element => Step::Element,
            frozen::Step::Field { name } => Step::Field(name.to_owned()),
            frozen::Step::Variable { name } => Step::Variable(name.to_owned()),
            frozen::Step::OpenName { name } => Step::OpenName(name.to_owned()),
            frozen::Step::Definition { name } => Step::Definition(name.to_owned()),
            frozen::Step::Position { number } => Step::Position(number.to_owned()),
            frozen::Step::Tag { tag } => Step::Tag(tag.to_owned()),
        }
    }
}
