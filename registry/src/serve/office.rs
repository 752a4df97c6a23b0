//! The life of a registry: it stands by until its store lets it lead, and then gives the state machine its turns.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use tenon_proto::requests::{Refusal, RefusalKind};
use tokio::sync::{mpsc, watch};
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep};

use super::driver::Driver;
use super::handle::{Command, Handle, INBOX, stopping};
use super::metrics::Metrics;
use super::{ServeError, failed};
use crate::gate::Gate;
use crate::machine::Limits;
use crate::store::{Fault, Store, StoreError};

/// How often a registry that stands by looks at the store.
const WATCH: Duration = Duration::from_millis(100);

enum Role {
    Standby(Box<dyn Store>),
    Leader(Box<Driver>),
    Stopped,
}

pub(super) struct Office {
    role: Role,
    commands: mpsc::Receiver<Command>,
    standing: watch::Sender<Result<(), Refusal>>,
    founder: Founder,
}

/// What each term of leadership starts from.
#[derive(Clone)]
struct Founder {
    limits: Limits,
    gate: Arc<Gate>,
    metrics: Arc<Metrics>,
}

impl Founder {
    fn lead(&self, store: Box<dyn Store>) -> Result<Role, StoreError> {
        let mut driver = Driver::open(store, self.limits, self.metrics.clone())?;
        self.gate.trust(driver.registry.digests()?);
        Ok(Role::Leader(Box::new(driver)))
    }
}

fn standing_by(reason: &StoreError) -> Refusal {
    RefusalKind::Unavailable.because(match reason.fault {
        Fault::Locked => format!(
            "this registry stands by, while another leads on {}; name them all with --registry A,B",
            reason.store
        ),
        _ => format!("this registry stands by: {reason}"),
    })
}

impl Office {
    /// A store that is not shared is read here, so that a registry that cannot use it never starts.
    pub fn open(store: Box<dyn Store>, limits: Limits) -> Result<(Office, Handle), StoreError> {
        let founder = Founder {
            limits,
            gate: Arc::default(),
            metrics: Arc::new(Metrics::new()),
        };
        let (role, standing) = match store.is_shared() {
            true => (
                Role::Standby(store),
                Err(RefusalKind::Unavailable.because("this registry is still reading its store")),
            ),
            false => (founder.lead(store)?, Ok(())),
        };
        let ((sender, commands), (standing, watched)) =
            (mpsc::channel(INBOX), watch::channel(standing));
        let handle = Handle::new(
            sender,
            watched,
            founder.gate.clone(),
            founder.metrics.clone(),
        );
        Ok((
            Office {
                role,
                commands,
                standing,
                founder,
            },
            handle,
        ))
    }

    pub async fn run(mut self) -> Result<(), ServeError> {
        loop {
            self.role = match std::mem::replace(&mut self.role, Role::Stopped) {
                Role::Standby(store) => self.stand_by(store).await?,
                Role::Leader(driver) => self.lead(driver).await?,
                Role::Stopped => break,
            };
        }
        self.standing
            .send_modify(|standing| *standing = Err(stopping()));
        self.commands.close();
        self.refuse_all().await;
        Ok(())
    }

    /// Ends on [`Command::ShutDown`].
    async fn refuse_all(&mut self) {
        loop {
            match self.commands.recv().await {
                Some(Command::Call(_, respond)) => respond(Err(self
                    .standing
                    .borrow()
                    .clone()
                    .err()
                    .unwrap_or_else(stopping))),
                Some(Command::ShutDown) | None => return,
                Some(_) => {}
            }
        }
    }

    fn step_aside(&self, reason: &StoreError) {
        let refusal = standing_by(reason);
        if self.standing.send_replace(Err(refusal.clone())) != Err(refusal) {
            tracing::info!("standing by: {reason}");
        }
    }

    async fn stand_by(&mut self, mut store: Box<dyn Store>) -> Result<Role, ServeError> {
        let founder = self.founder.clone();
        let attempt = spawn_blocking(move || match store.take_lead() {
            Ok(()) => founder.lead(store).map(|leader| (leader, None)),
            Err(error) if error.is_transient() => Ok((Role::Standby(store), Some(error))),
            Err(error) => Err(error),
        });
        let (role, reason) = tokio::select! {
            attempt = attempt => attempt.map_err(failed)??,
            () = self.refuse_all() => return Ok(Role::Stopped),
        };
        let Some(reason) = reason else {
            self.standing.send_modify(|standing| *standing = Ok(()));
            tracing::info!("this registry leads");
            return Ok(role);
        };
        self.step_aside(&reason);
        Ok(tokio::time::timeout(WATCH, self.refuse_all())
            .await
            .map_or(role, |()| Role::Stopped))
    }

    async fn lead(&mut self, mut driver: Box<Driver>) -> Result<Role, ServeError> {
        let mut tick = std::pin::pin!(sleep(Duration::ZERO));
        loop {
            // A timer that is early costs an empty turn, which is less than to set it anew for every turn.
            let due = Instant::now() + driver.until_tick();
            if tick.is_elapsed() || due + Duration::from_millis(1) < tick.deadline() {
                tick.as_mut().reset(due);
            }
            let mut commands = Vec::new();
            tokio::select! {
                biased;
                count = self.commands.recv_many(&mut commands, INBOX) => commands.extend((count == 0).then_some(Command::ShutDown)),
                () = &mut tick => {}
            }
            let flow;
            if driver.is_quick(&commands) {
                flow = driver.turn(commands);
            } else {
                (flow, driver) = spawn_blocking(move || (driver.turn(commands), driver))
                    .await
                    .map_err(failed)?;
            }
            match flow {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) => {
                    spawn_blocking(move || driver.registry.store().give_up_lead())
                        .await
                        .map_err(failed)?;
                    return Ok(Role::Stopped);
                }
                Err(error) if error.is_transient() && driver.registry.store().is_shared() => {
                    self.step_aside(&error);
                    return Ok(Role::Standby(driver.registry.into_store()));
                }
                Err(error) => return Err(error.into()),
            }
        }
    }
}
