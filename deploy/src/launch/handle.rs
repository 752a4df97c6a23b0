//! The launcher as other crates see it.
//!
//! An `async fn` is compiled in the crate that awaits it, with all that it awaits in turn. These
//! functions give boxed futures, so the launcher is compiled here, once.

use std::path::PathBuf;
use std::pin::Pin;

use super::error::LaunchError;
use super::launcher::Launcher;
use crate::run::{Observer, Run};
use crate::scenario::Scenario;

pub type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;

/// A scenario whose processes are running. Dropping it kills them.
pub struct Launch<'a>(Launcher<'a>);

impl<'a> Launch<'a> {
    /// Starts the processes of `binary`, which is `tenon`, waits for the nodes to join, and submits
    /// the jobs.
    pub fn start(
        scenario: &'a Scenario,
        binary: PathBuf,
        with_dashboard: bool,
    ) -> BoxFuture<'a, Result<Launch<'a>, LaunchError>> {
        Box::pin(async move {
            Launcher::start(scenario, binary, with_dashboard)
                .await
                .map(Launch)
        })
    }

    /// Where the registry listens now.
    pub fn address(&self) -> &str {
        &self.0.cluster.address
    }

    pub fn dashboard(&self) -> Option<&str> {
        self.0.cluster.dashboard.as_deref()
    }

    /// Goes on until every job has ended or nothing more can happen.
    pub fn play<'s>(
        &'s mut self,
        observer: Observer<'s>,
    ) -> BoxFuture<'s, Result<(), LaunchError>> {
        Box::pin(self.0.play(observer))
    }

    /// Does what is due, and waits a little for events.
    pub fn advance<'s>(
        &'s mut self,
        observer: Observer<'s>,
    ) -> BoxFuture<'s, Result<(), LaunchError>> {
        Box::pin(self.0.advance(observer))
    }

    /// The run so far, with each job's report.
    pub fn sum_up(&mut self) -> BoxFuture<'_, Result<Run, LaunchError>> {
        Box::pin(self.0.sum_up())
    }

    /// Ends the processes, and removes the store.
    pub fn stop(self) -> BoxFuture<'a, ()> {
        Box::pin(self.0.cluster.stop())
    }
}
