//! What a comparison looks at in a report.

use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::text::{abridged, commas};
use tenon_lang::verdict::Problem;
use tenon_lang::verdict::Verdict;

/// Whether two runs printed the same and ended alike.
pub fn same_result(a: &Report, b: &Report) -> bool {
    a.printed == b.printed && end_alike(&a.outcome, &b.outcome)
}

/// Messages may differ, for they name lines and outputs.
fn end_alike(a: &Outcome, b: &Outcome) -> bool {
    match (a, b) {
        (Outcome::Value(a), Outcome::Value(b)) => a == b,
        (Outcome::LinkError { missing: a, .. }, Outcome::LinkError { missing: b, .. }) => a == b,
        (
            Outcome::Module {
                inputs, outputs, ..
            },
            Outcome::Module {
                inputs: other_inputs,
                outputs: other_outputs,
                ..
            },
        ) => inputs == other_inputs && outputs == other_outputs,
        (a, b) => a.word() == b.word(),
    }
}

/// Whether it was offered something, and took all of it.
pub fn accepted_all(report: &Report) -> bool {
    !report.receives.is_empty() && report.receives.iter().all(Verdict::is_accepted)
}

/// An outcome that is short enough for a table: `8`, `link-error Y`.
pub fn in_brief(outcome: &Outcome) -> String {
    match outcome {
        Outcome::Value(text) | Outcome::Module { ty: text, .. } => abridged(text, 60),
        Outcome::LinkError { missing, .. } => format!("link-error {}", abridged(missing, 40)),
        Outcome::StaticError(_) => "ill-typed".to_owned(),
        Outcome::RuntimeError(_)
        | Outcome::OutOfFuel(_)
        | Outcome::Cancelled(_)
        | Outcome::Rejected(_)
        | Outcome::Blocked(_)
        | Outcome::Running(_) => outcome.word().to_owned(),
    }
}

/// `clash Y, missing-output X`, however many there are.
pub fn problems_in_full(verdict: &Verdict) -> String {
    let headline = |problem: &Problem| match &problem.name {
        Some(name) => format!("{} {name}", problem.reason),
        None => problem.reason.to_string(),
    };
    commas(verdict.problems().iter().map(headline)).to_string()
}
