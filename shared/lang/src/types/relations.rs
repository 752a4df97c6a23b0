//! The budget and the caches under which types are compared.

use foldhash::{HashMap, HashSet};

use super::shape::{Shape, Type};
use super::substitute::{Change, Substitution};
use crate::limits;
use crate::name::{Name, NameBinder};

/// Answers questions about types within [`limits::TYPE_STEPS`], so that no type can stall its
/// checker. Once the budget is spent, every answer that needs work is "no".
#[derive(Default)]
pub struct Relations {
    spent: u64,
    unfoldings: HashMap<Type, Type>,
    /// The bodies of `forall`s, by the names that they have been given.
    openings: HashMap<(Type, Name), Type>,
    /// All that substitutions have made.
    made: HashSet<Type>,
    /// Types without free names that are known to be well formed, in any scope.
    pub(super) sound: HashSet<Type>,
    /// Pairs known to be subtype and supertype.
    pub(super) proven: HashSet<(Type, Type)>,
}

impl Relations {
    /// Counts work, and says whether there is budget left.
    pub(crate) fn spend(&mut self, steps: usize) -> bool {
        self.spent = self.spent.saturating_add(steps as u64);
        !self.exhausted()
    }

    /// Whether the budget is spent.
    pub fn exhausted(&self) -> bool {
        self.spent > limits::type_steps()
    }

    /// What to tell the user when it is.
    pub fn exhausted_message() -> String {
        format!(
            "these types take more than the limit of {} steps to check",
            limits::TYPE_STEPS
        )
    }

    fn substitute(&mut self, ty: &Type, change: Change<'_>) -> Type {
        let mut substitution = Substitution::new(change);
        substitution.made = std::mem::take(&mut self.made);
        let changed = substitution.apply(ty, 0);

        self.made = substitution.made;
        self.spent = self.spent.saturating_add(substitution.steps);
        changed
    }

    /// [`Type::unfolded`], remembered and paid for.
    pub fn unfold(&mut self, ty: &Type) -> Type {
        if !matches!(ty.shape(), Shape::Mu(_)) {
            return ty.clone();
        }
        if let Some(known) = self.unfoldings.get(ty) {
            return known.clone();
        }

        let mut unfolded = ty.clone();
        while let Shape::Mu(body) = unfolded.shape() {
            unfolded = self.substitute(body, Change::Unfold(&unfolded));
        }
        self.unfoldings.insert(ty.clone(), unfolded.clone());
        unfolded
    }

    /// The body of a `forall`, with `argument` for its variable.
    pub(crate) fn open(&mut self, body: &Type, argument: &Name) -> Type {
        let key = (body.clone(), argument.clone());
        if let Some(known) = self.openings.get(&key) {
            return known.clone();
        }

        let opened = self.substitute(body, Change::Open(argument));
        self.openings.insert(key, opened.clone());
        opened
    }

    /// `forall binder . body`.
    pub(crate) fn close(&mut self, binder: &NameBinder, body: &Type) -> Type {
        let closed = self.substitute(body, Change::Close(&binder.variable));

        // A name is often passed on under the spelling that it was bound with.
        let own_name = Name::Variable(binder.variable.clone());
        self.openings
            .insert((closed.clone(), own_name), body.clone());
        Type::new(Shape::Forall(binder.distinct.clone(), closed))
    }
}
