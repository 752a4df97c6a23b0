//! Conversions of how jobs, nodes and queues stand.

use super::convert::{Malformed, all, each, optional, required};
use crate::generated::v1;
use crate::model::{Holdup, JobId, JobState, JobStatus, NodeStatus, QueueStatus, Status};

impl From<Status> for v1::Status {
    fn from(status: Status) -> Self {
        Self {
            nodes: all(status.nodes),
            jobs: all(status.jobs),
            queues: all(status.queues),
            catalog: all(status.catalog),
            omitted: status.omitted,
            live_jobs: status.live_jobs,
            busy_jobs: status.busy_jobs,
        }
    }
}

impl TryFrom<v1::Status> for Status {
    type Error = Malformed;

    fn try_from(status: v1::Status) -> Result<Self, Malformed> {
        Ok(Self {
            nodes: each(status.nodes)?,
            jobs: each(status.jobs)?,
            queues: each(status.queues)?,
            catalog: each(status.catalog)?,
            omitted: status.omitted,
            live_jobs: status.live_jobs,
            busy_jobs: status.busy_jobs,
        })
    }
}

impl From<JobStatus> for v1::Job {
    fn from(job: JobStatus) -> Self {
        let state = match job.state {
            JobState::Running => None,
            JobState::Blocked(wait) => Some(v1::job::State::Blocked(wait.into())),
            JobState::Ended(outcome) => Some(v1::job::State::Ended(outcome.into())),
        };
        Self {
            id: job.id.0,
            name: job.name,
            node: job.node,
            node_connected: job.node_connected,
            program: Some(job.program.into()),
            policy: job.policy.map(|policy| policy.to_string()),
            state,
            journal_length: job.journal_length,
            last_rejection: job.last_rejection.map(Into::into),
            instances: Some(job.instances.into()),
            holdup: job.holdup.map(Into::into),
            queued: job.queued,
            resumed: job.resumed,
            pruned: job.pruned,
            needs_upgrade: job.needs_upgrade,
        }
    }
}

impl TryFrom<v1::Job> for JobStatus {
    type Error = Malformed;

    fn try_from(job: v1::Job) -> Result<Self, Malformed> {
        let state = match job.state {
            None => JobState::Running,
            Some(v1::job::State::Blocked(wait)) => JobState::Blocked(wait.try_into()?),
            Some(v1::job::State::Ended(outcome)) => JobState::Ended(outcome.try_into()?),
        };
        Ok(Self {
            id: JobId(job.id),
            name: job.name,
            node: job.node,
            node_connected: job.node_connected,
            program: required(job.program, "program")?,
            policy: job.policy.map(|word| word.parse()).transpose()?,
            state,
            journal_length: job.journal_length,
            last_rejection: optional(job.last_rejection)?,
            instances: optional(job.instances)?.unwrap_or_default(),
            holdup: job.holdup.map(Into::into),
            queued: job.queued,
            resumed: job.resumed,
            pruned: job.pruned,
            needs_upgrade: job.needs_upgrade,
        })
    }
}

impl From<Holdup> for v1::job::Holdup {
    fn from(holdup: Holdup) -> Self {
        match holdup {
            Holdup::Room { queue } => Self::WaitsForRoom(queue),
            Holdup::Replaying { position } => Self::Replaying(position),
            Holdup::Node(words) => Self::WaitsOnNode(words),
            Holdup::StoreFull => Self::StoreFull(true),
        }
    }
}

impl From<v1::job::Holdup> for Holdup {
    fn from(holdup: v1::job::Holdup) -> Self {
        match holdup {
            v1::job::Holdup::WaitsForRoom(queue) => Self::Room { queue },
            v1::job::Holdup::Replaying(position) => Self::Replaying { position },
            v1::job::Holdup::WaitsOnNode(words) => Self::Node(words),
            v1::job::Holdup::StoreFull(_) => Self::StoreFull,
        }
    }
}

impl From<NodeStatus> for v1::Node {
    fn from(node: NodeStatus) -> Self {
        Self {
            name: node.name,
            connected: node.connected,
            policy: node.policy.to_string(),
            limits: node.limits,
            live_jobs: node.live_jobs,
        }
    }
}

impl TryFrom<v1::Node> for NodeStatus {
    type Error = Malformed;

    fn try_from(node: v1::Node) -> Result<Self, Malformed> {
        Ok(Self {
            name: node.name,
            connected: node.connected,
            policy: node.policy.parse()?,
            limits: node.limits,
            live_jobs: node.live_jobs,
        })
    }
}

impl From<QueueStatus> for v1::Queue {
    fn from(queue: QueueStatus) -> Self {
        Self {
            name: queue.name,
            length: queue.length,
            waiting: queue.waiting,
        }
    }
}

impl TryFrom<v1::Queue> for QueueStatus {
    type Error = Malformed;

    fn try_from(queue: v1::Queue) -> Result<Self, Malformed> {
        Ok(Self {
            name: queue.name,
            length: queue.length,
            waiting: queue.waiting,
        })
    }
}
