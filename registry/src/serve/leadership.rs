//! The life of a registry: it stands by until its store lets it lead, and then gives the state machine its turns.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use tenon_proto::STANDING_BY;
use tenon_proto::requests::{Refusal, RefusalKind};
use tokio::sync::{mpsc, watch};
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep, timeout};

use super::command::{Command, INBOX_CAPACITY};
use super::driver::Driver;
use super::error::{ServeError, shutting_down};
use super::handle::{Handle, Readiness};
use super::metrics::Metrics;
use crate::gate::Gate;
use crate::machine::Limits;
use crate::store::{Fault, Store, StoreError};

/// How often a registry that stands by tries to take the lead.
const ELECTION_INTERVAL: Duration = Duration::from_millis(100);
/// The resolution of tokio's timers.
const TIMER_SLACK: Duration = Duration::from_millis(1);

enum Role {
    Standby(Box<dyn Store>),
    Leader(Box<Driver>),
    Stopped,
}

/// The task that owns the store and reads the inbox.
pub(super) struct Leadership {
    role: Role,
    inbox: mpsc::Receiver<Command>,
    readiness: watch::Sender<Readiness>,
    drivers: DriverFactory,
}

/// What outlives a term of leadership, and each new term starts from.
#[derive(Clone)]
struct DriverFactory {
    limits: Limits,
    gate: Arc<Gate>,
    metrics: Arc<Metrics>,
}

/// How one attempt to take the lead came out.
enum Election {
    Won(Box<Driver>),
    Lost {
        store: Box<dyn Store>,
        reason: StoreError,
    },
}

impl DriverFactory {
    fn open(&self, store: Box<dyn Store>) -> Result<Box<Driver>, StoreError> {
        let mut driver = Driver::open(store, self.limits, self.metrics.clone())?;
        self.gate.trust(driver.registry.digests()?);
        Ok(Box::new(driver))
    }

    fn try_to_lead(&self, mut store: Box<dyn Store>) -> Result<Election, StoreError> {
        match store.take_lead() {
            Ok(()) => Ok(Election::Won(self.open(store)?)),
            Err(reason) if reason.is_transient() => Ok(Election::Lost { store, reason }),
            Err(error) => Err(error),
        }
    }
}

impl Leadership {
    /// A store that is not shared is read here, so that a registry that cannot use it never starts.
    pub fn open(store: Box<dyn Store>, limits: Limits) -> Result<(Leadership, Handle), StoreError> {
        let drivers = DriverFactory {
            limits,
            gate: Arc::default(),
            metrics: Arc::new(Metrics::new()),
        };
        let (role, readiness) = if store.is_shared() {
            let refusal = RefusalKind::Unavailable
                .because(format!("{STANDING_BY}: it is still reading its store"));
            (Role::Standby(store), Err(refusal))
        } else {
            (Role::Leader(drivers.open(store)?), Ok(()))
        };

        let (commands, inbox) = mpsc::channel(INBOX_CAPACITY);
        let (readiness, watched) = watch::channel(readiness);
        let handle = Handle::new(
            commands,
            watched,
            drivers.gate.clone(),
            drivers.metrics.clone(),
        );
        let leadership = Leadership {
            role,
            inbox,
            readiness,
            drivers,
        };
        Ok((leadership, handle))
    }

    pub async fn run(mut self) -> Result<(), ServeError> {
        let ended = self.take_roles().await;

        // What is still in the inbox was certainly not carried out, and its callers should know that.
        self.set_readiness(Err(shutting_down()));
        self.inbox.close();
        self.refuse_until_shutdown().await;
        ended
    }

    async fn take_roles(&mut self) -> Result<(), ServeError> {
        loop {
            self.role = match std::mem::replace(&mut self.role, Role::Stopped) {
                Role::Standby(store) => self.stand_by(store).await?,
                Role::Leader(driver) => self.lead(driver).await?,
                Role::Stopped => return Ok(()),
            };
        }
    }

    /// Makes one attempt to take the lead, and waits a little if it fails.
    async fn stand_by(&mut self, store: Box<dyn Store>) -> Result<Role, ServeError> {
        let drivers = self.drivers.clone();
        let attempt = spawn_blocking(move || drivers.try_to_lead(store));
        let election = tokio::select! {
            attempt = attempt => attempt??,
            () = self.refuse_until_shutdown() => return Ok(Role::Stopped),
        };

        match election {
            Election::Won(driver) => {
                self.set_readiness(Ok(()));
                tracing::info!("this registry leads");
                Ok(Role::Leader(driver))
            }
            Election::Lost { store, reason } => {
                self.announce_standby(&reason);
                match timeout(ELECTION_INTERVAL, self.refuse_until_shutdown()).await {
                    Ok(()) => Ok(Role::Stopped),
                    Err(_) => Ok(Role::Standby(store)),
                }
            }
        }
    }

    /// Takes turns until it is told to stop, or loses the lead.
    async fn lead(&mut self, mut driver: Box<Driver>) -> Result<Role, ServeError> {
        let mut tick = std::pin::pin!(sleep(Duration::ZERO));
        loop {
            // A timer that is early costs an empty turn, which is less than to set it anew for every turn.
            let due = Instant::now() + driver.until_tick();
            if tick.is_elapsed() || due + TIMER_SLACK < tick.deadline() {
                tick.as_mut().reset(due);
            }

            let mut commands = Vec::new();
            tokio::select! {
                biased;
                count = self.inbox.recv_many(&mut commands, INBOX_CAPACITY) => {
                    if count == 0 {
                        // Every handle is gone, so nothing more can come.
                        commands.push(Command::ShutDown);
                    }
                }
                () = &mut tick => {}
            }

            // This thread also serves the connections, which a long turn would keep waiting.
            let flow;
            if driver.is_quick(&commands) {
                flow = driver.turn(commands);
            } else {
                (flow, driver) = spawn_blocking(move || (driver.turn(commands), driver)).await?;
            }

            match flow {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) => {
                    spawn_blocking(move || driver.registry.store().give_up_lead()).await?;
                    return Ok(Role::Stopped);
                }
                Err(error) if error.is_transient() && driver.registry.store().is_shared() => {
                    self.announce_standby(&error);
                    return Ok(Role::Standby(driver.registry.into_store()));
                }
                Err(error) => return Err(error.into()),
            }
        }
    }

    async fn refuse_until_shutdown(&mut self) {
        while let Some(command) = self.inbox.recv().await {
            match command {
                Command::Call(_, responder, _) => {
                    let readiness = self.readiness.borrow().clone();
                    responder.respond(Err(readiness.err().unwrap_or_else(shutting_down)));
                }
                Command::ShutDown => return,
                // To drop these closes the node's stream, or tells the visitor that there is no answer.
                Command::Attach(..) | Command::Input(..) | Command::Visit(_) => {}
            }
        }
    }

    fn set_readiness(&self, readiness: Readiness) {
        self.readiness.send_modify(|current| *current = readiness);
    }

    fn announce_standby(&self, reason: &StoreError) {
        let readiness = Err(standing_by(reason));
        // The attempts come ten a second, and only a new reason is worth a line.
        if *self.readiness.borrow() != readiness {
            tracing::info!("standing by: {reason}");
        }
        self.set_readiness(readiness);
    }
}

fn standing_by(reason: &StoreError) -> Refusal {
    let message = match reason.fault {
        Fault::Locked => format!(
            "{STANDING_BY}, while another leads on {}; name them all with --registry A,B",
            reason.store
        ),
        _ => format!("{STANDING_BY}: {reason}"),
    };
    RefusalKind::Unavailable.because(message)
}
