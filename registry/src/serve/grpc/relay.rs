//! Passes the messages of one node's stream through the gate to the state machine, in order.
//!
//! The node's heartbeats wait behind whatever it sent before them. So the relay vouches for it while a message is
//! still arriving, and while it is the registry that holds one up.

use std::pin::pin;
use std::time::Duration;

use prost::Message;
use tenon_proto::progress::Progress;
use tenon_proto::requests::{Refusal, RefusalKind};
use tenon_proto::stream::{FromNode, Hello};
use tenon_proto::wire::v1;
use tokio::time::{Interval, MissedTickBehavior, interval};
use tonic::{Status, Streaming};

use crate::machine::{ConnectionId, Input};
use crate::serve::budget::{Backlog, Room, WhenFull};
use crate::serve::command::Command;
use crate::serve::handle::Handle;
use crate::serve::outbox::{Outbox, SOFT_LIMIT_BYTES};

/// It is short, since a word that comes late for a dead node could get its successor refused.
const VOUCH_INTERVAL: Duration = Duration::from_millis(250);
/// About the size of one page of a replay.
const REPLAY_BYTES: u64 = 1 << 20;
/// When a node has asked for this much, the relay looks at what waits for it before it lets it ask for more.
const MAX_ASKED_BYTES: u64 = 32 << 20;

pub(super) struct Relay {
    pub handle: Handle,
    pub connection: ConnectionId,
    pub progress: Progress,
    /// Of the node's outbox.
    pub backlog: Backlog,
}

impl Relay {
    pub async fn run(self, hello: Hello, inbound: Streaming<v1::FromNode>, outbox: Outbox) {
        if let Err(status) = self.forward(hello, inbound, outbox).await {
            tracing::debug!(
                connection = self.connection.0,
                "a node's stream has ended: {:?}",
                status.message()
            );
        }
        // This fails only if the registry has stopped, and then nobody needs to know.
        let _ = self.input(Input::Disconnected(self.connection)).await;
    }

    async fn forward(
        &self,
        hello: Hello,
        mut inbound: Streaming<v1::FromNode>,
        outbox: Outbox,
    ) -> Result<(), Status> {
        self.handle
            .send(Command::Attach(self.connection, outbox))
            .await?;
        self.input(Input::Node(self.connection, FromNode::Hello(hello)))
            .await?;

        let mut ticks = interval(VOUCH_INTERVAL);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut asked = 0;
        while let Some(message) = self.receive(&mut inbound, &mut ticks).await? {
            let bytes = message.encoded_len();
            let message = FromNode::try_from(message)?;
            match &message {
                // The token was checked against the name in the first hello only.
                FromNode::Hello(_) => {
                    return Err(RefusalKind::Invalid
                        .because("a node says hello once")
                        .into());
                }
                FromNode::Fetch(info) => asked = info.size.saturating_add(asked),
                FromNode::Replay { .. } => asked = REPLAY_BYTES.saturating_add(asked),
                _ => {}
            }

            if asked > MAX_ASKED_BYTES {
                self.wait_for_outbox(&mut ticks).await?;
                asked = 0;
            }
            let checked = self.check(message, bytes, &mut ticks).await?;
            self.handle.send(checked).await?;
        }
        Ok(())
    }

    async fn receive(
        &self,
        inbound: &mut Streaming<v1::FromNode>,
        ticks: &mut Interval,
    ) -> Result<Option<v1::FromNode>, Status> {
        let mut received = self.progress.received();
        loop {
            tokio::select! {
                biased;
                message = inbound.message() => return message,
                _ = ticks.tick() => self.vouch_if_heard(&mut received).await?,
            }
        }
    }

    /// Waits until what the node has asked for is in its outbox, and most of that has left.
    async fn wait_for_outbox(&self, ticks: &mut Interval) -> Result<(), Status> {
        self.handle.visit(|_| ()).await?;

        let mut received = self.progress.received();
        while self.backlog.bytes() > SOFT_LIMIT_BYTES {
            ticks.tick().await;
            self.vouch_if_heard(&mut received).await?;
        }
        Ok(())
    }

    async fn check(
        &self,
        message: FromNode,
        bytes: usize,
        ticks: &mut Interval,
    ) -> Result<Command, Refusal> {
        let mut check = pin!(async {
            let room = self.handle.intake.room_for(bytes, WhenFull::Wait).await?;
            let checked = self.handle.checks.message(message).await?;
            Ok(Command::Input(Input::Node(self.connection, checked), room))
        });
        loop {
            tokio::select! {
                biased;
                checked = &mut check => return checked,
                _ = ticks.tick() => self.input(Input::StillThere(self.connection)).await?,
            }
        }
    }

    /// `received` is the count of bytes when it last looked.
    async fn vouch_if_heard(&self, received: &mut u64) -> Result<(), Refusal> {
        if *received == self.progress.received() {
            return Ok(());
        }
        *received = self.progress.received();
        self.input(Input::StillThere(self.connection)).await
    }

    async fn input(&self, input: Input) -> Result<(), Refusal> {
        self.handle
            .send(Command::Input(input, Room::default()))
            .await
    }
}
