//! Conversions for `registry.proto`.

use std::time::Duration;

use super::types::convert;
use super::{Malformed, all, each, missing, optional, required, v1};
use crate::model::*;
use crate::requests::*;

/// Declares what a call asks for.
macro_rules! requests {
    ($(|$it:tt: $wire:ident| $request:expr;)*) => {$(
        impl TryFrom<v1::$wire> for Request {
            type Error = Malformed;

            fn try_from($it: v1::$wire) -> Result<Self, Malformed> {
                Ok($request)
            }
        }
    )*};
}

fn wait(milliseconds: u32) -> Duration {
    Duration::from_millis(milliseconds.into())
}

requests! {
    |it: SubmitRequest| Request::Submit {
        name: it.name,
        node: it.node,
        program: required(it.program, "program")?,
        settings: optional(it.options)?.unwrap_or_default(),
        resume: it.resume,
    };
    |it: SendRequest| Request::Send { queue: it.queue, component: required(it.component, "component")?, id: it.id };
    |it: GetVerdictRequest| Request::GetVerdict { id: it.id, wait: wait(it.wait_ms) };
    |it: PublishRequest| Request::Publish { name: it.name, component: required(it.component, "component")?, if_changed: it.if_changed };
    |it: GetJobRequest| Request::GetJob { job: if it.id == 0 { JobRef::Name(it.name) } else { JobRef::Id(JobId(it.id)) }, wait: wait(it.wait_ms) };
    |it: ReadJournalRequest| Request::ReadJournal { job: JobId(it.job), from: it.from, wait: wait(it.wait_ms) };
    |it: CancelRequest| Request::Cancel { job: it.job };
    |it: MoveRequest| Request::Move { job: it.job, node: it.node };
    |it: GetStatusRequest| Request::GetStatus { limit: it.limit as usize };
    |it: ReadEventsRequest| Request::ReadEvents { from: it.from, wait: wait(it.wait_ms) };
    |_: PruneRequest| Request::Prune;
}

/// Declares which reply each call gives.
macro_rules! replies {
    ($($variant:ident($it:ident) => $wire:ident: $reply:expr;)*) => {$(
        impl TryFrom<Reply> for v1::$wire {
            type Error = Malformed;

            fn try_from(reply: Reply) -> Result<Self, Malformed> {
                let Reply::$variant($it) = reply else { return Err("the reply is not of the call's kind".to_owned().into()) };
                Ok($reply)
            }
        }
    )*};
}

replies! {
    Job(job) => Job: (*job).into();
    Sent(receipt) => SendReply: receipt.into();
    Verdict(settled) => GetVerdictReply: settled.into();
    Published(version) => PublishReply: Self { version: Some(version.into()) };
    Journal(entries) => JournalPage: Self { entries: all(entries) };
    Status(status) => Status: status.into();
    Events(page) => EventPage: page.into();
    Pruned(pruned) => PruneReply: pruned.into();
}

convert!(
    Receipt,
    v1::SendReply,
    |it| Self {
        id: it.id,
        sent: Some(it.sent.into()),
        repeated: it.repeated
    },
    |it| Self {
        id: it.id,
        sent: required(it.sent, "sent")?,
        repeated: it.repeated
    },
);

convert!(
    Option<Settled>,
    v1::GetVerdictReply,
    |it| it
        .map(|it| Self {
            verdict: Some(it.verdict.into()),
            job: it.job
        })
        .unwrap_or_default(),
    |it| optional(it.verdict)?.map(|verdict| Settled {
        job: it.job,
        verdict
    }),
);

convert!(
    Version,
    v1::Version,
    |it| Self {
        name: it.name,
        number: it.number,
        component: Some(it.component.into())
    },
    |it| Self {
        name: it.name,
        number: it.number,
        component: required(it.component, "component")?
    },
);

convert!(
    JobStatus,
    v1::Job,
    |it| Self {
        id: it.id.0,
        name: it.name,
        node: it.node,
        node_connected: it.node_connected,
        program: Some(it.program.into()),
        policy: it.policy.map(|policy| policy.to_string()),
        state: match it.state {
            JobState::Running => None,
            JobState::Blocked(wait) => Some(v1::job::State::Blocked(wait.into())),
            JobState::Ended(outcome) => Some(v1::job::State::Ended(outcome.into())),
        },
        journal_length: it.journal_length,
        last_rejection: it.last_rejection.map(Into::into),
        instances: Some(it.instances.into()),
        needs_upgrade: it.needs_upgrade,
    },
    |it| Self {
        id: JobId(it.id),
        name: it.name,
        node: it.node,
        node_connected: it.node_connected,
        program: required(it.program, "program")?,
        policy: it.policy.map(|word| word.parse()).transpose()?,
        state: match it.state {
            None => JobState::Running,
            Some(v1::job::State::Blocked(wait)) => JobState::Blocked(wait.try_into()?),
            Some(v1::job::State::Ended(outcome)) => JobState::Ended(outcome.try_into()?),
        },
        journal_length: it.journal_length,
        last_rejection: optional(it.last_rejection)?,
        instances: optional(it.instances)?.unwrap_or_default(),
        needs_upgrade: it.needs_upgrade,
    },
);

convert!(
    NodeStatus,
    v1::Node,
    |it| Self {
        name: it.name,
        connected: it.connected,
        policy: it.policy.to_string(),
        limits: it.limits,
        live_jobs: it.live_jobs
    },
    |it| Self {
        name: it.name,
        connected: it.connected,
        policy: it.policy.parse()?,
        limits: it.limits,
        live_jobs: it.live_jobs
    },
);

convert!(
    QueueStatus,
    v1::Queue,
    |it| Self {
        name: it.name,
        length: it.length,
        waiting: it.waiting
    },
    |it| {
        Self {
            name: it.name,
            length: it.length,
            waiting: it.waiting,
        }
    },
);

convert!(
    Status,
    v1::Status,
    |it| Self {
        nodes: all(it.nodes),
        jobs: all(it.jobs),
        queues: all(it.queues),
        catalog: all(it.catalog),
        omitted: it.omitted,
        live_jobs: it.live_jobs,
        busy_jobs: it.busy_jobs,
    },
    |it| Self {
        nodes: each(it.nodes)?,
        jobs: each(it.jobs)?,
        queues: each(it.queues)?,
        catalog: each(it.catalog)?,
        omitted: it.omitted,
        live_jobs: it.live_jobs,
        busy_jobs: it.busy_jobs,
    },
);

convert!(
    EventPage,
    v1::EventPage,
    |it| Self {
        events: all(it.events),
        next: it.next,
        missed: it.missed
    },
    |it| Self {
        events: each(it.events)?,
        next: it.next,
        missed: it.missed
    },
);

convert!(
    Event,
    v1::Event,
    |it| Self {
        at_us: it.at.as_micros() as u64,
        node: it.node,
        job: it.job,
        kind: Some(match it.kind {
            EventKind::Joined(policy) => v1::event::Kind::Joined(policy.to_string()),
            EventKind::Left(reason) => v1::event::Kind::Left(reason),
            EventKind::Assigned(program) => v1::event::Kind::Assigned(program.into()),
            EventKind::Blocked(wait) => v1::event::Kind::Blocked(wait.into()),
            EventKind::Entry(entry) => v1::event::Kind::Entry(entry.into()),
            EventKind::Published(version) => v1::event::Kind::Published(version.into()),
        }),
    },
    |it| Self {
        at: Duration::from_micros(it.at_us),
        node: it.node,
        job: it.job,
        kind: match it.kind.ok_or_else(|| missing("kind"))? {
            v1::event::Kind::Joined(policy) => EventKind::Joined(policy.parse()?),
            v1::event::Kind::Left(reason) => EventKind::Left(reason),
            v1::event::Kind::Assigned(program) => EventKind::Assigned(program.try_into()?),
            v1::event::Kind::Blocked(wait) => EventKind::Blocked(wait.try_into()?),
            v1::event::Kind::Entry(entry) => EventKind::Entry(entry.try_into()?),
            v1::event::Kind::Published(version) => EventKind::Published(version.try_into()?),
        },
    },
);

convert!(
    Pruned,
    v1::PruneReply,
    |it| Self {
        jobs: it.jobs,
        components: it.components,
        bytes: it.bytes
    },
    |it| Self {
        jobs: it.jobs,
        components: it.components,
        bytes: it.bytes
    },
);

impl TryFrom<v1::Call> for Request {
    type Error = Malformed;

    fn try_from(call: v1::Call) -> Result<Self, Malformed> {
        match call.request.ok_or_else(|| missing("request"))? {
            v1::call::Request::Submit(it) => it.try_into(),
            v1::call::Request::Send(it) => it.try_into(),
            v1::call::Request::GetVerdict(it) => it.try_into(),
            v1::call::Request::GetJob(it) => it.try_into(),
            v1::call::Request::ReadJournal(it) => it.try_into(),
        }
    }
}

impl From<Result<Reply, Refusal>> for v1::answer::Reply {
    fn from(reply: Result<Reply, Refusal>) -> Self {
        let status = tonic::Status::from(match reply {
            Ok(Reply::Job(job)) => return Self::Job((*job).into()),
            Ok(Reply::Sent(receipt)) => return Self::Sent(receipt.into()),
            Ok(Reply::Verdict(settled)) => return Self::Verdict(settled.into()),
            Ok(Reply::Journal(entries)) => {
                return Self::Journal(v1::JournalPage {
                    entries: all(entries),
                });
            }
            Ok(_) => RefusalKind::Invalid.because("this call cannot be made on a stream"),
            Err(refusal) => refusal,
        });
        Self::Refused(v1::Refused {
            code: status.code().into(),
            message: status.message().to_owned(),
        })
    }
}
