//! Decoded programs, shared between the node's jobs, and the bodies that are being fetched.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Weak};

use foldhash::HashMap;
use tenon_engine::program::Program;
use tenon_lang::{Component, Digest, InvalidComponent};
use tenon_proto::model::{ComponentInfo, JobId};

use super::memory::MemoryLimit;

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

pub(super) struct Programs {
    /// Every program that a job or the cache keeps alive, and some that are gone, with its size.
    known: HashMap<ProgramKey, (Weak<Program>, usize)>,
    /// The sum of those sizes.
    known_bytes: usize,
    /// How many were known after the last sweep of those that are gone.
    known_after_sweep: usize,
    /// The most bytes that can be of programs that are gone.
    released_bytes: usize,
    limit: MemoryLimit,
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
    pub fn new(limit: MemoryLimit) -> Programs {
        Programs {
            known: HashMap::default(),
            known_bytes: 0,
            known_after_sweep: 0,
            released_bytes: 0,
            limit,
            cache: VecDeque::new(),
            cache_bytes: 0,
            wanted: BTreeMap::new(),
            unrequested: VecDeque::new(),
            bodies_decoded: 0,
        }
    }

    /// The memory that they take, each counted once. It is too high by at most the limit's tolerance.
    pub fn bytes(&self) -> usize {
        self.known_bytes
    }

    pub fn get(&self, info: &ComponentInfo) -> Option<Arc<Program>> {
        let (program, _) = self.known.get(&ProgramKey::of(info))?;
        program.upgrade()
    }

    /// The job will be among those that [`Programs::finish_fetch`] gives.
    pub fn fetch(&mut self, info: &ComponentInfo, job: JobId) {
        let waiting = self.wanted.entry(ProgramKey::of(info)).or_default();
        if waiting.is_empty() {
            self.unrequested.push_back(info.clone());
        }
        waiting.push(job);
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
        info: &ComponentInfo,
        component: &Component,
    ) -> Result<Arc<Program>, InvalidComponent> {
        self.bodies_decoded += 1;
        let program = Arc::new(Program::decode(component)?);

        let entry = (Arc::downgrade(&program), program.size());
        self.known_bytes += program.size();
        if let Some((_, gone)) = self.known.insert(ProgramKey::of(info), entry) {
            self.known_bytes -= gone;
        }

        // Only when the table has doubled, so that each program pays a constant.
        if self.known.len() > 2 * self.known_after_sweep + 64 {
            self.sweep();
        }
        self.add_to_cache(program.clone());
        Ok(program)
    }

    fn add_to_cache(&mut self, program: Arc<Program>) {
        self.cache_bytes += program.size();
        self.cache.push_back(program);
        while self.cache_bytes > CACHE_BYTES.min(self.limit.share())
            && let Some(oldest) = self.cache.pop_front()
        {
            let size = oldest.size();
            drop(oldest);
            self.cache_bytes -= size;
            self.released(size);
        }
    }

    /// Programs of so many bytes have lost a user, which may have been their last.
    pub fn released(&mut self, bytes: usize) {
        self.released_bytes = self.released_bytes.saturating_add(bytes);
        if self.released_bytes > self.limit.tolerance() {
            self.sweep();
        }
    }

    /// Frees all that no job uses, after which [`Programs::bytes`] is exact.
    pub fn drop_unused(&mut self) {
        self.cache.clear();
        self.cache_bytes = 0;
        self.sweep();
    }

    /// Forgets the programs that are gone.
    fn sweep(&mut self) {
        self.known
            .retain(|_, (program, _)| program.strong_count() > 0);
        self.known_bytes = self.known.values().map(|(_, size)| size).sum();
        self.known_after_sweep = self.known.len();
        self.released_bytes = 0;
    }
}
