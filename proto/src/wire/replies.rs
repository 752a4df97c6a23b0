//! What each call of `registry.proto` is answered with.

use super::convert::{Malformed, all, optional, required};
use crate::generated::v1;
use crate::model::Prospect;
use crate::requests::{Pruned, Receipt, Refusal, RefusalKind, Reply, Settled};

/// Takes from a [`Reply`] the message that one call answers with.
macro_rules! replies {
    ($($variant:ident($content:ident) => $wire:ident: $message:expr;)*) => {$(
        impl TryFrom<Reply> for v1::$wire {
            type Error = Malformed;

            fn try_from(reply: Reply) -> Result<Self, Malformed> {
                match reply {
                    Reply::$variant($content) => Ok($message),
                    _ => Err(other_kind()),
                }
            }
        }
    )*};
}

replies! {
    Job(job) => Job: (*job).into();
    Sent(receipt) => SendReply: receipt.into();
    Published(version) => PublishReply: Self { version: Some(version.into()) };
    Journal(entries) => JournalPage: Self { entries: all(entries) };
    Status(status) => Status: status.into();
    Events(page) => EventPage: page.into();
    Pruned(pruned) => PruneReply: pruned.into();
}

impl From<Receipt> for v1::SendReply {
    fn from(receipt: Receipt) -> Self {
        Self {
            id: receipt.id,
            sent: Some(receipt.sent.into()),
            repeated: receipt.repeated,
        }
    }
}

impl TryFrom<v1::SendReply> for Receipt {
    type Error = Malformed;

    fn try_from(receipt: v1::SendReply) -> Result<Self, Malformed> {
        Ok(Self {
            id: receipt.id,
            sent: required(receipt.sent, "sent")?,
            repeated: receipt.repeated,
        })
    }
}

impl TryFrom<Reply> for v1::GetVerdictReply {
    type Error = Malformed;

    fn try_from(reply: Reply) -> Result<Self, Malformed> {
        match reply {
            Reply::Verdict(settled) => Ok(settled.into()),
            Reply::Unjudged(prospect) => Ok((*prospect).into()),
            _ => Err(other_kind()),
        }
    }
}

fn other_kind() -> Malformed {
    "the reply is not of the call's kind".to_owned().into()
}

impl From<Settled> for v1::GetVerdictReply {
    fn from(settled: Settled) -> Self {
        Self {
            verdict: Some(settled.verdict.into()),
            job: settled.job,
            prospect: None,
        }
    }
}

impl From<Prospect> for v1::GetVerdictReply {
    fn from(prospect: Prospect) -> Self {
        let prospect = v1::Prospect {
            queue: prospect.queue,
            length: prospect.length,
            waiting: prospect.waiting,
            receiver: prospect.receiver.map(Into::into),
        };
        Self {
            prospect: Some(prospect),
            ..Self::default()
        }
    }
}

impl TryFrom<v1::Prospect> for Prospect {
    type Error = Malformed;

    fn try_from(prospect: v1::Prospect) -> Result<Self, Malformed> {
        Ok(Self {
            queue: prospect.queue,
            length: prospect.length,
            waiting: prospect.waiting,
            receiver: optional(prospect.receiver)?,
        })
    }
}

/// A registry of the first release tells no prospect.
impl TryFrom<v1::GetVerdictReply> for Result<Settled, Option<Prospect>> {
    type Error = Malformed;

    fn try_from(mut reply: v1::GetVerdictReply) -> Result<Self, Malformed> {
        let prospect = optional(reply.prospect.take())?;
        Ok(Option::<Settled>::try_from(reply)?.ok_or(prospect))
    }
}

impl TryFrom<v1::GetVerdictReply> for Option<Settled> {
    type Error = Malformed;

    fn try_from(reply: v1::GetVerdictReply) -> Result<Self, Malformed> {
        let job = reply.job;
        Ok(optional(reply.verdict)?.map(|verdict| Settled { job, verdict }))
    }
}

impl From<Pruned> for v1::PruneReply {
    fn from(pruned: Pruned) -> Self {
        Self {
            jobs: pruned.jobs,
            components: pruned.components,
            bytes: pruned.bytes,
        }
    }
}

impl TryFrom<v1::PruneReply> for Pruned {
    type Error = Malformed;

    fn try_from(pruned: v1::PruneReply) -> Result<Self, Malformed> {
        Ok(Self {
            jobs: pruned.jobs,
            components: pruned.components,
            bytes: pruned.bytes,
        })
    }
}

/// The answer to a call on a stream, where a refusal is a message and not the end of the stream.
impl From<Result<Reply, Refusal>> for v1::answer::Reply {
    fn from(reply: Result<Reply, Refusal>) -> Self {
        match reply {
            Ok(Reply::Job(job)) => Self::Job((*job).into()),
            Ok(Reply::Sent(receipt)) => Self::Sent(receipt.into()),
            Ok(Reply::Verdict(settled)) => Self::Verdict(settled.into()),
            Ok(Reply::Unjudged(prospect)) => Self::Verdict((*prospect).into()),
            Ok(Reply::Journal(entries)) => Self::Journal(v1::JournalPage {
                entries: all(entries),
            }),
            Ok(Reply::Published(_) | Reply::Status(_) | Reply::Events(_) | Reply::Pruned(_)) => {
                let refusal = RefusalKind::Invalid.because("this call cannot be made on a stream");
                Self::Refused(refusal.into())
            }
            Err(refusal) => Self::Refused(refusal.into()),
        }
    }
}

impl From<Refusal> for v1::Refused {
    fn from(refusal: Refusal) -> Self {
        let status = tonic::Status::from(refusal);
        Self {
            code: status.code().into(),
            message: status.message().to_owned(),
        }
    }
}
