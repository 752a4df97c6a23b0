//! Telling a job that kills its node from its neighbours, and from an operator who kills the node.
//!
//! A node that dies says nothing. So one that has died twice in a row while it had work is put on *probation*: it
//! announces each *stint* of a job before it runs it, and the last one announced names the suspect. A job is
//! deterministic, so one that kills its node does so at the same place each time, and never gets beyond it. A kill
//! from outside finds it anywhere. None of this is stored: after a restart of the registry the count begins again.

use std::collections::BTreeMap;
use std::time::Duration;

use tenon_proto::model::{JobId, Time};
use tenon_proto::stream::{STINT_FUEL, Stint};

const DEATHS_BEFORE_PROBATION: u32 = 2;
/// How many deaths in a row at one place end a job.
const STRIKES: u32 = 3;
/// The same, if the job has been further before. It may since have been given less room.
const STRIKES_SHORT_OF_THE_FURTHEST: u32 = 8;
const MIN_PROBATION: Duration = Duration::from_secs(60);
/// A process that lived longer than this was not in a loop of crashes.
const LONG_LIFE: Duration = Duration::from_secs(30 * 60);

/// What is known of how the processes of one node have ended.
#[derive(Default)]
pub(super) struct Deaths {
    /// The last one announced.
    pub stint: Option<Stint>,
    in_a_row: u32,
    born: Time,
    /// How long the process had lived when its last connection ended, if it had work then.
    busy_life: Option<Duration>,
    probation_until: Time,
    suspects: BTreeMap<JobId, Suspect>,
}

struct Suspect {
    /// Where it was at the first of its `strikes`.
    place: Stint,
    journal_length: u64,
    strikes: u32,
    furthest_fuel: u64,
}

impl Deaths {
    pub fn disconnected(&mut self, now: Time, was_busy: bool) {
        self.busy_life = was_busy.then(|| now.saturating_sub(self.born));
    }

    /// Another process has taken the node's name, so the last one is dead.
    pub fn reborn(&mut self, now: Time) {
        self.born = now;
        self.probation_until = Time::ZERO;
        let Some(life) = self.busy_life.take().filter(|life| *life < LONG_LIFE) else {
            self.in_a_row = 0;
            return;
        };

        self.in_a_row = self.in_a_row.saturating_add(1);
        if self.in_a_row >= DEATHS_BEFORE_PROBATION {
            // It must last until the next death, which the announcements put off.
            self.probation_until = now + MIN_PROBATION.max(4 * life);
        }
    }

    pub fn probation_left(&self, now: Time) -> Duration {
        self.probation_until.saturating_sub(now)
    }

    /// Counts a death during a stint. If the job is to be ended, gives the number of deaths that it has caused.
    pub fn strike(&mut self, stint: Stint, journal_length: u64) -> Option<u32> {
        let suspect = self.suspects.entry(stint.lease.job).or_insert(Suspect {
            place: stint,
            journal_length,
            strikes: 0,
            furthest_fuel: 0,
        });

        // Stints do not begin at the very same fuel in each run.
        let is_same_place = suspect.journal_length == journal_length
            && suspect.place.position == stint.position
            && suspect.place.fuel.abs_diff(stint.fuel) <= STINT_FUEL;
        if !is_same_place {
            suspect.place = stint;
            suspect.journal_length = journal_length;
            suspect.strikes = 0;
        }
        suspect.strikes += 1;
        suspect.furthest_fuel = suspect.furthest_fuel.max(stint.fuel);

        let allowed = if suspect.furthest_fuel - stint.fuel <= STINT_FUEL {
            STRIKES
        } else {
            STRIKES_SHORT_OF_THE_FURTHEST
        };
        let strikes = suspect.strikes;
        if strikes < allowed {
            return None;
        }

        self.in_a_row = 0;
        self.probation_until = Time::ZERO;
        Some(strikes)
    }

    /// The job has left the node.
    pub fn forget(&mut self, job: JobId) {
        self.suspects.remove(&job);
    }
}
