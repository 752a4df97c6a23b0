//! The registry's logic, as a state machine that owns no socket and no clock.
//!
//! [`Registry::handle`] takes a message and the time. [`Registry::commit`] stores what the messages have changed,
//! and gives out what is to be said. The gRPC server and the simulator drive the same code.
//!
//! # The protocol
//!
//! A job is deterministic but for the components that it accepts. So the registry stores no job's memory, only its
//! *journal*: its prints, sends, verdicts and end, numbered from 0. A node appends entries without waiting for an
//! answer, and whatever a node holds can be rebuilt by running the program again with the recorded acceptances. The
//! promise is that every effect happens exactly once, whichever process dies and whenever. These rules keep it.
//!
//! ## Commit before anything leaves
//!
//! Handling an input changes memory and gathers writes and outputs. No output leaves until the writes are stored,
//! in one transaction, so no node or client ever learns of something that a crash could undo. If the store fails,
//! memory is loaded from it again, the requests in hand are refused, and every node is cut off, since each may have
//! run ahead of what was stored. If another registry has taken the lead, the commit is in doubt, and this one stops.
//!
//! ## Epochs
//!
//! A job's id and *epoch* make a *lease*. An append or a request for replay counts only if it bears the job's
//! present lease and comes from the job's node; any other is dropped in silence. An append must also *continue* the
//! journal: start at its length, judge only the offer that is open, and do nothing else while an `rcv` waits. The
//! epoch rises when a job is submitted or moved, and when an append does not continue the journal. A node that is
//! assigned a new epoch forgets what it had of the job, and replays. So a former owner, or a message that was long
//! on its way, cannot write, and a node that disagrees with the journal is brought back to it.
//!
//! ## Rival nodes
//!
//! A name has at most one connection. Each process picks a random *session*, so a second hello under a connected
//! name is one of two things. With the same session, the process has dialled again, and the old connection is
//! dropped. With another, it is a *rival*: a restart whose predecessor's death we have not seen yet, or a mistake.
//! Only time tells which. The rival waits unanswered. It is refused if the connected node goes on speaking, and
//! welcomed if that one disconnects or falls silent. A name has one rival at most, the latest.
//!
//! ## What a reconnect keeps
//!
//! A connection's end changes nothing that is stored: leases, journals and queues stay. What goes is what the
//! connection had told or been told: which jobs wait at an `rcv`, their places in line, and their open offers,
//! which pass to whoever waits next. The same holds for all nodes when the registry restarts. The welcome says
//! whether this is the process that was here last, and is followed by an assignment for each job. That process may
//! keep a job in memory if the lease and the journal's length are what it expects, and it then states its wait
//! again. Otherwise it replays, and skips the effects that the journal has.
//!
//! ## Offers
//!
//! A queue has at most one offer open: its first delivery that some `rcv` has not rejected, to the one that has waited
//! longest. A delivery leaves the queue in the commit that puts its acceptance in that job's journal, so it is accepted
//! once, however often it was offered. `sharing.rs` says when a rejected one leaves, and `backlog.rs` how senders wait.
//! The catalog is never used up. Each `rcv` is offered the newest version that it has not rejected.
//!
//! ## Admission
//!
//! A component is admitted by the [gate](crate::gate), before it reaches the machine, which so deals only with
//! checked types. A job is admitted by its node, which alone sums instances against its limits. The registry stores
//! what the node needs to decide the same way again: the instances that the job *holds* after its last acceptance,
//! and whether it has started. One that has waits for room, where a new one is rejected, so neither a restart nor a
//! move ends a job. Its options are fixed at its first assignment, so that a replay elsewhere judges alike.
//!
//! ## Older nodes
//!
//! A node says in its hello which component formats it reads, and is handed no other. To submit or move a job to a
//! node that is known not to read it is refused; a node that is away is judged by its last hello. A node may also
//! be new to us, or come back older. A job whose program or acceptances it cannot read is then *withheld*: it stays
//! live and untouched, and its status says why, until the node is upgraded or the job is moved. An `rcv` is passed
//! over for an offer that its node cannot read, which stays where it is. The node's other jobs run on.

mod answers;
mod backlog;
mod channels;
mod commit;
mod compatibility;
mod deaths;
mod dispatch;
mod events;
mod jobs;
mod journal;
mod limits;
mod load;
mod messages;
mod nodes;
mod offers;
mod pages;
mod polls;
mod prune;
mod prune_plan;
mod readers;
mod refusals;
mod registry;
mod restore;
mod sharing;
mod shortage;
mod state;
mod status;
mod storage;

pub use self::limits::Limits;
pub use self::messages::{CallId, ConnectionId, Input, NodeMessage, Output};
pub use self::registry::Registry;
pub use self::restore::Contents;
pub use self::status::{Census, Selection};
