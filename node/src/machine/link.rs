//! One connection to the registry: whether the other side is alive, and how far ahead of its store the node may be.
//!
//! Heartbeats serve both ends. Each carries the count of the bytes sent so far, and the registry sends that count
//! back once it has stored all that came before it.

use std::collections::BTreeMap;

use tenon_proto::model::{JobId, Time};
use tenon_proto::stream::{FromNode, HEARTBEAT, SILENCE, Standing};

use super::error::LinkError;
use super::handshake::Handshake;
use super::memory::MemoryLimit;
use super::stints::Stints;
use super::turn::OVERHEAD_BYTES;

/// The window of a node that has memory to spare.
const WINDOW_BYTES: usize = 8 << 20;
/// A heartbeat goes out this often in a window too, so that the window keeps moving.
const HEARTBEATS_PER_WINDOW: u64 = 8;

pub(super) struct Link {
    pub handshake: Handshake,
    /// Whether the registry's pages of a journal have its prints and sends.
    pub tells_effects: bool,
    /// Whether the registry knows reports and stints.
    pub takes_reports: bool,
    /// What it was last told of each job that may not simply be running.
    pub reported: BTreeMap<JobId, Standing>,
    pub stints: Stints,
    /// Jobs get no turns while this many bytes have been sent but are not yet stored.
    window: u64,
    /// Nor until this many are stored.
    held_until: u64,
    last_heard: Time,
    last_tick: Time,
    last_heartbeat: Time,
    bytes_sent: u64,
    bytes_at_heartbeat: u64,
    bytes_stored: u64,
}

impl Link {
    pub fn new(now: Time, limit: MemoryLimit) -> Link {
        Link {
            handshake: Handshake::AwaitingWelcome,
            tells_effects: false,
            takes_reports: false,
            reported: BTreeMap::new(),
            stints: Stints::default(),
            window: limit.share().clamp(1, WINDOW_BYTES) as u64,
            held_until: 0,
            last_heard: now,
            last_tick: now,
            last_heartbeat: now,
            bytes_sent: 0,
            bytes_at_heartbeat: 0,
            bytes_stored: 0,
        }
    }

    pub fn may_run_jobs(&self) -> bool {
        self.handshake.is_established()
            && self.unstored() < self.window
            && self.bytes_stored >= self.held_until
    }

    pub fn unstored(&self) -> u64 {
        self.bytes_sent.saturating_sub(self.bytes_stored)
    }

    /// Stops the jobs until the heartbeat that it gives has come back.
    pub fn hold_until_stored(&mut self) -> FromNode {
        self.bytes_sent += OVERHEAD_BYTES as u64;
        self.held_until = self.bytes_sent;
        self.heartbeat()
    }

    pub fn heard(&mut self, now: Time) {
        self.last_heard = now;
    }

    /// The registry has sent back the count of a heartbeat.
    pub fn stored(&mut self, bytes: u64) {
        // The heartbeats that go out during a long step count no bytes.
        self.bytes_stored = self.bytes_stored.max(bytes);
    }

    /// Counts an append, and gives the heartbeat to send after it, if one is due.
    pub fn sent(&mut self, bytes: u64) -> Option<FromNode> {
        self.bytes_sent += bytes;
        let is_due =
            self.bytes_sent - self.bytes_at_heartbeat >= self.window / HEARTBEATS_PER_WINDOW;
        is_due.then(|| self.heartbeat())
    }

    /// Gives the heartbeat to send, if one is due.
    pub fn tick(&mut self, now: Time) -> Result<Option<FromNode>, LinkError> {
        // The time for which the node itself stood still is not held against the registry.
        if now.saturating_sub(self.last_tick) > 2 * HEARTBEAT {
            self.last_heard = now;
        }
        self.last_tick = now;
        self.stints.tick(now);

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
