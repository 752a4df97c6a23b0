//! The stream between a node and the registry. `node.proto` describes each message.

use std::time::Duration;

use bytes::Bytes;
use tenon_lang::component::Header;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, InvalidComponent};

use crate::capabilities::{Capabilities, Features};
use crate::model::{ComponentInfo, JobId, Wait};

/// How often each side shows that it is alive.
pub const HEARTBEAT: Duration = Duration::from_secs(1);
/// After this long without a message, each side takes the other for gone.
pub const SILENCE: Duration = Duration::from_secs(6);

/// `C` is a component as the node sends it, or what the registry makes of one by checking it.
#[derive(Clone, Debug)]
pub enum FromNode<C = Component> {
    Hello(Hello),
    Append(Append<C>),
    Fetch(ComponentInfo),
    Replay { lease: Lease, from: u64 },
    Heartbeat(u64),
}

#[derive(Clone, Debug)]
pub struct Hello {
    pub protocol: u32,
    pub name: String,
    pub session: u64,
    pub defaults: JobOptions,
    pub capabilities: Capabilities,
}

/// One assignment of a job to a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lease {
    pub job: JobId,
    pub epoch: u64,
}

#[derive(Clone, Debug)]
pub struct Append<C = Component> {
    pub lease: Lease,
    pub first: u64,
    pub effects: Vec<Effect<C>>,
    pub wait: Option<Wait>,
}

#[derive(Clone, Debug)]
pub enum Effect<C = Component> {
    Print(String),
    Send {
        queue: String,
        component: C,
    },
    Verdict {
        number: u64,
        verdict: Verdict,
        holds: PerKind,
    },
    End(Outcome),
}

impl<C> FromNode<C> {
    pub fn components(&self) -> impl Iterator<Item = &C> {
        let effects = if let FromNode::Append(append) = self {
            append.effects.as_slice()
        } else {
            &[]
        };
        effects.iter().filter_map(|effect| {
            if let Effect::Send { component, .. } = effect {
                Some(component)
            } else {
                None
            }
        })
    }

    /// The same message with its components in another form.
    pub fn map<D>(self, mut f: impl FnMut(C) -> D) -> FromNode<D> {
        let effect = |effect| match effect {
            Effect::Print(line) => Effect::Print(line),
            Effect::Send { queue, component } => Effect::Send {
                queue,
                component: f(component),
            },
            Effect::Verdict {
                number,
                verdict,
                holds,
            } => Effect::Verdict {
                number,
                verdict,
                holds,
            },
            Effect::End(outcome) => Effect::End(outcome),
        };
        match self {
            FromNode::Hello(hello) => FromNode::Hello(hello),
            FromNode::Append(Append {
                lease,
                first,
                effects,
                wait,
            }) => FromNode::Append(Append {
                lease,
                first,
                effects: effects.into_iter().map(effect).collect(),
                wait,
            }),
            FromNode::Fetch(info) => FromNode::Fetch(info),
            FromNode::Replay { lease, from } => FromNode::Replay { lease, from },
            FromNode::Heartbeat(mark) => FromNode::Heartbeat(mark),
        }
    }
}

#[derive(Clone, Debug)]
pub enum ToNode {
    Welcome {
        resumed: bool,
        jobs: u64,
        features: Features,
    },
    Refused(String),
    Assign(Box<Assign>),
    Revoke(Lease),
    Offer {
        lease: Lease,
        number: u64,
        parcel: Parcel,
    },
    Body {
        info: ComponentInfo,
        component: Component,
    },
    Recorded {
        lease: Lease,
        acceptances: Vec<Acceptance>,
        until: u64,
    },
    Heartbeat(u64),
}

#[derive(Clone, Debug)]
pub struct Assign {
    pub lease: Lease,
    pub name: String,
    pub program: Parcel,
    pub options: JobOptions,
    pub journal_length: u64,
    pub holds: PerKind,
    pub started: bool,
}

#[derive(Clone, Debug)]
pub struct Acceptance {
    pub entry: u64,
    pub parcel: Parcel,
    pub hidden: Vec<String>,
}

/// A component on its way to a node.
#[derive(Clone, Debug)]
pub struct Parcel {
    pub info: ComponentInfo,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    /// A small body rides along with its header.
    Whole(Component),
    Header(Bytes),
}

impl Parcel {
    pub fn header(&self) -> Result<Header, InvalidComponent> {
        match &self.content {
            Content::Whole(component) => component.header(),
            Content::Header(bytes) => Header::decode(bytes),
        }
    }
}
