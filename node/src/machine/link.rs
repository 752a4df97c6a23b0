//! One connection to the registry: whether the other side is alive, and how far ahead of its store the node may be.
//!
//! Heartbeats serve both ends. Each carries the count of the bytes sent so far, and the registry sends that count
//! back once it has stored all that came before it.

use tenon_proto::model::Time;
use tenon_proto::stream::{FromNode, HEARTBEAT, SILENCE};

use super::error::LinkError;
use super::handshake::Handshake;

/// Jobs get no turns while this many bytes have been sent but are not yet stored.
const WINDOW_BYTES: u64 = 8 << 20;
/// A heartbeat goes out after this many bytes too, so that the window keeps moving.
const HEARTBEAT_BYTES: u64 = 1 << 20;

pub(super) struct Link {
    pub handshake: Handshake,
    last_heard: Time,
    last_tick: Time,
    last_heartbeat: Time,
    bytes_sent: u64,
    bytes_at_heartbeat: u64,
    bytes_stored: u64,
}

impl Link {
    pub fn new(now: Time) -> Link {
        Link {
            handshake: Handshake::AwaitingWelcome,
            last_heard: now,
            last_tick: now,
            last_heartbeat: now,
            bytes_sent: 0,
            bytes_at_heartbeat: 0,
            bytes_stored: 0,
        }
    }

    pub fn may_run_jobs(&self) -> bool {
        let unstored = self.bytes_sent.saturating_sub(self.bytes_stored);
        self.handshake.is_established() && unstored < WINDOW_BYTES
    }

    pub fn heard(&mut self, now: Time) {
        self.last_heard = now;
    }

    /// The registry has sent back the count of a heartbeat.
    pub fn stored(&mut self, bytes: u64) {
        self.bytes_stored = bytes;
    }

    /// Counts an append, and gives the heartbeat to send after it, if one is due.
    pub fn sent(&mut self, bytes: u64) -> Option<FromNode> {
        self.bytes_sent += bytes;
        let is_due = self.bytes_sent - self.bytes_at_heartbeat >= HEARTBEAT_BYTES;
        is_due.then(|| self.heartbeat())
    }

    /// Gives the heartbeat to send, if one is due.
    pub fn tick(&mut self, now: Time) -> Result<Option<FromNode>, LinkError> {
        // The time for which the node itself stood still is not held against the registry.
        if now.saturating_sub(self.last_tick) > 2 * HEARTBEAT {
            self.last_heard = now;
        }
        self.last_tick = now;

        let allowed_silence = match self.handshake {
            // The registry may be waiting to see whether another node of this name is dead.
            Handshake::AwaitingWelcome => 2 * SILENCE,
            Handshake::Syncing { .. } | Handshake::Established => SILENCE,
        };
        if now.saturating_sub(self.last_heard) > allowed_silence {
            return Err(LinkError::Silent);
        }

        if now.saturating_sub(self.last_heartbeat) < HEARTBEAT {
            return Ok(None);
        }
        self.last_heartbeat = now;
        Ok(Some(self.heartbeat()))
    }

    fn heartbeat(&mut self) -> FromNode {
        self.bytes_at_heartbeat = self.bytes_sent;
        FromNode::Heartbeat(self.bytes_sent)
    }
}
