//! Decoded programs, shared between the node's jobs, and the bodies that are being fetched.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Weak};

use foldhash::HashMap;
use tenon_engine::program::Program;
use tenon_lang::{Component, Digest, InvalidComponent};
use tenon_proto::model::{ComponentInfo, JobId};
use tenon_proto::stream::{Content, Parcel};

/// Programs that no job uses are kept up to this many bytes, in case they come again.
const CACHE_BYTES: usize = 8 << 20;
const MAX_CONCURRENT_FETCHES: usize = 4;

/// The same code from two files is two programs, for its errors name different lines.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ProgramKey {
    code: Digest,
    places: Digest,
}

impl ProgramKey {
    pub fn of(info: &ComponentInfo) -> ProgramKey {
        ProgramKey {
            code: info.digest,
            places: info.places,
        }
    }
}

#[derive(Default)]
pub(super) struct Programs {
    /// Every program that a job or the cache keeps alive, and some that are gone.
    known: HashMap<ProgramKey, Weak<Program>>,
    /// How many were known after the last sweep of those that are gone.
    known_after_sweep: usize,
    /// Oldest first.
    cache: VecDeque<Arc<Program>>,
    cache_bytes: usize,
    /// The jobs that wait for each body.
    wanted: BTreeMap<ProgramKey, Vec<JobId>>,
    /// Those of `wanted` that the registry has not been asked for yet.
    unrequested: VecDeque<ComponentInfo>,
    pub bodies_decoded: u64,
}

impl Programs {
    /// `None` if the body has to be fetched. The job is then among those that [`Programs::finish_fetch`] gives.
    pub fn get_or_fetch(
        &mut self,
        parcel: &Parcel,
        job: JobId,
    ) -> Option<Result<Arc<Program>, InvalidComponent>> {
        let key = ProgramKey::of(&parcel.info);
        if let Some(program) = self.known.get(&key).and_then(Weak::upgrade) {
            return Some(Ok(program));
        }
        if let Content::Whole(component) = &parcel.content {
            return Some(self.decode(key, component));
        }

        let waiting = self.wanted.entry(key).or_default();
        if waiting.is_empty() {
            self.unrequested.push_back(parcel.info.clone());
        }
        waiting.push(job);
        None
    }

    /// The next body to ask for, unless enough are on their way.
    pub fn next_fetch(&mut self) -> Option<ComponentInfo> {
        let in_flight = self.wanted.len() - self.unrequested.len();
        if in_flight >= MAX_CONCURRENT_FETCHES {
            return None;
        }
        self.unrequested.pop_front()
    }

    /// Gives the jobs that were waiting for this body.
    pub fn finish_fetch(&mut self, key: ProgramKey) -> Vec<JobId> {
        self.unrequested.retain(|info| ProgramKey::of(info) != key);
        self.wanted.remove(&key).unwrap_or_default()
    }

    /// For when the connection is lost. The jobs ask again at their next turns.
    pub fn forget_fetches(&mut self) {
        self.wanted.clear();
        self.unrequested.clear();
    }

    pub fn decode(
        &mut self,
        key: ProgramKey,
        component: &Component,
    ) -> Result<Arc<Program>, InvalidComponent> {
        self.bodies_decoded += 1;
        let program = Arc::new(Program::decode(component)?);
        self.known.insert(key, Arc::downgrade(&program));
        self.add_to_cache(program.clone());
        self.sweep();
        Ok(program)
    }

    fn add_to_cache(&mut self, program: Arc<Program>) {
        self.cache_bytes += program.size();
        self.cache.push_back(program);
        while self.cache_bytes > CACHE_BYTES
            && let Some(oldest) = self.cache.pop_front()
        {
            self.cache_bytes -= oldest.size();
        }
    }

    /// Forgets the programs that are gone, but only when the table has doubled, so that each pays a constant.
    fn sweep(&mut self) {
        if self.known.len() > 2 * self.known_after_sweep + 64 {
            self.known.retain(|_, program| program.strong_count() > 0);
            self.known_after_sweep = self.known.len();
        }
    }
}
