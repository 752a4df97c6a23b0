//! Conversions of what a node is told, in `node.proto`.

use std::time::Duration;

use super::components::digest;
use super::convert::{Malformed, all, each, missing, required};
use crate::generated::v1::{self, parcel, to_node::Kind};
use crate::stream::{Acceptance, Assign, Content, Mark, Parcel, RecordedEffect, ToNode};

impl From<ToNode> for v1::ToNode {
    fn from(message: ToNode) -> Self {
        let kind = match message {
            ToNode::Welcome {
                resumed,
                jobs,
                features,
                probation,
            } => Kind::Welcome(v1::Welcome {
                resumed,
                jobs,
                features: features.names().map(str::to_owned).collect(),
                probation_ms: probation.as_millis() as u64,
            }),
            ToNode::Refused(reason) => Kind::Refused(reason),
            ToNode::Assign(assign) => Kind::Assign((*assign).into()),
            ToNode::Revoke(lease) => Kind::Revoke(lease.into()),
            ToNode::Offer {
                lease,
                number,
                parcel,
            } => Kind::Offer(v1::Offer {
                lease: Some(lease.into()),
                number,
                parcel: Some(parcel.into()),
            }),
            ToNode::Body { info, component } => Kind::Body(v1::Body {
                info: Some(info.into()),
                whole: Some(component.into()),
            }),
            ToNode::Recorded {
                lease,
                acceptances,
                effects,
                until,
            } => Kind::Recorded(v1::Recorded {
                lease: Some(lease.into()),
                acceptances: all(acceptances),
                effects: all(effects),
                until,
            }),
            ToNode::Heartbeat(mark) => Kind::Heartbeat(mark),
            ToNode::Pause(lease) => Kind::Pause(lease.into()),
            ToNode::Resume(lease) => Kind::Resume(lease.into()),
        };
        Self { kind: Some(kind) }
    }
}

impl TryFrom<v1::ToNode> for ToNode {
    type Error = Malformed;

    fn try_from(message: v1::ToNode) -> Result<Self, Malformed> {
        Ok(match message.kind.ok_or_else(|| missing("kind"))? {
            Kind::Welcome(welcome) => ToNode::Welcome {
                resumed: welcome.resumed,
                jobs: welcome.jobs,
                features: welcome.features.into_iter().collect(),
                probation: Duration::from_millis(welcome.probation_ms),
            },
            Kind::Refused(reason) => ToNode::Refused(reason),
            Kind::Assign(assign) => ToNode::Assign(Box::new(assign.try_into()?)),
            Kind::Revoke(lease) => ToNode::Revoke(lease.try_into()?),
            Kind::Offer(offer) => ToNode::Offer {
                lease: required(offer.lease, "lease")?,
                number: offer.number,
                parcel: required(offer.parcel, "parcel")?,
            },
            Kind::Body(body) => ToNode::Body {
                info: required(body.info, "info")?,
                component: required(body.whole, "whole")?,
            },
            Kind::Recorded(recorded) => ToNode::Recorded {
                lease: required(recorded.lease, "lease")?,
                acceptances: each(recorded.acceptances)?,
                effects: each(recorded.effects)?,
                until: recorded.until,
            },
            Kind::Heartbeat(mark) => ToNode::Heartbeat(mark),
            Kind::Pause(lease) => ToNode::Pause(lease.try_into()?),
            Kind::Resume(lease) => ToNode::Resume(lease.try_into()?),
        })
    }
}

impl From<Assign> for v1::Assign {
    fn from(assign: Assign) -> Self {
        Self {
            lease: Some(assign.lease.into()),
            name: assign.name,
            program: Some(assign.program.into()),
            options: Some(assign.options.into()),
            journal_length: assign.journal_length,
            holds: assign.holds,
            started: assign.started,
        }
    }
}

impl TryFrom<v1::Assign> for Assign {
    type Error = Malformed;

    fn try_from(assign: v1::Assign) -> Result<Self, Malformed> {
        Ok(Self {
            lease: required(assign.lease, "lease")?,
            name: assign.name,
            program: required(assign.program, "program")?,
            options: required(assign.options, "options")?,
            journal_length: assign.journal_length,
            holds: assign.holds,
            started: assign.started,
        })
    }
}

impl From<Acceptance> for v1::Acceptance {
    fn from(acceptance: Acceptance) -> Self {
        Self {
            entry: acceptance.entry,
            parcel: Some(acceptance.parcel.into()),
            hidden: acceptance.hidden,
        }
    }
}

impl TryFrom<v1::Acceptance> for Acceptance {
    type Error = Malformed;

    fn try_from(acceptance: v1::Acceptance) -> Result<Self, Malformed> {
        Ok(Self {
            entry: acceptance.entry,
            parcel: required(acceptance.parcel, "parcel")?,
            hidden: acceptance.hidden,
        })
    }
}

impl From<RecordedEffect> for v1::RecordedEffect {
    fn from(effect: RecordedEffect) -> Self {
        let (queue, digest) = match effect.mark {
            Mark::Printed(line) => (None, Some(line)),
            Mark::Sent { queue, component } => (Some(queue), component),
        };
        Self {
            entry: effect.entry,
            queue,
            digest: digest
                .map(|digest| digest.0.to_vec().into())
                .unwrap_or_default(),
        }
    }
}

impl TryFrom<v1::RecordedEffect> for RecordedEffect {
    type Error = Malformed;

    fn try_from(effect: v1::RecordedEffect) -> Result<Self, Malformed> {
        let mark = match effect.queue {
            None => Mark::Printed(digest(&effect.digest)?),
            Some(queue) if effect.digest.is_empty() => Mark::Sent {
                queue,
                component: None,
            },
            Some(queue) => Mark::Sent {
                queue,
                component: Some(digest(&effect.digest)?),
            },
        };
        Ok(Self {
            entry: effect.entry,
            mark,
        })
    }
}

impl From<Parcel> for v1::Parcel {
    fn from(parcel: Parcel) -> Self {
        let content = match parcel.content {
            Content::Whole(component) => parcel::Content::Whole(component.into()),
            Content::Header(bytes) => parcel::Content::Header(bytes),
        };
        Self {
            info: Some(parcel.info.into()),
            content: Some(content),
        }
    }
}

impl TryFrom<v1::Parcel> for Parcel {
    type Error = Malformed;

    fn try_from(parcel: v1::Parcel) -> Result<Self, Malformed> {
        let info = required(parcel.info, "info")?;
        let content = match parcel.content.ok_or_else(|| missing("content"))? {
            parcel::Content::Whole(component) => Content::Whole(component.try_into()?),
            parcel::Content::Header(bytes) => Content::Header(bytes),
        };
        Ok(Self { info, content })
    }
}
