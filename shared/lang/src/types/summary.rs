//! What is true of a type as a whole, so that a walk can skip the parts that it would not change.

use super::variables::Variables;

pub(super) struct Summary {
    /// Its nodes as a tree, with every shared part counted each time.
    pub size: u32,
    pub depth: u32,
    /// How many enclosing `mu`s it refers to.
    pub loose_recursions: u32,
    /// How many enclosing `forall`s it refers to.
    pub loose_names: u32,
    /// Its free name variables.
    pub variables: Variables,
    pub has_forall: bool,
}

impl Summary {
    pub const LEAF: Summary = Summary {
        size: 1,
        depth: 1,
        loose_recursions: 0,
        loose_names: 0,
        variables: Variables::NONE,
        has_forall: false,
    };

    pub fn add_part(&mut self, part: &Summary) {
        self.size = self.size.saturating_add(part.size);
        self.depth = self.depth.max(part.depth.saturating_add(1));
        self.loose_recursions = self.loose_recursions.max(part.loose_recursions);
        self.loose_names = self.loose_names.max(part.loose_names);
        self.has_forall |= part.has_forall;
        self.variables.add(&part.variables);
    }
}
