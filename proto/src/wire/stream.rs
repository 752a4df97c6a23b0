//! Conversions for `node.proto`.

use super::types::convert;
use super::v1::{from_node, to_node};
use super::{Malformed, all, each, missing, optional, required, v1};
use crate::capabilities::Capabilities;
use crate::model::JobId;
use crate::stream::*;

convert!(
    Lease,
    v1::Lease,
    |it| Self {
        job: it.job.0,
        epoch: it.epoch
    },
    |it| Self {
        job: JobId(it.job),
        epoch: it.epoch
    }
);

convert!(
    FromNode,
    v1::FromNode,
    |it| Self {
        kind: Some(match it {
            FromNode::Hello(Hello {
                protocol,
                name,
                session,
                defaults,
                capabilities,
            }) => {
                from_node::Kind::Hello(v1::Hello {
                    protocol,
                    name,
                    session,
                    defaults: Some(defaults.into()),
                    newest_format: capabilities.newest_format.into(),
                    features: capabilities.features.names().map(str::to_owned).collect(),
                })
            }
            FromNode::Append(Append {
                lease,
                first,
                effects,
                wait,
            }) => {
                from_node::Kind::Append(v1::Append {
                    lease: Some(lease.into()),
                    first,
                    effects: all(effects),
                    wait: wait.map(Into::into),
                })
            }
            FromNode::Fetch(info) => from_node::Kind::Fetch(info.into()),
            FromNode::Replay { lease, from } => from_node::Kind::Replay(v1::Replay {
                lease: Some(lease.into()),
                from
            }),
            FromNode::Heartbeat(mark) => from_node::Kind::Heartbeat(mark),
        })
    },
    |it| match it.kind.ok_or_else(|| missing("kind"))? {
        from_node::Kind::Hello(v1::Hello {
            protocol,
            name,
            session,
            defaults,
            newest_format,
            features,
        }) => {
            // A node of another version must get as far as being told so, whatever its options say.
            let defaults =
                optional(defaults.filter(|_| protocol == crate::PROTOCOL))?.unwrap_or_default();
            FromNode::Hello(Hello {
                protocol,
                name,
                session,
                defaults,
                capabilities: Capabilities {
                    newest_format: u16::try_from(newest_format).unwrap_or(u16::MAX).max(1),
                    features: features.into_iter().collect(),
                },
            })
        }
        from_node::Kind::Append(it) => FromNode::Append(Append {
            lease: required(it.lease, "lease")?,
            first: it.first,
            effects: each(it.effects)?,
            wait: optional(it.wait)?,
        }),
        from_node::Kind::Fetch(info) => FromNode::Fetch(info.try_into()?),
        from_node::Kind::Replay(it) => FromNode::Replay {
            lease: required(it.lease, "lease")?,
            from: it.from
        },
        from_node::Kind::Heartbeat(mark) => FromNode::Heartbeat(mark),
    },
);

convert!(
    Effect,
    v1::Effect,
    |it| Self {
        kind: Some(match it {
            Effect::Print(line) => v1::effect::Kind::Print(line),
            Effect::Send { queue, component } => v1::effect::Kind::Send(v1::SendEffect {
                queue,
                component: Some(component.into())
            }),
            Effect::Verdict {
                number,
                verdict,
                holds,
            } => v1::effect::Kind::Verdict(v1::VerdictEffect {
                number,
                verdict: Some(verdict.into()),
                holds
            }),
            Effect::End(outcome) => v1::effect::Kind::End(outcome.into()),
        })
    },
    |it| match it.kind.ok_or_else(|| missing("kind"))? {
        v1::effect::Kind::Print(line) => Effect::Print(line),
        v1::effect::Kind::Send(it) => Effect::Send {
            queue: it.queue,
            component: required(it.component, "component")?
        },
        v1::effect::Kind::Verdict(it) => Effect::Verdict {
            number: it.number,
            verdict: required(it.verdict, "verdict")?,
            holds: it.holds
        },
        v1::effect::Kind::End(outcome) => Effect::End(outcome.try_into()?),
    },
);

convert!(
    ToNode,
    v1::ToNode,
    |it| Self {
        kind: Some(match it {
            ToNode::Welcome {
                resumed,
                jobs,
                features,
            } => to_node::Kind::Welcome(v1::Welcome {
                resumed,
                jobs,
                features: features.names().map(str::to_owned).collect()
            }),
            ToNode::Refused(reason) => to_node::Kind::Refused(reason),
            ToNode::Assign(assign) => to_node::Kind::Assign((*assign).into()),
            ToNode::Revoke(lease) => to_node::Kind::Revoke(lease.into()),
            ToNode::Offer {
                lease,
                number,
                parcel,
            } => {
                to_node::Kind::Offer(v1::Offer {
                    lease: Some(lease.into()),
                    number,
                    parcel: Some(parcel.into()),
                })
            }
            ToNode::Body { info, component } => to_node::Kind::Body(v1::Body {
                info: Some(info.into()),
                whole: Some(component.into())
            }),
            ToNode::Recorded {
                lease,
                acceptances,
                until,
            } => {
                to_node::Kind::Recorded(v1::Recorded {
                    lease: Some(lease.into()),
                    acceptances: all(acceptances),
                    until,
                })
            }
            ToNode::Heartbeat(mark) => to_node::Kind::Heartbeat(mark),
        })
    },
    |it| match it.kind.ok_or_else(|| missing("kind"))? {
        to_node::Kind::Welcome(it) => ToNode::Welcome {
            resumed: it.resumed,
            jobs: it.jobs,
            features: it.features.into_iter().collect()
        },
        to_node::Kind::Refused(reason) => ToNode::Refused(reason),
        to_node::Kind::Assign(assign) => ToNode::Assign(Box::new(assign.try_into()?)),
        to_node::Kind::Revoke(lease) => ToNode::Revoke(lease.try_into()?),
        to_node::Kind::Offer(it) => ToNode::Offer {
            lease: required(it.lease, "lease")?,
            number: it.number,
            parcel: required(it.parcel, "parcel")?
        },
        to_node::Kind::Body(it) => ToNode::Body {
            info: required(it.info, "info")?,
            component: required(it.whole, "whole")?
        },
        to_node::Kind::Recorded(it) => ToNode::Recorded {
            lease: required(it.lease, "lease")?,
            acceptances: each(it.acceptances)?,
            until: it.until
        },
        to_node::Kind::Heartbeat(mark) => ToNode::Heartbeat(mark),
    },
);

convert!(
    Assign,
    v1::Assign,
    |it| Self {
        lease: Some(it.lease.into()),
        name: it.name,
        program: Some(it.program.into()),
        options: Some(it.options.into()),
        journal_length: it.journal_length,
        holds: it.holds,
        started: it.started,
    },
    |it| Self {
        lease: required(it.lease, "lease")?,
        name: it.name,
        program: required(it.program, "program")?,
        options: required(it.options, "options")?,
        journal_length: it.journal_length,
        holds: it.holds,
        started: it.started,
    },
);

convert!(
    Acceptance,
    v1::Acceptance,
    |it| Self {
        entry: it.entry,
        parcel: Some(it.parcel.into()),
        hidden: it.hidden
    },
    |it| Self {
        entry: it.entry,
        parcel: required(it.parcel, "parcel")?,
        hidden: it.hidden
    },
);

convert!(
    Parcel,
    v1::Parcel,
    |it| Self {
        info: Some(it.info.into()),
        content: Some(match it.content {
            Content::Whole(component) => v1::parcel::Content::Whole(component.into()),
            Content::Header(bytes) => v1::parcel::Content::Header(bytes),
        }),
    },
    |it| Self {
        info: required(it.info, "info")?,
        content: match it.content.ok_or_else(|| missing("content"))? {
            v1::parcel::Content::Whole(component) => Content::Whole(component.try_into()?),
            v1::parcel::Content::Header(bytes) => Content::Header(bytes),
        },
    },
);
