//! `tenon up`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use tenon_deploy::launch::Launch;
use tenon_deploy::scenario::Scenario;

use super::scenario_view::{self, Timeline};
use crate::output::{self, Done, Format, note, say};
use crate::{files, flags, process};

#[derive(clap::Args)]
pub struct Arguments {
    /// A TOML file, or a folder that has a scenario.toml
    scenario: PathBuf,
    #[command(flatten)]
    launch: LaunchFlags,
}

#[derive(clap::Args)]
pub struct LaunchFlags {
    /// Stay up, with a dashboard, until Ctrl-C
    #[arg(long)]
    keep: bool,
    /// Draw the run as a sequence diagram
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Sum up after this long, even if jobs are still running
    #[arg(long, value_name = "SECONDS", value_parser = flags::seconds, default_value = "86400")]
    timeout: Duration,
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    launch(
        &files::name(&arguments.scenario),
        &scenario_view::load(&arguments.scenario)?,
        &arguments.launch,
        format,
    )
}

pub fn launch(title: &str, scenario: &Scenario, flags: &LaunchFlags, format: Format) -> Done {
    let binary =
        std::env::current_exe().context("cannot find the tenon binary, to start more of it")?;
    let timeline = Timeline::new(scenario, format);
    let tell = |line: String| {
        if format == Format::Text {
            say(line)
        } else {
            note(line)
        }
    };
    process::block_on(async {
        let mut stop = Box::pin(process::stop_signal()?);
        let mut launch = Launch::start(scenario, binary, flags.keep).await?;
        if let Some(dashboard) = launch.dashboard() {
            tell(format!(
                "listening on {}\ndashboard on http://{dashboard}",
                launch.address()
            ));
        }
        timeline.introduce(scenario, "Each node is a process, and so is the registry");
        let mut follower = |moment: &_, start| timeline.show(moment, start);
        let was_stopped = tokio::select! {
            played = launch.play(&mut follower) => played.map(|()| false)?,
            () = tokio::time::sleep(flags.timeout) => false,
            () = &mut stop => true,
        };
        let run = launch.sum_up().await?;
        match format {
            Format::Text => scenario_view::print_summary(&run),
            Format::Json => output::json(&run.to_json()),
        }
        flags
            .html
            .iter()
            .try_for_each(|path| files::write(path, scenario_view::html(title, &run, None)))?;
        if flags.keep && !was_stopped {
            tell(format!(
                "\nStill up, until Ctrl-C. Try `tenon status --registry {}`.",
                launch.address()
            ));
            loop {
                tokio::select! {
                    advanced = launch.advance(&mut follower) => advanced?,
                    () = &mut stop => break,
                }
            }
        }
        launch.stop().await;
        Ok(run.exit_status())
    })
}
