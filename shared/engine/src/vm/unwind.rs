//! What a failure does with the frames: `try` catches it, or else they say where it happened.

use tenon_lang::name::Symbol;
use tenon_lang::source::Place;

use super::machine::{Frame, Machine};
use super::module::DueSum;
use super::object::Object;
use super::programs::{CodeId, END_OF_SUM, END_OF_TRY};
use super::value::Value;
use crate::failure::Failure;
use crate::fuel;

/// A failure lists this many of the calls that led to it.
const CALLS_SHOWN: usize = 8;

impl Machine {
    /// Innermost first.
    fn frames(&self) -> impl Iterator<Item = &Frame> {
        [&self.frame].into_iter().chain(self.callers.iter().rev())
    }

    /// Has the innermost `try` give `#Failed`, or gives the failure back if it is not caught.
    pub(super) fn catch(&mut self, failure: Failure) -> Result<(), Failure> {
        let is_tried = self.frames().any(|frame| frame.code == CodeId::TRY);
        let Some((kind, message)) = is_tried.then(|| failure.caught()).flatten() else {
            return Err(failure);
        };
        self.runtime.meter.charge(fuel::of_bytes(message.len()))?;

        while self.frame.code != CodeId::TRY {
            self.leave_frame()?;
        }

        self.stack[self.frame.base as usize] = self.failed(kind, message);
        self.frame.next = END_OF_TRY;
        Ok(())
    }

    /// Leaves all frames but the first, of a run that will not go on.
    pub(super) fn abandon(&mut self) {
        while !self.callers.is_empty() && self.leave_frame().is_ok() {}
        self.callers = Vec::new();
    }

    /// Goes back to the caller without a result. A sum that was being performed waits again.
    fn leave_frame(&mut self) -> Result<(), Failure> {
        if self.frame.code == CodeId::PERFORM_SUM && self.frame.next < END_OF_SUM {
            let base = self.frame.base as usize;
            self.runtime.wait_again(DueSum {
                operand: self.stack[base],
                row: self.stack[base + 1],
                configuration: self.stack[base + 2],
            })?;
        }
        self.frame = self.callers.pop().ok_or(Failure::IllTyped)?;
        Ok(())
    }

    /// `#Failed {kind, message}`.
    fn failed(&mut self, kind: &'static str, message: Symbol) -> Value {
        let heap = &mut self.runtime.heap;
        let kind = heap.allocate(Object::String(Symbol::new_static(kind)));
        let message = heap.allocate(Object::String(message));
        let fields = [("kind".into(), kind), ("message".into(), message)];
        let details = heap.allocate(Object::Environment(fields.into()));
        heap.tag("Failed", details)
    }

    /// Where each frame is in the source, innermost first. Those of built-in functions are left out, so that
    /// their failures are reported at their calls. Other routines have no place.
    fn places(&self) -> impl Iterator<Item = Option<&Place>> {
        let mut is_retrying = false;
        self.frames().filter_map(move |frame| {
            // An instruction that waits for a sum has been set back to its start.
            let position = frame.next.saturating_sub(u32::from(!is_retrying));
            is_retrying = frame.code == CodeId::PERFORM_SUM;

            if self.programs.is_built_in(frame.code) {
                return None;
            }
            let code = self.programs.code(frame.code);
            Some(code.and_then(|code| code.place(position)))
        })
    }

    pub(super) fn place_of_failure(&self) -> Place {
        self.places().next().flatten().cloned().unwrap_or_default()
    }

    /// The calls that led there. A run of calls from one place counts as one.
    pub(super) fn innermost_calls(&self) -> Vec<Place> {
        let mut calls: Vec<Place> = Vec::new();
        for place in self.places().skip(1).flatten() {
            if calls.len() == CALLS_SHOWN {
                break;
            }
            if place.file.is_some() && calls.last() != Some(place) {
                calls.push(place.clone());
            }
        }
        calls
    }
}
