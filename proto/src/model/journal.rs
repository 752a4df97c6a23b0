//! The entries of a job's journal: all that it has done, in order.

use tenon_lang::Digest;
use tenon_lang::channel::Channel;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;

use super::component::ComponentInfo;
use super::job::Wait;

/// One entry of a job's journal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entry {
    Printed(String),
    Sent(Sent),
    Judged(Box<Judged>),
    Ended(Outcome),
}

/// A component that has joined a queue.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sent {
    pub queue: String,
    /// The number by which the verdict on it will name it.
    pub delivery: u64,
    pub component: ComponentInfo,
}

/// A component that was offered to an `rcv`, and the verdict on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Judged {
    pub wait: Wait,
    /// From a queue, the delivery; from the catalog, the version.
    pub number: u64,
    /// The job that sent it, unless a client did.
    pub sender: Option<String>,
    pub component: ComponentInfo,
    pub verdict: Verdict,
}

impl Judged {
    /// What stands in `job`'s journal for a rejection that is no longer kept, so that entries keep their numbers.
    pub fn forgotten(job: &str) -> Judged {
        let nothing = Digest::of(&[]);
        Judged {
            wait: Wait {
                channel: Channel::Queue(job.to_owned()),
                required: String::new(),
            },
            number: 0,
            sender: None,
            component: ComponentInfo {
                digest: nothing,
                places: nothing,
                label: "a component whose record is no longer kept".to_owned(),
                ty: String::new(),
                size: 0,
            },
            verdict: Verdict::Rejected {
                problems: Vec::new(),
            },
        }
    }

    pub fn is_forgotten(&self) -> bool {
        self.number == 0
    }
}
