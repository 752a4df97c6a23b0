//! The budget and the caches under which types are compared.

use foldhash::{HashMap, HashSet};

use super::shape::{Shape, Type};
use super::substitute::{Change, Substitution};
use crate::limits;
use crate::name::{Name, NameBinder, Symbol};

/// Answers questions about types within [`limits::TYPE_STEPS`], so that no type can stall its
/// checker. Once the budget is spent, every answer that needs work is "no".
#[derive(Default)]
pub struct Relations {
    spent: u64,
    unfoldings: HashMap<Type, Type>,
    /// The bodies of `forall`s, by the names that they have been given.
    openings: HashMap<(Type, Name), Type>,
    /// The same for `forall`s of types.
    instances: HashMap<(Type, Type), Type>,
    /// All that substitutions have made.
    made: HashSet<Type>,
    /// Types without free names that are known to be well formed, in any scope.
    pub(super) sound: HashSet<Type>,
    /// Pairs known to be subtype and supertype.
    pub(super) proven: HashSet<(Type, Type)>,
    /// For questions whose answer is only a hint. They must not use up the budget of the others.
    pub(super) spare: Option<Box<Relations>>,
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
        let changed = substitution.apply(ty);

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

    /// [`Relations::open`], for a type that only guides inference. It has a budget of its own, so
    /// that a program which needs no guidance is not refused for it.
    pub(crate) fn open_for_a_hint(&mut self, body: &Type, argument: &Name) -> Option<Type> {
        let spare = self.spare.get_or_insert_default();
        (!spare.exhausted()).then(|| spare.open(body, argument))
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

    /// The body of a `forall` of a type, with `argument` for its variable.
    pub(crate) fn instantiate(&mut self, body: &Type, argument: &Type) -> Type {
        let key = (body.clone(), argument.clone());
        if let Some(known) = self.instances.get(&key) {
            return known.clone();
        }

        let instance = self.substitute(body, Change::Instantiate(argument));
        self.instances.insert(key, instance.clone());
        instance
    }

    /// `forall variable . body`.
    pub fn generalise(&mut self, variable: &Symbol, body: &Type) -> Type {
        let body = self.substitute(body, Change::Generalise(variable));
        Type::new(Shape::Generic(body))
    }

    /// [`Type::with_types`], paid for.
    pub(crate) fn replace(&mut self, ty: &Type, arguments: &[(Symbol, Type)]) -> Type {
        if arguments.is_empty() {
            return ty.clone();
        }
        self.substitute(ty, Change::Replace(arguments))
    }

    /// `ty` with `never` for the parts that stand in for errors.
    pub(crate) fn without_errors(&mut self, ty: &Type) -> Type {
        self.substitute(ty, Change::ForgetErrors)
    }
}
