//! What the reducer records of its steps, for an observer to show.

use super::rule::Rule;
use super::tree::ModuleId;

/// What to put in a trace.
#[derive(Clone, Copy, Debug)]
pub struct Tracing {
    /// How many columns a term may take.
    pub width: usize,
    /// Whether core steps are only counted.
    pub folds_core: bool,
}

#[derive(Clone, Debug)]
pub enum TraceItem {
    /// The term before the step, with the redex marked.
    Step(Rule, Snapshot),
    /// A core step that is folded away.
    Folded,
    /// The constraints that are left after an acceptance, under a policy that has any.
    ConstraintsAfter(Vec<String>),
    /// The term that no rule applies to.
    End(Snapshot),
}

/// A term as text.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// With [`tenon_lang::term::MARK`] around the redex, here or in the store.
    pub term: String,
    /// The objects that it refers to, and the configurations that have outlived their programs.
    pub store: Vec<String>,
}

/// Where the redex is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Nothing,
    Focus,
    /// The innermost operator that waits on a configuration.
    FirstOperator(ModuleId),
    /// The armed pair of a configuration that has this index.
    Armed(ModuleId, usize),
    /// The `result` around a configuration.
    Result(ModuleId),
    /// The innermost `try` that is running.
    Try,
}
