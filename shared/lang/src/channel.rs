//! Where components wait to be received.

use std::fmt;

use crate::text::Quoted;

/// A queue, or an entry of the catalog: what an `rcv` waits on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Channel {
    /// First in, first out; each component goes to one `rcv`.
    Queue(String),
    /// Numbered versions, none of which is ever used up.
    Catalog(String),
}

impl Channel {
    /// The most bytes in the name of a queue, a catalog entry, a job or a node.
    pub const NAME_LIMIT: usize = 255;

    /// Its name.
    pub fn name(&self) -> &str {
        let (Channel::Queue(name) | Channel::Catalog(name)) = self;
        name
    }

    /// Says what is wrong with `name` as the name of a `what`.
    pub fn check_name(what: &str, name: &str) -> Result<(), String> {
        match name.len() {
            0 => Err(format!("the name of a {what} cannot be empty")),
            1..=Self::NAME_LIMIT => Ok(()),
            long => Err(format!(
                "the name of a {what} is {long} bytes, over the limit of {}",
                Self::NAME_LIMIT
            )),
        }
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self {
            Channel::Queue(_) => "queue",
            Channel::Catalog(_) => "catalog",
        };
        write!(f, "{kind} {}", Quoted(self.name()))
    }
}
