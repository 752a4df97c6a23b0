//! Rebuilding the registry's memory from its store.

use std::collections::BTreeMap;

use tenon_proto::capabilities::Capabilities;
use tenon_proto::model::{JobId, Time, Version};
use tenon_proto::stream::SILENCE;

use super::state::State;
use super::storage::{Storage, StoreResult};
use crate::format::{Delivery, NodeRecord, Passed, Rejection, Table, number_in};

impl State {
    /// Keys sort by number, so jobs, deliveries and versions each come oldest first.
    pub fn load(storage: &mut Storage, now: Time) -> StoreResult<State> {
        let mut state = State {
            counters: storage.get(&Table::Counters.only())?.unwrap_or_default(),
            ..State::default()
        };

        storage.each(Table::Nodes, |_, record: NodeRecord| {
            let node = state.nodes.entry(record.name.clone()).or_default();
            node.record = Some(record);
        })?;
        for (name, node) in &mut state.nodes {
            let stated = storage.get(&Table::Capabilities.named(name))?;
            node.capabilities = Some(stated.unwrap_or_else(Capabilities::first_release));
        }

        state.load_jobs(storage)?;
        state.load_queues(storage, now)?;
        storage.each(Table::Catalog, |_, version: Version| {
            let entry = state.catalog.entry(version.name).or_default();
            entry.versions.push(version.component);
        })?;

        let live = state.jobs.values().filter(|job| job.is_live());
        state.unheard = live.map(|job| job.record.id).collect();
        state.unheard_until = now + SILENCE;
        Ok(state)
    }

    fn load_jobs(&mut self, storage: &mut Storage) -> StoreResult<()> {
        storage.each(Table::Jobs, |_, record| self.add_job(record))?;
        storage.each(Table::Progress, |key, progress| {
            if let Some(id) = number_in(key)
                && let Some(job) = self.jobs.get_mut(&JobId(id))
            {
                job.progress = Some(progress);
            }
        })?;
        storage.each(Table::Tallies, |key, tally| {
            if let Some(id) = number_in(key) {
                self.tallies.insert(JobId(id), tally);
            }
        })?;
        storage.each(Table::Doomed, |key, entries| {
            if let Some(id) = number_in(key) {
                self.doom(JobId(id), entries);
            }
        })
    }

    fn load_queues(&mut self, storage: &mut Storage, now: Time) -> StoreResult<()> {
        let mut is_left = BTreeMap::new();
        storage.each(Table::Rejections, |key, rejection: Rejection| {
            is_left.extend(number_in(key).map(|number| (number, rejection.is_left)));
        })?;

        storage.each(Table::Queued, |_, delivery: Delivery| {
            let number = delivery.sent.delivery;
            let rejected = is_left
                .get(&number)
                .map(|&is_left| (delivery.sent.queue.clone(), is_left));
            self.add_delivery(delivery, now);
            if let Some((queue, is_left)) = rejected {
                self.mark_rejected(&queue, number, is_left);
            }
        })?;

        storage.each(Table::Passed, |_, passed: Passed| {
            let queues = self.passed.entry(passed.job).or_default();
            queues.insert(passed.queue, passed.delivery);
        })
    }
}
