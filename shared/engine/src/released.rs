//! The first release's way to run a program, over the types at the root of `tenon-lang`, which cannot grow.

use tenon_lang::{Component, JobOptions, Report};

use crate::local;

/// The surroundings of a local run: its options, and the components that wait for it.
///
/// ```
/// use tenon_engine::LocalRun;
/// use tenon_lang::{Component, JobOptions, Outcome, Source};
///
/// let compile = |text| Component::compile(&Source::new("example.tn", text));
/// let mut local = LocalRun::new(JobOptions::default());
/// local.offer(compile("[; X = 41;]")?);
/// let report = local.run(&compile("[x: int = X;; | x + 1] + rcv [; X: int]")?);
/// assert_eq!(report.outcome, Outcome::Value("42".into()));
/// # Ok::<(), tenon_lang::StaticError>(())
/// ```
#[derive(Clone)]
pub struct LocalRun(local::Runner);

impl LocalRun {
    /// Empty queues and an empty catalog.
    pub fn new(options: JobOptions) -> Self {
        Self(local::Runner::new(options.into()))
    }

    /// Puts a component on the job's own queue.
    pub fn offer(&mut self, component: Component) {
        self.0.offer(component);
    }

    /// Puts a component on the queue that `rcv T from "queue"` reads.
    pub fn offer_to(&mut self, queue: &str, component: Component) {
        self.0.offer_to(queue, component);
    }

    /// Makes a component the next version of the catalog entry `name`.
    pub fn publish(&mut self, name: &str, component: Component) {
        self.0.publish(name, component);
    }

    /// Runs `program` to its end, or to an `rcv` for which nothing is left. What it did not take, and what
    /// it sent, stays queued for the next run.
    pub fn run(&mut self, program: &Component) -> Report {
        self.0.run(program).into()
    }
}

// A program written against the first release, which must pass without an edit. As a doctest it is built
// and run as a user's own would be, and neither rustfmt nor a newer lint asks for a change.
#[cfg(doctest)]
#[doc = concat!("```\n", include_str!("../tests/released/api.rs"), "```")]
struct FirstReleaseProgram;
