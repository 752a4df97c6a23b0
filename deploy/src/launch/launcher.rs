//! Does each action of a scenario when it is due, and collects what the registry says has happened.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use tenon_lang::Component;
use tenon_lang::channel::Channel;
use tenon_proto::model::{EventKind, Settings, Status, Time};
use tenon_proto::requests::{JobRef, Upload};
use tenon_views::timeline::{FaultKind, Moment};

use super::cluster::Cluster;
use super::error::LaunchError;
use crate::run::{JobResult, Observer, Run, Stop};
use crate::scenario::{Action, ActionKind, Scenario, Target};

const MOST_PROCESSES: usize = 500;
const JOIN_TIMEOUT: Duration = Duration::from_secs(60);
/// How long the launcher waits for an event before it looks at the clock and the processes.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

pub(super) struct Launcher<'a> {
    scenario: &'a Scenario,
    pub cluster: Cluster<'a>,
    /// The moment from which actions are timed.
    began: Instant,
    /// Those still to come.
    actions: VecDeque<&'a Action>,
    /// The deliveries that are due, but cannot reach the registry.
    held_back: VecDeque<(&'a Channel, &'a Component)>,
    next_event: u64,
    run: Run,
}

impl<'a> Launcher<'a> {
    pub async fn start(
        scenario: &'a Scenario,
        binary: PathBuf,
        with_dashboard: bool,
    ) -> Result<Launcher<'a>, LaunchError> {
        if scenario.nodes.len() > MOST_PROCESSES {
            return Err(LaunchError::TooManyNodes {
                count: scenario.nodes.len(),
                limit: MOST_PROCESSES,
            });
        }

        let mut launcher = Launcher {
            scenario,
            cluster: Cluster::start(scenario, binary, with_dashboard).await?,
            began: Instant::now(),
            actions: scenario.actions.iter().collect(),
            held_back: VecDeque::new(),
            next_event: 0,
            run: Run::default(),
        };
        launcher.wait_for_nodes().await?;

        launcher.run.start = wall_clock();
        launcher.submit_jobs().await?;
        launcher.began = Instant::now();
        Ok(launcher)
    }

    /// The scenario begins when the nodes have joined, so their joining is no part of its timeline.
    async fn wait_for_nodes(&mut self) -> Result<(), LaunchError> {
        let deadline = Instant::now() + JOIN_TIMEOUT;
        loop {
            self.skip_events(POLL_INTERVAL).await?;
            self.cluster.check_health()?;

            let status = self.status().await?;
            if self.cluster.all_nodes_joined(&status) {
                return self.skip_events(Duration::ZERO).await;
            }
            if Instant::now() > deadline {
                return Err(LaunchError::JoinTimeout(JOIN_TIMEOUT));
            }
        }
    }

    async fn skip_events(&mut self, wait: Duration) -> Result<(), LaunchError> {
        let page = self.cluster.client()?.events(self.next_event, wait).await?;
        self.next_event = page.next;
        Ok(())
    }

    async fn submit_jobs(&mut self) -> Result<(), LaunchError> {
        let client = self.cluster.client()?;
        for (node, program) in self.scenario.jobs() {
            // The job takes its options from its node, which was started with them.
            let settings = Settings::default();
            let program = Upload::Encoded(program.clone());
            client
                .submit(&node.name, &node.name, program, settings, false)
                .await?;
        }
        Ok(())
    }

    async fn status(&mut self) -> Result<Status, LaunchError> {
        let rows = 2 * MOST_PROCESSES as u32;
        Ok(self.cluster.client()?.status(rows).await?)
    }

    pub async fn play(&mut self, observer: Observer<'_>) -> Result<(), LaunchError> {
        // The caller stops a run by dropping this future, which leaves the mark in place.
        self.run.stop = Some(Stop::Interrupt);
        while !self.has_settled().await? {
            self.advance(observer).await?;
        }
        self.run.stop = None;

        self.catch_up(observer).await
    }

    pub async fn advance(&mut self, observer: Observer<'_>) -> Result<(), LaunchError> {
        self.cluster.check_health()?;

        while let Some(action) = self
            .actions
            .pop_front_if(|action| action.at <= self.began.elapsed())
        {
            match &action.kind {
                ActionKind::Deliver(channel, component) => {
                    self.held_back.push_back((channel, component))
                }
                ActionKind::Fault(kind, target) => self.inject(*kind, *target, observer).await?,
            }
            // Also after a fault, which may have brought the registry back.
            self.deliver().await?;
        }

        let until_next = match self.actions.front() {
            Some(next) => next.at.saturating_sub(self.began.elapsed()),
            None => POLL_INTERVAL,
        };
        let wait = until_next.clamp(Duration::from_millis(1), POLL_INTERVAL);
        self.read_events(wait, observer).await?;
        Ok(())
    }

    async fn inject(
        &mut self,
        kind: FaultKind,
        target: Target,
        observer: Observer<'_>,
    ) -> Result<(), LaunchError> {
        // A registry's events die with it.
        self.catch_up(observer).await?;

        let fault = Moment::Fault {
            at: wall_clock(),
            kind,
            target: self.scenario.name_of(target).to_owned(),
        };
        self.run.add(fault, observer);
        self.cluster.inject(kind, target).await
    }

    /// Sends what is held back, if a client of the scenario could reach the registry now.
    async fn deliver(&mut self) -> Result<(), LaunchError> {
        if !self.cluster.registry_is_up() || self.cluster.registry_is_partitioned {
            return Ok(());
        }

        let client = self.cluster.client()?;
        while let Some((channel, component)) = self.held_back.pop_front() {
            let component = Upload::Encoded(component.clone());
            match channel {
                Channel::Queue(queue) => {
                    client.send(queue, component, "").await?;
                }
                Channel::Catalog(name) => {
                    client.publish(name, component, false).await?;
                }
            }
        }
        Ok(())
    }

    /// Gives how many there were.
    async fn read_events(
        &mut self,
        wait: Duration,
        observer: Observer<'_>,
    ) -> Result<usize, LaunchError> {
        if !self.cluster.registry_is_up() {
            tokio::time::sleep(wait).await;
            return Ok(0);
        }

        let page = self.cluster.client()?.events(self.next_event, wait).await?;
        self.next_event = page.next;
        self.run.moments_missed += page.missed;

        let count = page.events.len();
        for event in page.events {
            // That each job runs on the node of its name goes without saying.
            if matches!(event.kind, EventKind::Assigned(_)) && event.job == event.node {
                continue;
            }
            self.run.add(Moment::Event(event), observer);
        }
        Ok(count)
    }

    /// Reads the events so far. Jobs that never pause would keep it reading for ever, so it stops
    /// at a short page, or when it has had as many as the registry keeps.
    async fn catch_up(&mut self, observer: Observer<'_>) -> Result<(), LaunchError> {
        const MOST_PAGES: usize = 200;
        const SHORT_PAGE: usize = 100;

        for _ in 0..MOST_PAGES {
            if self.read_events(Duration::ZERO, observer).await? < SHORT_PAGE {
                break;
            }
        }
        Ok(())
    }

    async fn has_settled(&mut self) -> Result<bool, LaunchError> {
        if !self.cluster.registry_is_up() {
            return Ok(self.actions.is_empty());
        }

        let status = self.status().await?;
        let all_have_ended = status.live_jobs == 0 && !status.jobs.is_empty();
        // A node that is on its way back will bring its job to life again.
        let nothing_can_happen = self.actions.is_empty()
            && status.busy_jobs == 0
            && self.cluster.all_nodes_joined(&status);
        Ok(all_have_ended || nothing_can_happen)
    }

    pub async fn sum_up(&mut self) -> Result<Run, LaunchError> {
        if !self.cluster.registry_is_up() {
            // The scenario has left the registry down. It comes back alone, to be read.
            self.cluster.stop_nodes().await;
            self.cluster.start_registry().await?;
        }

        // The processes may stay up, and what they do then is timed from the same start.
        let mut run = std::mem::take(&mut self.run);
        self.run.start = run.start;

        let client = self.cluster.client()?;
        for (node, _) in self.scenario.jobs() {
            let job = client
                .job(JobRef::Name(node.name.clone()), Duration::ZERO)
                .await?;
            let report = client.report(&job).await?;
            run.jobs
                .push(JobResult::new(node, report, job.last_rejection));
        }
        Ok(run)
    }
}

fn wall_clock() -> Time {
    SystemTime::now()
        .duration_since(SystemTime::UNIX_EPOCH)
        .unwrap_or_default()
}
