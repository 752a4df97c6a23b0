//! What both forms of a trace show.

use tenon_engine::job::Job;
use tenon_engine::local::Offer;
use tenon_engine::step::{Reducer, Tracing};
use tenon_lang::text::brief;

/// What stands in place of a rule's name for core steps that are folded away.
pub(super) const FOLDED: &str = "(core)";

/// Which steps a trace shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    All,
    /// The steps of the core language are only counted.
    Modules,
}

impl Detail {
    /// What to ask of the reducer, for terms in lines of `width` columns.
    pub(super) fn tracing(self, width: usize) -> Tracing {
        Tracing {
            width,
            folds_core: self == Detail::Modules,
        }
    }
}

pub(super) fn offer_type(offer: &Offer) -> String {
    offer.component.header().map(brief).unwrap_or_default()
}

/// The constraints on the `rcv` that `job` waits at. `None` under a policy that has no constraints.
pub(super) fn constraints_before(job: &Job<Reducer>) -> Option<Vec<String>> {
    Some(job.awaited()?.row.as_ref()?.describe_open())
}
