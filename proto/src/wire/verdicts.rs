//! Conversions of verdicts.

use tenon_lang::types::{Mismatch, Step};
use tenon_lang::verdict::{Problem, Verdict};

use super::convert::{Malformed, all, each, optional};
use crate::generated::v1;

impl From<Verdict> for v1::Verdict {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Accepted { hidden } => Self {
                accepted: true,
                hidden,
                problems: Vec::new(),
            },
            Verdict::Rejected { problems } => Self {
                accepted: false,
                hidden: Vec::new(),
                problems: all(problems),
            },
        }
    }
}

impl TryFrom<v1::Verdict> for Verdict {
    type Error = Malformed;

    fn try_from(verdict: v1::Verdict) -> Result<Self, Malformed> {
        if verdict.accepted {
            Ok(Verdict::Accepted {
                hidden: verdict.hidden,
            })
        } else {
            let problems = each(verdict.problems)?;
            Ok(Verdict::Rejected { problems })
        }
    }
}

impl From<Problem> for v1::Problem {
    fn from(problem: Problem) -> Self {
        Self {
            reason: problem.reason.to_string(),
            name: problem.name,
            message: problem.message,
            mismatch: problem.mismatch.map(Into::into),
        }
    }
}

impl TryFrom<v1::Problem> for Problem {
    type Error = Malformed;

    fn try_from(problem: v1::Problem) -> Result<Self, Malformed> {
        Ok(Self {
            reason: problem.reason.parse()?,
            name: problem.name,
            message: problem.message,
            mismatch: optional(problem.mismatch)?,
        })
    }
}

impl From<Mismatch> for v1::Mismatch {
    fn from(mismatch: Mismatch) -> Self {
        Self {
            path: all(mismatch.path),
            expected: mismatch.expected,
            found: mismatch.found,
        }
    }
}

impl TryFrom<v1::Mismatch> for Mismatch {
    type Error = Malformed;

    fn try_from(mismatch: v1::Mismatch) -> Result<Self, Malformed> {
        Ok(Self {
            path: each(mismatch.path)?,
            expected: mismatch.expected,
            found: mismatch.found,
        })
    }
}

impl From<Step> for v1::Step {
    fn from(step: Step) -> Self {
        let (word, name) = step.parts();
        // The first release refuses a whole message for one word that it does not know.
        let (step_word, exact_word) = match step {
            Step::Position(_) | Step::Tag(_) => ("field", word),
            _ => (word, ""),
        };
        Self {
            step: step_word.into(),
            exact_step: exact_word.into(),
            name: name.unwrap_or_default().into(),
        }
    }
}

impl TryFrom<v1::Step> for Step {
    type Error = Malformed;

    fn try_from(step: v1::Step) -> Result<Self, Malformed> {
        let word = step.step;
        Step::from_parts(&step.exact_step, step.name.clone())
            .or_else(|| Step::from_parts(&word, step.name))
            .ok_or_else(|| format!("`{word}` is no step of a path").into())
    }
}

#[cfg(test)]
#[test]
fn a_step_that_the_first_release_lacks_is_a_field_to_it() {
    for step in [Step::Position("2".into()), Step::Tag("#Some".into())] {
        let wire = v1::Step::from(step.clone());
        assert_eq!(wire.step, "field");
        assert_eq!(Step::try_from(wire).ok(), Some(step));
    }

    let later = v1::Step {
        step: "field".into(),
        exact_step: "of-a-later-release".into(),
        name: "x".into(),
    };
    assert_eq!(Step::try_from(later).ok(), Some(Step::Field("x".into())));
}
