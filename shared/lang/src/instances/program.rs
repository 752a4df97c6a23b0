//! An `instances` header as it is written.

use crate::limits::deep;
use crate::source::Span;
use crate::term::Binder;

/// `instances { declarations; start; limits }`.
pub struct Program {
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) start: Vec<Action>,
    pub(crate) start_at: Span,
    pub(crate) limits: Vec<Limit>,
}

/// `kind = actions`: what is run whenever the kind is instantiated.
pub(crate) struct Declaration {
    pub kind: Binder,
    pub actions: Vec<Action>,
}

pub(crate) enum Action {
    New(Binder),
    Reuse(Binder),
    Choice(Vec<Vec<Action>>),
    Scope(Vec<Action>),
}

pub(crate) struct Limit {
    pub kind: Binder,
    pub most: u64,
}

/// The kinds that `actions` instantiate directly, in the order of the text.
pub(super) fn kinds_used(actions: &[Action]) -> Vec<&Binder> {
    let mut kinds = Vec::new();
    collect_kinds(actions, &mut kinds);
    kinds
}

fn collect_kinds<'a>(actions: &'a [Action], kinds: &mut Vec<&'a Binder>) {
    for action in actions {
        deep(|| match action {
            Action::New(kind) | Action::Reuse(kind) => kinds.push(kind),
            Action::Choice(branches) => {
                for branch in branches {
                    collect_kinds(branch, kinds);
                }
            }
            Action::Scope(inner) => collect_kinds(inner, kinds),
        });
    }
}
