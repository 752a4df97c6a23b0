//! Decoded programs, shared between the node's jobs, and the bodies that are being fetched.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Weak};

use foldhash::HashMap;
use tenon_engine::vm::Program;
use tenon_lang::{Component, Digest, InvalidComponent};
use tenon_proto::model::{ComponentInfo, JobId};
use tenon_proto::stream::{Content, Parcel};

/// Programs that no job uses are kept up to this many bytes, in case they come again.
const KEPT_BYTES: usize = 8 << 20;
const FETCHES_AT_ONCE: usize = 4;

/// The same code from two files is two programs, for its errors name different lines.
pub(super) type Key = (Digest, Digest);

pub(super) fn key(info: &ComponentInfo) -> Key {
    (info.digest, info.places)
}

#[derive(Default)]
pub(super) struct Programs {
    known: HashMap<Key, Weak<Program>>,
    /// Oldest first.
    kept: VecDeque<Arc<Program>>,
    kept_bytes: usize,
    /// How many were known after the last sweep of those that are gone.
    swept_at: usize,
    /// The jobs that wait for each body.
    wanted: BTreeMap<Key, Vec<JobId>>,
    not_yet_asked: VecDeque<ComponentInfo>,
    pub bodies_decoded: u64,
}

impl Programs {
    /// `None` if the body has to be fetched. The job is then among those that [`Programs::arrived`] gives.
    pub fn get(
        &mut self,
        parcel: &Parcel,
        job: JobId,
    ) -> Option<Result<Arc<Program>, InvalidComponent>> {
        if let Some(program) = self.known.get(&key(&parcel.info)).and_then(Weak::upgrade) {
            return Some(Ok(program));
        }
        if let Content::Whole(component) = &parcel.content {
            return Some(self.decode(&parcel.info, component));
        }
        let waiting = self.wanted.entry(key(&parcel.info)).or_default();
        if waiting.is_empty() {
            self.not_yet_asked.push_back(parcel.info.clone());
        }
        waiting.push(job);
        None
    }

    pub fn next_fetch(&mut self) -> Option<ComponentInfo> {
        (self.wanted.len() - self.not_yet_asked.len() < FETCHES_AT_ONCE)
            .then(|| self.not_yet_asked.pop_front())?
    }

    pub fn arrived(&mut self, info: &ComponentInfo) -> Vec<JobId> {
        self.not_yet_asked.retain(|other| key(other) != key(info));
        self.wanted.remove(&key(info)).unwrap_or_default()
    }

    pub fn forget_fetches(&mut self) {
        self.wanted.clear();
        self.not_yet_asked.clear();
    }

    pub fn decode(
        &mut self,
        info: &ComponentInfo,
        component: &Component,
    ) -> Result<Arc<Program>, InvalidComponent> {
        self.bodies_decoded += 1;
        let program = Arc::new(Program::decode(component)?);
        self.known.insert(key(info), Arc::downgrade(&program));
        self.kept_bytes += program.size();
        self.kept.push_back(program.clone());
        while self.kept_bytes > KEPT_BYTES
            && let Some(oldest) = self.kept.pop_front()
        {
            self.kept_bytes -= oldest.size();
        }
        if self.known.len() > 2 * self.swept_at + 64 {
            self.known.retain(|_, program| program.strong_count() > 0);
            self.swept_at = self.known.len();
        }
        Ok(program)
    }
}
