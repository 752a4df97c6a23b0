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
        Self {
            step: word.into(),
            name: name.unwrap_or_default().into(),
        }
    }
}

impl TryFrom<v1::Step> for Step {
    type Error = Malformed;

    fn try_from(step: v1::Step) -> Result<Self, Malformed> {
        let word = step.step;
        Step::from_parts(&word, step.name)
            .ok_or_else(|| format!("`{word}` is no step of a path").into())
    }
}
