//! The stream between a node and the registry. `node.proto` describes each message.

use std::time::Duration;

use bytes::Bytes;
use tenon_lang::component::Header;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Digest, InvalidComponent};

use crate::capabilities::{Capabilities, Features};
use crate::model::{ComponentInfo, JobId, Wait};

/// How often each side shows that it is alive.
pub const HEARTBEAT: Duration = Duration::from_secs(1);
/// After this long without a message, each side takes the other for gone.
pub const SILENCE: Duration = Duration::from_secs(6);
/// The most fuel that a job uses in one [`Stint`].
pub const STINT_FUEL: u64 = 50_000;

/// `C` is a component as the node sends it, or what the registry makes of one by checking it.
#[derive(Clone, Debug)]
pub enum FromNode<C = Component> {
    Hello(Hello),
    Append(Append<C>),
    Fetch(ComponentInfo),
    Replay { lease: Lease, from: u64 },
    Heartbeat(u64),
    Report { lease: Lease, standing: Standing },
    Stint(Option<Stint>),
}

/// What a node says of a job that may be making no new entries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Standing {
    Running,
    Replaying {
        position: u64,
    },
    /// What it waits for on its node, in words.
    Waiting(String),
}

/// The one job that a node on probation is about to run, and where that job stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stint {
    pub lease: Lease,
    /// The number of its next entry.
    pub position: u64,
    /// The fuel that it has used.
    pub fuel: u64,
}

#[derive(Clone, Debug)]
pub struct Hello {
    pub protocol: u32,
    pub name: String,
    pub session: u64,
    pub defaults: JobOptions,
    pub capabilities: Capabilities,
    /// The revision of the code by which it turns a value into a component, or 0 if that is unknown.
    pub encoder: u32,
}

/// One assignment of a job to a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lease {
    pub job: JobId,
    pub epoch: u64,
}

/// The next entries of a job's journal, of which the first has the number `first`.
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
    /// Those that it sends, in order.
    pub fn components(&self) -> impl Iterator<Item = &C> {
        let effects = match self {
            FromNode::Append(append) => append.effects.as_slice(),
            FromNode::Hello(_)
            | FromNode::Fetch(_)
            | FromNode::Replay { .. }
            | FromNode::Heartbeat(_)
            | FromNode::Report { .. }
            | FromNode::Stint(_) => &[],
        };
        effects.iter().filter_map(Effect::component)
    }

    /// The same message with its components in another form.
    pub fn map<D>(self, convert: impl FnMut(C) -> D) -> FromNode<D> {
        match self {
            FromNode::Hello(hello) => FromNode::Hello(hello),
            FromNode::Append(append) => FromNode::Append(append.map(convert)),
            FromNode::Fetch(info) => FromNode::Fetch(info),
            FromNode::Replay { lease, from } => FromNode::Replay { lease, from },
            FromNode::Heartbeat(mark) => FromNode::Heartbeat(mark),
            FromNode::Report { lease, standing } => FromNode::Report { lease, standing },
            FromNode::Stint(stint) => FromNode::Stint(stint),
        }
    }
}

impl<C> Append<C> {
    fn map<D>(self, mut convert: impl FnMut(C) -> D) -> Append<D> {
        let effects = self
            .effects
            .into_iter()
            .map(|effect| effect.map(&mut convert));
        Append {
            lease: self.lease,
            first: self.first,
            effects: effects.collect(),
            wait: self.wait,
        }
    }
}

impl<C> Effect<C> {
    fn component(&self) -> Option<&C> {
        match self {
            Effect::Send { component, .. } => Some(component),
            Effect::Print(_) | Effect::Verdict { .. } | Effect::End(_) => None,
        }
    }

    fn map<D>(self, convert: impl FnOnce(C) -> D) -> Effect<D> {
        match self {
            Effect::Print(line) => Effect::Print(line),
            Effect::Send { queue, component } => Effect::Send {
                queue,
                component: convert(component),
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
        }
    }
}

#[derive(Clone, Debug)]
pub enum ToNode {
    Welcome {
        resumed: bool,
        jobs: u64,
        features: Features,
        /// For how long the node should announce each [`Stint`].
        probation: Duration,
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
        effects: Vec<RecordedEffect>,
        until: u64,
    },
    Heartbeat(u64),
    Pause(Lease),
    Resume(Lease),
}

/// Gives a job to a node, which replays the first `journal_length` entries in silence.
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

/// A component that a job accepted at this entry of its journal, for a replay to feed in again.
#[derive(Clone, Debug)]
pub struct Acceptance {
    pub entry: u64,
    pub parcel: Parcel,
    pub hidden: Vec<String>,
}

/// A print or a send at this entry of a journal, for a replay to compare with what it does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordedEffect {
    pub entry: u64,
    pub mark: Mark,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mark {
    /// With the digest of the line's bytes.
    Printed(Digest),
    Sent {
        queue: String,
        /// `None` unless the node's own revision of the encoder made it. Another may give a value other bytes.
        component: Option<Digest>,
    },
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
