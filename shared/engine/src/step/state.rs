//! The reducer's state: a term in its context, the store, and the limits of the run.

use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::rows::Row;
use tenon_lang::term::{Kind, NodeId, Term};
use tenon_lang::types::Type;
use tenon_lang::verdict::Policy;

use super::calls::Calls;
use super::frame::Frame;
use super::import::import;
use super::pass::Pass;
use super::store::Store;
use super::substitute::FreshNames;
use super::trace::{TraceItem, Tracing};
use super::tree::{Tree, TreeBytes};
use crate::failure::Failure;
use crate::job::{Awaited, Event};
use crate::meter::Meter;

/// A rule has fired, and may need the host.
pub(super) type Stepped = Result<Option<Event>, Failure>;

/// The engine that evaluates a program by rewriting it.
pub struct Reducer {
    pub(super) store: Store,
    /// The context of the focus, outermost first.
    pub(super) frames: Vec<Frame>,
    pub(super) focus: Tree,
    pub(super) calls: Calls,
    /// The type that the value of a file which is a configuration is printed at. That of the
    /// program which it ends up with may be sharper.
    pub(crate) program_type: Option<Type>,
    /// The first row of the module expression that the focus is a part of.
    pub(super) row: Option<Row>,
    /// How far a `send` in focus has come with resolving its variables.
    pub(super) pass: Option<Pass>,
    pub(super) awaited: Option<Awaited>,
    pub(super) ended: Option<Outcome>,
    pub(super) fresh: FreshNames,
    pub(super) policy: Policy,
    pub(super) meter: Meter,
    tree_bytes: TreeBytes,
    pub(super) steps: u64,
    /// Steps are recorded while this is set.
    pub tracing: Option<Tracing>,
    /// For the observer to take.
    pub trace: Vec<TraceItem>,
}

impl Reducer {
    /// A reducer with nothing to do yet.
    pub(crate) fn idle() -> Reducer {
        let tree_bytes = TreeBytes::default();
        let mut nothing = Term::default();
        let unit = nothing.add(Kind::Unit, &Default::default());

        Reducer {
            store: Store::default(),
            frames: Vec::new(),
            focus: import(&nothing, unit, &tree_bytes, usize::MAX),
            calls: Calls::default(),
            program_type: None,
            row: None,
            pass: None,
            awaited: None,
            ended: None,
            fresh: FreshNames::default(),
            policy: Policy::default(),
            meter: Meter::new(&JobOptions::default()),
            tree_bytes,
            steps: 0,
            tracing: None,
            trace: Vec::new(),
        }
    }

    /// A term as a tree that counts against this reducer's memory.
    pub(crate) fn import(&mut self, term: &Term, root: NodeId) -> Tree {
        self.fresh.avoid(term);
        import(term, root, &self.tree_bytes, self.meter.most_memory())
    }

    /// Starts on a closed term. The store stays, so the term may hold values from earlier ones.
    pub(crate) fn load(&mut self, term: Tree, row: Option<Row>, options: &JobOptions) {
        self.unwind(0);
        self.focus = term;
        self.row = row;
        self.program_type = None;
        self.awaited = None;
        self.ended = None;
        self.steps = 0;

        self.policy = options.policy;
        self.meter = Meter::new(options);
    }

    /// Gives up all that is under way inside the outermost `kept` frames.
    pub(super) fn unwind(&mut self, kept: usize) {
        // A sum that was being performed waits again, for it may still be needed.
        for frame in self.frames.drain(kept..) {
            if let Frame::Sum { configuration, .. } = frame {
                self.store.modules[configuration].performing = false;
            }
        }
        self.calls.leave(kept);
        self.pass = None;
    }

    /// The term in focus, which after a run that ended with a value is that value.
    pub(crate) fn value(&self) -> Tree {
        self.focus.clone()
    }

    /// How many steps the present run has taken. Most of them cost no fuel.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub(super) fn bytes(&self) -> usize {
        let context = self.frames.len() * Frame::BYTES + self.calls.bytes();
        self.tree_bytes.get() + self.store.bytes() + context
    }

    /// Fails unless `bytes` more would fit.
    pub(super) fn reserve(&mut self, bytes: usize) -> Result<(), Failure> {
        let needed = self.bytes().saturating_add(bytes);
        self.meter.check_limit(needed)?;
        self.meter.check_room(needed)
    }
}
