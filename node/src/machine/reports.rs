//! Telling the registry why a job makes no new entries: it replays, or waits for room on this node.

use std::mem::discriminant;

use tenon_proto::model::JobId;
use tenon_proto::stream::{FromNode, Standing};

use super::node::Node;

const WAITS_FOR_INSTANCES: &str = "waits for room for its instances on its node (--limit)";

impl Node {
    /// Follows a job that has been assigned, until it runs like any other.
    pub(super) fn follow(&mut self, id: JobId) {
        if let Some(link) = &mut self.link
            && link.takes_reports
        {
            // That is what the registry assumes of a job that it has just assigned.
            link.reported.insert(id, Standing::Running);
            self.report_change(id);
        }
    }

    /// Reports at once that a job has begun or stopped to replay or to wait.
    pub(super) fn report_change(&mut self, id: JobId) {
        self.report(id, |old, new| discriminant(old) != discriminant(new));
    }

    /// Reports how far the replays have come.
    pub(super) fn report_progress(&mut self) {
        let followed = self.link.iter().flat_map(|link| link.reported.keys());
        for id in followed.copied().collect::<Vec<_>>() {
            self.report(id, |old, new| old != new);
        }
    }

    fn report(&mut self, id: JobId, is_news: fn(&Standing, &Standing) -> bool) {
        let Some(link) = &mut self.link else {
            return;
        };
        let Some(reported) = link.reported.get_mut(&id) else {
            return;
        };
        let Some(job) = self.scheduler.job(id) else {
            link.reported.remove(&id);
            return;
        };

        let is_admitted = self.scheduler.is_admitted(id);
        let standing = if !is_admitted && link.handshake.is_established() {
            Standing::Waiting(WAITS_FOR_INSTANCES.to_owned())
        } else if let Some(room) = job.outgrown_room() {
            Standing::Waiting(format!(
                "waits for memory on its node: its replay needs more than {room} bytes (--total-memory)"
            ))
        } else if let Some(position) = job.replayed() {
            Standing::Replaying { position }
        } else {
            Standing::Running
        };

        if is_news(reported, &standing) {
            *reported = standing.clone();
            let lease = job.lease();
            self.outbox.push(FromNode::Report { lease, standing });
        }
        if is_admitted && *reported == Standing::Running {
            link.reported.remove(&id);
        }
    }
}
