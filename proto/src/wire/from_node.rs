//! Conversions of what a node says, in `node.proto`.

use tenon_lang::text::abridged;

use super::convert::{Malformed, all, each, missing, optional, required};
use crate::PROTOCOL;
use crate::capabilities::Capabilities;
use crate::generated::v1::{self, effect, from_node::Kind, report};
use crate::model::JobId;
use crate::stream::{Append, Effect, FromNode, Hello, Lease, Standing, Stint};

const MAX_REPORT_BYTES: usize = 500;

impl From<FromNode> for v1::FromNode {
    fn from(message: FromNode) -> Self {
        let kind = match message {
            FromNode::Hello(hello) => Kind::Hello(hello.into()),
            FromNode::Append(append) => Kind::Append(append.into()),
            FromNode::Fetch(info) => Kind::Fetch(info.into()),
            FromNode::Replay { lease, from } => Kind::Replay(v1::Replay {
                lease: Some(lease.into()),
                from,
            }),
            FromNode::Heartbeat(mark) => Kind::Heartbeat(mark),
            FromNode::Report { lease, standing } => Kind::Report(v1::Report {
                lease: Some(lease.into()),
                standing: match standing {
                    Standing::Running => None,
                    Standing::Replaying { position } => Some(report::Standing::Replaying(position)),
                    Standing::Waiting(words) => Some(report::Standing::Waiting(words)),
                },
            }),
            FromNode::Stint(None) => Kind::Stint(v1::Stint::default()),
            FromNode::Stint(Some(stint)) => Kind::Stint(v1::Stint {
                lease: Some(stint.lease.into()),
                position: stint.position,
                fuel: stint.fuel,
            }),
        };
        Self { kind: Some(kind) }
    }
}

impl TryFrom<v1::FromNode> for FromNode {
    type Error = Malformed;

    fn try_from(message: v1::FromNode) -> Result<Self, Malformed> {
        Ok(match message.kind.ok_or_else(|| missing("kind"))? {
            Kind::Hello(hello) => FromNode::Hello(hello.try_into()?),
            Kind::Append(append) => FromNode::Append(append.try_into()?),
            Kind::Fetch(info) => FromNode::Fetch(info.try_into()?),
            Kind::Replay(replay) => FromNode::Replay {
                lease: required(replay.lease, "lease")?,
                from: replay.from,
            },
            Kind::Heartbeat(mark) => FromNode::Heartbeat(mark),
            Kind::Report(report) => FromNode::Report {
                lease: required(report.lease, "lease")?,
                standing: match report.standing {
                    None => Standing::Running,
                    Some(report::Standing::Replaying(position)) => Standing::Replaying { position },
                    Some(report::Standing::Waiting(words)) => {
                        Standing::Waiting(abridged(words, MAX_REPORT_BYTES))
                    }
                },
            },
            Kind::Stint(stint) => FromNode::Stint(optional(stint.lease)?.map(|lease| Stint {
                lease,
                position: stint.position,
                fuel: stint.fuel,
            })),
        })
    }
}

impl From<Hello> for v1::Hello {
    fn from(hello: Hello) -> Self {
        let capabilities = hello.capabilities;
        Self {
            protocol: hello.protocol,
            name: hello.name,
            session: hello.session,
            encoder: hello.encoder,
            defaults: Some(hello.defaults.into()),
            newest_format: capabilities.newest_format.into(),
            features: capabilities.features.names().map(str::to_owned).collect(),
        }
    }
}

impl TryFrom<v1::Hello> for Hello {
    type Error = Malformed;

    fn try_from(hello: v1::Hello) -> Result<Self, Malformed> {
        // A node of another version must get as far as being told so, whatever its options say.
        let defaults = if hello.protocol == PROTOCOL {
            optional(hello.defaults)?
        } else {
            None
        };

        let newest_format = match hello.newest_format {
            0 => Capabilities::first_release().newest_format,
            stated => u16::try_from(stated).unwrap_or(u16::MAX),
        };
        Ok(Self {
            protocol: hello.protocol,
            name: hello.name,
            session: hello.session,
            encoder: hello.encoder,
            defaults: defaults.unwrap_or_default(),
            capabilities: Capabilities {
                newest_format,
                features: hello.features.into_iter().collect(),
            },
        })
    }
}

impl From<Lease> for v1::Lease {
    fn from(lease: Lease) -> Self {
        Self {
            job: lease.job.0,
            epoch: lease.epoch,
        }
    }
}

impl TryFrom<v1::Lease> for Lease {
    type Error = Malformed;

    fn try_from(lease: v1::Lease) -> Result<Self, Malformed> {
        Ok(Self {
            job: JobId(lease.job),
            epoch: lease.epoch,
        })
    }
}

impl From<Append> for v1::Append {
    fn from(append: Append) -> Self {
        Self {
            lease: Some(append.lease.into()),
            first: append.first,
            effects: all(append.effects),
            wait: append.wait.map(Into::into),
        }
    }
}

impl TryFrom<v1::Append> for Append {
    type Error = Malformed;

    fn try_from(append: v1::Append) -> Result<Self, Malformed> {
        Ok(Self {
            lease: required(append.lease, "lease")?,
            first: append.first,
            effects: each(append.effects)?,
            wait: optional(append.wait)?,
        })
    }
}

impl From<Effect> for v1::Effect {
    fn from(effect: Effect) -> Self {
        let kind = match effect {
            Effect::Print(line) => effect::Kind::Print(line),
            Effect::Send { queue, component } => effect::Kind::Send(v1::SendEffect {
                queue,
                component: Some(component.into()),
            }),
            Effect::Verdict {
                number,
                verdict,
                holds,
            } => effect::Kind::Verdict(v1::VerdictEffect {
                number,
                verdict: Some(verdict.into()),
                holds,
            }),
            Effect::End(outcome) => effect::Kind::End(outcome.into()),
        };
        Self { kind: Some(kind) }
    }
}

impl TryFrom<v1::Effect> for Effect {
    type Error = Malformed;

    fn try_from(effect: v1::Effect) -> Result<Self, Malformed> {
        Ok(match effect.kind.ok_or_else(|| missing("kind"))? {
            effect::Kind::Print(line) => Effect::Print(line),
            effect::Kind::Send(send) => Effect::Send {
                queue: send.queue,
                component: required(send.component, "component")?,
            },
            effect::Kind::Verdict(judged) => Effect::Verdict {
                number: judged.number,
                verdict: required(judged.verdict, "verdict")?,
                holds: judged.holds,
            },
            effect::Kind::End(outcome) => Effect::End(outcome.try_into()?),
        })
    }
}
