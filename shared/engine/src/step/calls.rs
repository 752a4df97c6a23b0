//! The calls in progress. No rule needs them: they say where a failure came from.

use tenon_lang::source::Place;

/// A failure names this many calls.
const CALLS_SHOWN: usize = 8;

/// Outermost first, and at most one for each depth of the context.
#[derive(Default)]
pub(super) struct Calls(Vec<CallSite>);

struct CallSite {
    /// How many frames were around it.
    depth: usize,
    place: Place,
}

impl Calls {
    /// Notes a call under `depth` frames. A tail call goes on as the call that it ends.
    pub fn enter(&mut self, depth: usize, place: &Place) {
        if self.0.last().is_none_or(|last| last.depth < depth) {
            self.0.push(CallSite {
                depth,
                place: place.clone(),
            });
        }
    }

    /// Ends those that were made under `depth` frames or more.
    pub fn leave(&mut self, depth: usize) {
        while self.0.pop_if(|last| last.depth >= depth).is_some() {}
    }

    /// The innermost few, innermost first.
    pub fn innermost(&self) -> Vec<Place> {
        let calls = self.0.iter().rev().take(CALLS_SHOWN);
        calls.map(|call| call.place.clone()).collect()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.0.as_slice())
    }
}
