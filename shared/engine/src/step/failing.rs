//! The rules for `fail` and `try`.
//!
//! A failure gives up the frames inside the innermost `try`. The store is not touched, so what was
//! done stays done.

use tenon_lang::name::Symbol;
use tenon_lang::term::Kind;
use tenon_lang::types::{Shape, Type, lookup};

use super::frame::Frame;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::trace::Mark;
use super::tree::Tree;
use super::value::environment;
use crate::failure::Failure;
use crate::fuel;

/// `{kind = .., message = ..}`, in the place of `attempt`.
fn description(attempt: &Tree, kind: &str, message: Symbol) -> Result<Tree, Failure> {
    let outcome = attempt.node.typing.core().ok_or(Failure::IllTyped)?;
    let Shape::Variant(tags) = outcome.shape() else {
        return Err(Failure::IllTyped);
    };
    let ty = lookup(tags, &"Failed".into()).ok_or(Failure::IllTyped)?;

    let string = |text| attempt.typed(Kind::String(text), &Type::STRING);
    let fields = vec![
        ("kind".into(), string(kind.into())),
        ("message".into(), string(message)),
    ];
    Ok(attempt.typed(environment(fields), ty))
}

impl Reducer {
    /// (fail): fail s is a run-time error with the text s.
    pub(super) fn raise(&mut self, message: &Tree) -> Stepped {
        self.fire(Rule::Fail, Mark::Focus);
        Err(Failure::Raised(message.string()?.clone()))
    }

    /// (try): try f → try (fun () -> f ()), whose body is evaluated where it stands.
    pub(super) fn start_try(&mut self, function: &Tree) -> Stepped {
        self.fire(Rule::Try, Mark::Focus);

        let unit = self.focus.typed(Kind::Unit, &Type::UNIT);
        let call = function.applied(&[], &[unit]);
        self.frames.push(Frame::Try {
            attempt: std::mem::replace(&mut self.focus, call),
            row: self.row.clone(),
        });
        Ok(None)
    }

    /// (try-ok): try (fun () -> v) → #Ok v
    pub(super) fn finish_try(&mut self) -> Stepped {
        self.fire(Rule::TryOk, Mark::Try);
        let Some(Frame::Try { attempt, row }) = self.frames.pop() else {
            return Err(Failure::IllTyped);
        };
        self.focus = attempt.becomes(Kind::Tag("Ok".into(), self.focus.clone()));
        self.row = row;
        Ok(None)
    }

    /// (catch): try (fun () -> E[a failure]) → #Failed {kind, message}, if E has no `try`.
    ///
    /// Gives the failure back if nothing catches it.
    pub(super) fn catch(&mut self, failure: Failure) -> Result<(), Failure> {
        let mut innermost_first = self.frames.iter().enumerate().rev();
        let handler = innermost_first.find_map(|(depth, frame)| {
            let Frame::Try { attempt, row } = frame else {
                return None;
            };
            Some((depth, attempt.clone(), row.clone()))
        });
        let (Some((depth, attempt, row)), Some((kind, message))) = (handler, failure.caught())
        else {
            return Err(failure);
        };
        self.meter.charge(fuel::of_bytes(message.len()))?;

        self.fire(Rule::TryFailed, Mark::Try);
        self.unwind(depth);
        let description = description(&attempt, kind, message)?;
        self.focus = attempt.becomes(Kind::Tag("Failed".into(), description));
        self.row = row;
        Ok(())
    }
}
