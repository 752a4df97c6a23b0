//! The layers of an evaluation context.

use tenon_lang::rows::Row;

use super::pass::Pass;
use super::tree::{ModuleId, Tree};

/// One layer around the focus. Its `row` is the reducer's row to go back to when it is left.
pub(super) enum Frame {
    /// An operand of `parent` is being evaluated.
    Operand {
        parent: Tree,
        children: Vec<Tree>,
        /// The position of that operand among the children.
        hole: usize,
        /// The positions of those that follow it, the next one last.
        later: Vec<usize>,
        row: Option<Row>,
    },
    /// The program of a configuration is running, under `result` unless it is the file's own.
    Program {
        configuration: ModuleId,
        result: Option<Tree>,
        row: Option<Row>,
    },
    /// The other operand of the first waiting sum is being evaluated.
    Sum {
        configuration: ModuleId,
        /// The variable or the `send` that needs a definition.
        suspended: Tree,
        row: Option<Row>,
        pass: Option<Box<Pass>>,
    },
    /// The function that was given to `try` is running.
    Try {
        /// The application of `try`.
        attempt: Tree,
        row: Option<Row>,
    },
    /// A method call is in progress, and this is its receiver's `ctx`.
    Method(Tree),
}

impl Frame {
    /// What a frame counts against the memory limit: itself, and about three children.
    pub const BYTES: usize = size_of::<Frame>() + 3 * size_of::<Tree>();
}
