//! What each call of `registry.proto` asks for.

use std::time::Duration;

use super::convert::{Malformed, missing, optional, required};
use crate::generated::v1;
use crate::model::JobId;
use crate::requests::{JobRef, Request};

impl TryFrom<v1::SubmitRequest> for Request {
    type Error = Malformed;

    fn try_from(request: v1::SubmitRequest) -> Result<Self, Malformed> {
        Ok(Request::Submit {
            name: request.name,
            node: request.node,
            program: required(request.program, "program")?,
            settings: optional(request.options)?.unwrap_or_default(),
            resume: request.resume,
        })
    }
}

impl TryFrom<v1::SendRequest> for Request {
    type Error = Malformed;

    fn try_from(request: v1::SendRequest) -> Result<Self, Malformed> {
        Ok(Request::Send {
            queue: request.queue,
            component: required(request.component, "component")?,
            id: request.id,
        })
    }
}

impl TryFrom<v1::GetVerdictRequest> for Request {
    type Error = Malformed;

    fn try_from(request: v1::GetVerdictRequest) -> Result<Self, Malformed> {
        Ok(Request::GetVerdict {
            id: request.id,
            wait: Duration::from_millis(request.wait_ms.into()),
        })
    }
}

impl TryFrom<v1::PublishRequest> for Request {
    type Error = Malformed;

    fn try_from(request: v1::PublishRequest) -> Result<Self, Malformed> {
        Ok(Request::Publish {
            name: request.name,
            component: required(request.component, "component")?,
            if_changed: request.if_changed,
        })
    }
}

impl TryFrom<v1::GetJobRequest> for Request {
    type Error = Malformed;

    fn try_from(request: v1::GetJobRequest) -> Result<Self, Malformed> {
        let job = match request.id {
            0 => JobRef::Name(request.name),
            id => JobRef::Id(JobId(id)),
        };
        let wait = Duration::from_millis(request.wait_ms.into());
        Ok(Request::GetJob { job, wait })
    }
}

impl TryFrom<v1::ReadJournalRequest> for Request {
    type Error = Malformed;

    fn try_from(request: v1::ReadJournalRequest) -> Result<Self, Malformed> {
        Ok(Request::ReadJournal {
            job: JobId(request.job),
            from: request.from,
            wait: Duration::from_millis(request.wait_ms.into()),
        })
    }
}

impl TryFrom<v1::CancelRequest> for Request {
    type Error = Malformed;

    fn try_from(request: v1::CancelRequest) -> Result<Self, Malformed> {
        Ok(Request::Cancel { job: request.job })
    }
}

impl TryFrom<v1::MoveRequest> for Request {
    type Error = Malformed;

    fn try_from(request: v1::MoveRequest) -> Result<Self, Malformed> {
        Ok(Request::Move {
            job: request.job,
            node: request.node,
        })
    }
}

impl TryFrom<v1::GetStatusRequest> for Request {
    type Error = Malformed;

    fn try_from(request: v1::GetStatusRequest) -> Result<Self, Malformed> {
        Ok(Request::GetStatus {
            limit: request.limit as usize,
        })
    }
}

impl TryFrom<v1::ReadEventsRequest> for Request {
    type Error = Malformed;

    fn try_from(request: v1::ReadEventsRequest) -> Result<Self, Malformed> {
        Ok(Request::ReadEvents {
            from: request.from,
            wait: Duration::from_millis(request.wait_ms.into()),
        })
    }
}

impl TryFrom<v1::PruneRequest> for Request {
    type Error = Malformed;

    fn try_from(_: v1::PruneRequest) -> Result<Self, Malformed> {
        Ok(Request::Prune)
    }
}

impl TryFrom<v1::Call> for Request {
    type Error = Malformed;

    fn try_from(call: v1::Call) -> Result<Self, Malformed> {
        match call.request.ok_or_else(|| missing("request"))? {
            v1::call::Request::Submit(request) => request.try_into(),
            v1::call::Request::Send(request) => request.try_into(),
            v1::call::Request::GetVerdict(request) => request.try_into(),
            v1::call::Request::GetJob(request) => request.try_into(),
            v1::call::Request::ReadJournal(request) => request.try_into(),
        }
    }
}
