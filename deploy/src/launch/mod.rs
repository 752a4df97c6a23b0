//! Runs a scenario on real processes, on free loopback ports.

mod cluster;
mod process;
mod relay;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use tenon_lang::Component;
use tenon_lang::channel::Channel;
use tenon_proto::client::{Client, ClientError};
use tenon_proto::model::{EventKind, Settings, Status, Time};
use tenon_proto::requests::{JobRef, Upload};
use tenon_views::timeline::Moment;

use self::cluster::Cluster;
use crate::run::{Follower, JobResult, Run};
use crate::scenario::{Action, Deed, Scenario};

const MOST_PROCESSES: usize = 500;
const JOIN_LIMIT: Duration = Duration::from_secs(60);
/// How long the launcher waits for an event before it looks at the clock and the processes.
const LOOK_AROUND: Duration = Duration::from_millis(100);

#[derive(Debug, thiserror::Error)]
pub enum LaunchError {
    #[error("{0}")]
    Process(String),
    #[error(transparent)]
    Client(#[from] ClientError),
}

pub struct Launch<'a> {
    scenario: &'a Scenario,
    cluster: Cluster<'a>,
    began: Instant,
    /// Those still to come.
    actions: VecDeque<&'a Action>,
    /// Those that are due, but cannot reach the registry.
    held_back: VecDeque<(&'a Channel, &'a Component)>,
    next_event: u64,
    run: Run,
}

fn wall_clock() -> Time {
    SystemTime::now()
        .duration_since(SystemTime::UNIX_EPOCH)
        .unwrap_or_default()
}

impl<'a> Launch<'a> {
    /// Starts the processes of `binary`, which is `tenon`, waits for the nodes to join, and submits the jobs.
    pub async fn start(
        scenario: &'a Scenario,
        binary: PathBuf,
        with_dashboard: bool,
    ) -> Result<Launch<'a>, LaunchError> {
        if scenario.nodes.len() > MOST_PROCESSES {
            let count = scenario.nodes.len();
            return Err(LaunchError::Process(format!(
                "{count} nodes are over the limit of {MOST_PROCESSES} processes; `tenon sim` runs more"
            )));
        }
        let cluster = Cluster::start(scenario, binary, with_dashboard).await?;
        let (actions, held_back) = (scenario.actions.iter().collect(), VecDeque::new());
        let mut launch = Launch {
            scenario,
            cluster,
            began: Instant::now(),
            actions,
            held_back,
            next_event: 0,
            run: Run::default(),
        };
        loop {
            launch.next_event = client(&mut launch.cluster)?
                .events(launch.next_event, LOOK_AROUND)
                .await?
                .next;
            launch.cluster.check_health()?;
            let status = launch.status().await?;
            if launch.cluster.is_assembled(&status) {
                break;
            }
            if launch.began.elapsed() > JOIN_LIMIT {
                return Err(LaunchError::Process(format!(
                    "the nodes have not all joined in {} s",
                    JOIN_LIMIT.as_secs()
                )));
            }
        }
        launch.next_event = client(&mut launch.cluster)?
            .events(launch.next_event, Duration::ZERO)
            .await?
            .next;
        launch.run.start = wall_clock();
        for (node, program) in scenario.jobs() {
            let program = Upload::Encoded(program.clone());
            client(&mut launch.cluster)?
                .submit(&node.name, &node.name, program, Settings::default(), false)
                .await?;
        }
        launch.began = Instant::now();
        Ok(launch)
    }

    /// Where the registry listens now.
    pub fn address(&self) -> &str {
        &self.cluster.address
    }

    pub fn dashboard(&self) -> Option<&str> {
        self.cluster.dashboard.as_deref()
    }

    async fn status(&mut self) -> Result<Status, LaunchError> {
        Ok(client(&mut self.cluster)?
            .status(2 * MOST_PROCESSES as u32)
            .await?)
    }

    /// Goes on until every job has ended or nothing more can happen.
    pub async fn play(&mut self, follower: Follower<'_>) -> Result<(), LaunchError> {
        self.run.was_cut_short = true;
        while !self.has_settled().await? {
            self.advance(follower).await?;
        }
        self.run.was_cut_short = false;
        self.catch_up(follower).await
    }

    /// Does what is due, and waits a little for events.
    pub async fn advance(&mut self, follower: Follower<'_>) -> Result<(), LaunchError> {
        self.cluster.check_health()?;
        while let Some(action) = self
            .actions
            .pop_front_if(|action| action.at <= self.began.elapsed())
        {
            match &action.deed {
                Deed::Deliver(channel, component) => self.held_back.push_back((channel, component)),
                Deed::Fault(kind, target) => {
                    // A registry's events die with it.
                    self.catch_up(follower).await?;
                    self.run.add(
                        Moment::Fault {
                            at: wall_clock(),
                            kind: *kind,
                            target: self.scenario.name_of(*target).to_owned(),
                        },
                        follower,
                    );
                    self.cluster.inflict(*kind, *target).await?;
                }
            }
            self.deliver().await?;
        }
        let wait = self.actions.front().map_or(LOOK_AROUND, |next| {
            next.at
                .saturating_sub(self.began.elapsed())
                .min(LOOK_AROUND)
        });
        self.read_events(wait.max(Duration::from_millis(1)), follower)
            .await
            .map(drop)
    }

    async fn deliver(&mut self) -> Result<(), LaunchError> {
        let Some(client) = self
            .cluster
            .client
            .as_mut()
            .filter(|_| !self.cluster.registry_is_cut)
        else {
            return Ok(());
        };
        while let Some((channel, component)) = self.held_back.pop_front() {
            let component = Upload::Encoded(component.clone());
            match channel {
                Channel::Queue(queue) => drop(client.send(queue, component, "").await?),
                Channel::Catalog(name) => drop(client.publish(name, component, false).await?),
            }
        }
        Ok(())
    }

    /// Gives how many there were.
    async fn read_events(
        &mut self,
        wait: Duration,
        follower: Follower<'_>,
    ) -> Result<usize, LaunchError> {
        let Some(client) = &mut self.cluster.client else {
            tokio::time::sleep(wait).await;
            return Ok(0);
        };
        let page = client.events(self.next_event, wait).await?;
        (self.next_event, self.run.moments_missed) =
            (page.next, self.run.moments_missed + page.missed);
        let count = page.events.len();
        // That each job runs on the node of its name goes without saying.
        let is_news = |it: &tenon_proto::model::Event| {
            !(matches!(it.kind, EventKind::Assigned(_)) && it.job == it.node)
        };
        page.events
            .into_iter()
            .filter(is_news)
            .for_each(|event| self.run.add(Moment::Event(event), follower));
        Ok(count)
    }

    /// Reads the events so far. Of jobs that never pause, it reads only what the registry keeps.
    async fn catch_up(&mut self, follower: Follower<'_>) -> Result<(), LaunchError> {
        for _ in 0..200 {
            if self.read_events(Duration::ZERO, follower).await? < 100 {
                break;
            }
        }
        Ok(())
    }

    async fn has_settled(&mut self) -> Result<bool, LaunchError> {
        if self.cluster.client.is_none() {
            return Ok(self.actions.is_empty());
        }
        let status = self.status().await?;
        let all_have_ended = status.live_jobs == 0 && !status.jobs.is_empty();
        Ok(all_have_ended
            || self.actions.is_empty()
                && status.busy_jobs == 0
                && self.cluster.is_assembled(&status))
    }

    /// The run so far, with each job's report.
    pub async fn sum_up(&mut self) -> Result<Run, LaunchError> {
        if self.cluster.client.is_none() {
            // The scenario has left the registry down. It comes back alone, to be read.
            self.cluster.stop_nodes().await;
            self.cluster.start_registry().await?;
        }
        let mut run = Run {
            start: self.run.start,
            ..Run::default()
        };
        std::mem::swap(&mut run, &mut self.run);
        for (node, _) in self.scenario.jobs() {
            let client = client(&mut self.cluster)?;
            let job = client
                .job(JobRef::Name(node.name.clone()), Duration::ZERO)
                .await?;
            let (name, policy, report) = (
                node.name.clone(),
                node.options.policy,
                client.report(&job).await?,
            );
            run.jobs.push(JobResult {
                name,
                policy,
                report,
                last_rejection: job.last_rejection,
                expect: node.expect.clone(),
            });
        }
        Ok(run)
    }

    /// Ends the processes, and removes the store.
    pub async fn stop(self) {
        self.cluster.stop().await;
    }
}

fn client<'c>(cluster: &'c mut Cluster<'_>) -> Result<&'c mut Client, LaunchError> {
    cluster
        .client
        .as_mut()
        .ok_or_else(|| LaunchError::Process("the registry is down".to_owned()))
}
