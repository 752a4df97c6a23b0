//! What `up` and `demo` share: playing a scenario on real processes, until it is over or the user stops it.

use std::path::PathBuf;
use std::pin::pin;
use std::time::Duration;

use anyhow::Context;
use tenon_deploy::launch::Launch;
use tenon_deploy::run::{Run, Stop};
use tenon_deploy::scenario::Scenario;
use tenon_explain::scenario::{Timeline, html_page, summary_lines};

use crate::exit::ExitStatus;
use crate::flags::values;
use crate::output::{self, Format, Terminal};
use crate::{files, process};

#[derive(clap::Args)]
pub struct LaunchFlags {
    /// Stay up, with a dashboard, until Ctrl-C
    #[arg(long)]
    keep: bool,
    /// Draw the run as a sequence diagram
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Sum up after this long, even if jobs are still running
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, default_value = "86400")]
    timeout: Duration,
}

impl LaunchFlags {
    /// `title` heads the page that `--html` writes.
    pub async fn play(
        &self,
        title: &str,
        scenario: &Scenario,
        format: Format,
    ) -> anyhow::Result<ExitStatus> {
        let binary =
            std::env::current_exe().context("cannot find the tenon binary, to start more of it")?;
        // Signals are caught before the first process starts, so that each is stopped in good order.
        let mut stop = pin!(process::stop_signal()?);
        let mut launch = Launch::start(scenario, binary, self.keep).await?;
        if let Some(dashboard) = launch.dashboard() {
            announce(&format!("listening on {}", launch.address()), format);
            announce(&format!("dashboard on http://{dashboard}"), format);
        }

        let how = "Each node is a process, and so is the registry";
        let timeline = (format == Format::Text).then(|| Timeline::begin(scenario, how, &Terminal));
        let mut follower = |moment: &_, start| {
            if let Some(timeline) = &timeline {
                timeline.show(moment, start);
            }
        };
        let mut stays_up = self.keep;
        let mut has_timed_out = false;
        tokio::select! {
            played = launch.play(&mut follower) => played?,
            () = tokio::time::sleep(self.timeout) => has_timed_out = true,
            () = &mut stop => stays_up = false,
        }

        let mut run = launch.sum_up().await?;
        if has_timed_out && run.stop.is_some() {
            run.stop = Some(Stop::Timeout);
        }
        self.show_summary(title, &run, format)?;

        if stays_up {
            let status = format!("tenon status --registry {}", launch.address());
            let invitation = format!("\nStill up, until Ctrl-C. Try `{status}`.");
            announce(&invitation, format);
            loop {
                tokio::select! {
                    advanced = launch.advance(&mut follower) => advanced?,
                    () = &mut stop => break,
                }
            }
        }
        launch.stop().await;
        Ok(run.exit_status())
    }

    fn show_summary(&self, title: &str, run: &Run, format: Format) -> anyhow::Result<()> {
        match format {
            Format::Text => output::say_all(summary_lines(run, &[], output::palette())),
            Format::Json => output::json(&run.to_json()),
        }
        if let Some(path) = &self.html {
            files::write(path, html_page(title, run, None))?;
        }
        Ok(())
    }
}

/// With `--json`, standard output holds nothing but the result.
fn announce(line: &str, format: Format) {
    match format {
        Format::Text => output::say(line),
        Format::Json => output::note(line),
    }
}
