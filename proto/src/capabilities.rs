//! What a peer can do, so that releases which speak the same protocol version can work side by side.
//!
//! A node states its [`Capabilities`] in its hello, and a registry its [`Features`] in its welcome. Each side then
//! uses only what the other has. The first release states nothing, which reads as format 1 and no features.
//!
//! To add a feature, give it a constant in this file and list it in [`Features::current`].

use std::collections::BTreeSet;

use tenon_lang::component::READABLE_FORMATS;

/// A page of a journal tells of its prints and sends too, for a replay to compare.
pub const REPLAY_CHECK: &str = "replay-check";
/// The registry takes a node's reports on its jobs, and may put the node on probation.
pub const REPORTS: &str = "reports";
/// The node can be asked to pause a job.
pub const PAUSE: &str = "pause";
/// The node knows the word `leave` among a job's options.
pub const LEAVE: &str = "leave";

const FIRST_FORMAT: u16 = 1;
/// What a peer states beyond these bounds is ignored, as are the features that this release does not know.
const MAX_FEATURES: usize = 256;
const MAX_FEATURE_BYTES: usize = 64;

/// What a node can be given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Capabilities {
    /// The newest component format that it reads. It reads every older one too.
    pub newest_format: u16,
    pub features: Features,
}

impl Capabilities {
    /// Those of this release.
    pub fn current() -> Capabilities {
        Capabilities {
            newest_format: READABLE_FORMATS.last().copied().unwrap_or(FIRST_FORMAT),
            features: Features::current(),
        }
    }

    /// Those of a node that states none.
    pub fn first_release() -> Capabilities {
        Capabilities {
            newest_format: FIRST_FORMAT,
            features: Features::default(),
        }
    }

    pub fn reads_format(&self, format: u16) -> bool {
        format <= self.newest_format
    }
}

/// The names of additions to the protocol. The default is none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Features(BTreeSet<String>);

impl Features {
    /// Those of this release, as a node and as a registry.
    pub fn current() -> Features {
        let names = [LEAVE, PAUSE, REPLAY_CHECK, REPORTS];
        names.into_iter().map(str::to_owned).collect()
    }

    pub fn has(&self, feature: &str) -> bool {
        self.0.contains(feature)
    }

    /// In alphabetical order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }
}

impl FromIterator<String> for Features {
    fn from_iter<I: IntoIterator<Item = String>>(names: I) -> Features {
        let bounded = names
            .into_iter()
            .filter(|name| name.len() <= MAX_FEATURE_BYTES)
            .take(MAX_FEATURES);
        Features(bounded.collect())
    }
}
