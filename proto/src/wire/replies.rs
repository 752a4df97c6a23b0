//! What each call of `registry.proto` is answered with.

use super::convert::{Malformed, all, optional, required};
use crate::generated::v1;
use crate::requests::{Pruned, Receipt, Refusal, RefusalKind, Reply, Settled};

/// Takes from a [`Reply`] the message that one call answers with.
macro_rules! replies {
    ($($variant:ident($content:ident) => $wire:ident: $message:expr;)*) => {$(
        impl TryFrom<Reply> for v1::$wire {
            type Error = Malformed;

            fn try_from(reply: Reply) -> Result<Self, Malformed> {
                match reply {
                    Reply::$variant($content) => Ok($message),
                    _ => Err("the reply is not of the call's kind".to_owned().into()),
                }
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

impl From<Option<Settled>> for v1::GetVerdictReply {
    fn from(reply: Option<Settled>) -> Self {
        match reply {
            Some(settled) => Self {
                verdict: Some(settled.verdict.into()),
                job: settled.job,
            },
            None => Self::default(),
        }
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
