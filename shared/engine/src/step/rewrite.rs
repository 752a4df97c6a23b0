//! How a rule takes effect: it is noted in the trace, and its redex is replaced.

use tenon_lang::term::Kind;

use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::trace::{Mark, TraceItem};
use super::tree::Tree;

impl Reducer {
    /// Notes that `rule` is about to fire at `mark`. A trace shows the term before the step, so
    /// this comes before any change to the term or the store.
    pub(super) fn fire(&mut self, rule: Rule, mark: Mark) {
        let Some(tracing) = self.tracing else {
            return;
        };
        let item = if tracing.folds_core && rule.is_core() {
            TraceItem::Folded
        } else {
            TraceItem::Step(rule, self.snapshot(mark, tracing.width))
        };
        self.trace.push(item);
    }

    /// Replaces the redex in focus, by `rule`.
    pub(super) fn rewrite(&mut self, rule: Rule, contractum: &Tree) -> Stepped {
        self.fire(rule, Mark::Focus);
        self.focus = contractum.replacing(&self.focus);
        Ok(None)
    }

    /// The same with a new expression.
    pub(super) fn rewrite_to(&mut self, rule: Rule, contractum: Kind<Tree>) -> Stepped {
        self.rewrite(rule, &self.focus.becomes(contractum))
    }
}
