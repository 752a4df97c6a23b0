//! What can be seen of a run.

use std::fmt;

use tenon_lang::{Component, outcome};

use super::verdict::Verdict;
use super::words::OutcomeKind;

/// All that can be seen of one run.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub(super) outcome: Outcome,
    pub(super) printed: Vec<String>,
    pub(super) verdicts: Vec<Verdict>,
    pub(super) sent: Vec<Sent>,
}

impl Report {
    /// How it ended.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The lines that it printed.
    pub fn printed(&self) -> &[String] {
        &self.printed
    }

    /// Its verdict on each component that it was offered, in order.
    pub fn verdicts(&self) -> &[Verdict] {
        &self.verdicts
    }

    /// What it sent, in order.
    ///
    /// ```
    /// use tenon_engine::embed::{Component, Options, Runner, Source};
    ///
    /// let source = Source::new("example.tn", r#"send 6 * 7 to "answers""#);
    /// let mut runner = Runner::new(Options::new());
    /// let report = runner.run(&Component::compile(&source)?);
    ///
    /// // A component is a program, so running it gives its value.
    /// let sent = &report.sent()[0];
    /// assert_eq!(sent.queue(), "answers");
    /// assert_eq!(runner.run(sent.component()).outcome().value(), Some("42"));
    /// # Ok::<(), tenon_engine::embed::StaticError>(())
    /// ```
    pub fn sent(&self) -> &[Sent] {
        &self.sent
    }
}

/// One `send`.
#[derive(Clone, Debug, PartialEq)]
pub struct Sent {
    pub(super) queue: String,
    pub(super) component: Component,
}

impl Sent {
    /// The queue that it went to.
    pub fn queue(&self) -> &str {
        &self.queue
    }

    /// The value, with all that it uses.
    pub fn component(&self) -> &Component {
        &self.component
    }
}

/// How a run ended. It displays as `tenon run` shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome(pub(super) outcome::Outcome);

impl Outcome {
    /// In which way it ended.
    pub fn kind(&self) -> OutcomeKind {
        OutcomeKind::of(&self.0)
    }

    /// Whether it ended with a value or a module.
    pub fn is_success(&self) -> bool {
        self.0.is_success()
    }

    /// The value, the module's type, or the message.
    pub fn text(&self) -> &str {
        self.0.text()
    }

    /// The value, written as source is, if there is one.
    pub fn value(&self) -> Option<&str> {
        let outcome::Outcome::Value(text) = &self.0 else {
            return None;
        };
        Some(text)
    }

    /// The input that nothing defines, if it is a link error.
    pub fn missing_input(&self) -> Option<&str> {
        let outcome::Outcome::LinkError { missing, .. } = &self.0 else {
            return None;
        };
        Some(missing)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
