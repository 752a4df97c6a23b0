//! The JSON that commands print for the registry's data. Scripts rely on these keys.

use serde_json::{Value, json};
use tenon_lang::channel::Channel;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;

use crate::model::{
    ComponentInfo, Entry, Event, EventKind, Holdup, JobState, JobStatus, Judged, NodeStatus,
    Prospect, QueueStatus, Sent, Status, Time, Version, Wait,
};

/// `base`, with the keys of `more` added.
pub fn merged(mut base: Value, more: Value) -> Value {
    if let (Value::Object(base), Value::Object(more)) = (&mut base, more) {
        base.extend(more);
    }
    base
}

/// The keys of a report that say how it ended.
fn outcome(outcome: &Outcome) -> Value {
    let mut report = Report::new(outcome.clone()).to_json();
    if let Value::Object(keys) = &mut report {
        keys.retain(|key, _| !matches!(key.as_str(), "printed" | "receives" | "instances"));
    }
    report
}

impl ComponentInfo {
    pub fn to_json(&self) -> Value {
        json!({
            "digest": self.digest.to_string(),
            "label": self.label,
            "type": self.ty,
            "size": self.size,
        })
    }
}

impl Wait {
    pub fn to_json(&self) -> Value {
        match &self.channel {
            Channel::Queue(name) => json!({"queue": name, "required": self.required}),
            Channel::Catalog(name) => json!({"catalog": name, "required": self.required}),
        }
    }
}

impl Sent {
    pub fn to_json(&self) -> Value {
        json!({
            "queue": self.queue,
            "delivery": self.delivery,
            "component": self.component.to_json(),
        })
    }
}

impl Judged {
    pub fn to_json(&self) -> Value {
        let number_key = match self.wait.channel {
            Channel::Queue(_) => "delivery",
            Channel::Catalog(_) => "version",
        };
        let offer = json!({
            number_key: self.number,
            "sender": self.sender,
            "component": self.component.to_json(),
        });
        merged(merged(self.verdict.to_json(), self.wait.to_json()), offer)
    }
}

impl Entry {
    pub fn to_json(&self) -> Value {
        let (event, details) = match self {
            Entry::Printed(line) => ("printed", json!({"line": line})),
            Entry::Sent(sent) => ("sent", sent.to_json()),
            Entry::Judged(judged) => ("judged", judged.to_json()),
            Entry::Ended(ended) => ("ended", outcome(ended)),
        };
        merged(json!({"event": event}), details)
    }
}

impl Version {
    pub fn to_json(&self) -> Value {
        json!({"name": self.name, "version": self.number, "component": self.component.to_json()})
    }
}

impl JobStatus {
    pub fn to_json(&self) -> Value {
        let waits = match &self.state {
            JobState::Blocked(wait) => wait.to_json(),
            JobState::Running | JobState::Ended(_) => Value::Null,
        };
        let mut job = json!({
            "name": self.name,
            "id": self.id.0,
            "node": self.node,
            "node_connected": self.node_connected,
            "policy": self.policy.map(|policy| policy.word()),
            "program": self.program.to_json(),
            "journal_length": self.journal_length,
            "waits": waits,
            "last_rejection": self.last_rejection.as_ref().map(Judged::to_json),
        });
        if let Some(advice) = &self.needs_upgrade {
            job = merged(job, json!({"needs_upgrade": advice}));
        }
        if let Some(holdup) = &self.holdup {
            job = merged(job, holdup.to_json());
        }
        if self.queued > 0 {
            job = merged(job, json!({"queued": self.queued}));
        }
        if self.resumed {
            job = merged(job, json!({"resumed": true}));
        }
        if self.pruned {
            job = merged(job, json!({"pruned": true}));
        }
        merged(job, outcome(&self.outcome()))
    }
}

impl Holdup {
    fn to_json(&self) -> Value {
        match self {
            Holdup::Room { queue } => json!({"waits_for_room": queue}),
            Holdup::Replaying { position } => json!({"replaying": position}),
            Holdup::Node(words) => json!({"waits_on_node": words}),
            Holdup::StoreFull => json!({"store_full": true}),
        }
    }
}

impl Prospect {
    pub fn to_json(&self) -> Value {
        json!({
            "queue": self.queue,
            "length": self.length,
            "waiting": self.waiting,
            "receiver": self.receiver.as_ref().map(JobStatus::to_json),
        })
    }
}

impl NodeStatus {
    fn to_json(&self) -> Value {
        json!({
            "name": self.name,
            "connected": self.connected,
            "policy": self.policy.word(),
            "limits": self.limits,
            "live_jobs": self.live_jobs,
        })
    }
}

impl QueueStatus {
    fn to_json(&self) -> Value {
        json!({"name": self.name, "length": self.length, "waiting": self.waiting})
    }
}

impl Status {
    pub fn to_json(&self) -> Value {
        json!({
            "nodes": self.nodes.iter().map(NodeStatus::to_json).collect::<Value>(),
            "jobs": self.jobs.iter().map(JobStatus::to_json).collect::<Value>(),
            "queues": self.queues.iter().map(QueueStatus::to_json).collect::<Value>(),
            "catalog": self.catalog.iter().map(Version::to_json).collect::<Value>(),
            "live_jobs": self.live_jobs,
            "omitted": self.omitted,
        })
    }
}

impl Event {
    /// Its time is given from `start`.
    pub fn to_json(&self, start: Time) -> Value {
        let at_ms = self.at.saturating_sub(start).as_micros() as f64 / 1000.0;
        let subject = json!({
            "at_ms": at_ms,
            "node": name_or_null(&self.node),
            "job": name_or_null(&self.job),
        });
        merged(subject, self.kind.to_json())
    }
}

impl EventKind {
    fn to_json(&self) -> Value {
        match self {
            EventKind::Joined(policy) => json!({"event": "joined", "policy": policy.word()}),
            EventKind::Left(reason) => json!({"event": "left", "reason": reason}),
            EventKind::Assigned(program) => {
                json!({"event": "assigned", "program": program.to_json()})
            }
            EventKind::Blocked(wait) => merged(json!({"event": "blocked"}), wait.to_json()),
            EventKind::Entry(entry) => entry.to_json(),
            EventKind::Published(version) => {
                merged(json!({"event": "published"}), version.to_json())
            }
        }
    }
}

fn name_or_null(name: &str) -> Value {
    if name.is_empty() {
        Value::Null
    } else {
        json!(name)
    }
}
