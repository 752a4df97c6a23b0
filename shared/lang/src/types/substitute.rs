//! Substitution in types: unfolding `mu`, opening and closing `forall`, filling in name arguments.

use foldhash::HashMap;

use super::{Shape, Signature, Type};
use crate::limits::deep;
use crate::name::{Name, NameArguments, Symbol};

#[derive(Clone, Copy)]
pub(super) enum Change<'a> {
    /// The variable of the `mu` just left becomes this type.
    Unfold(&'a Type),
    /// The variable of the `forall` just left becomes this name.
    Open(&'a Name),
    /// This variable becomes that of a `forall` about to be put around the type.
    Close(&'a Symbol),
    Fill(&'a NameArguments),
}

/// One substitution. It visits a shared part once.
pub(super) struct Substitution<'a> {
    change: Change<'a>,
    done: HashMap<(Type, u32), Type>,
    /// Parts visited, for those who keep a budget.
    pub steps: u64,
}

impl<'a> Substitution<'a> {
    pub fn new(change: Change<'a>) -> Self {
        Self {
            change,
            done: HashMap::default(),
            steps: 0,
        }
    }

    /// `depth` counts the binders passed, of the kind that the change is about.
    pub fn apply(&mut self, ty: &Type, depth: u32) -> Type {
        self.steps += 1;
        let summary = ty.summary();
        let touched = match self.change {
            Change::Unfold(_) => summary.loose_recursions > depth,
            Change::Open(_) => summary.loose_names > depth,
            Change::Close(variable) => summary.variables.contains(variable),
            Change::Fill(arguments) => summary
                .variables
                .iter()
                .any(|it| arguments.get(it).is_some()),
        };
        if !touched {
            return ty.clone();
        }
        if let Some(done) = self.done.get(&(ty.clone(), depth)) {
            return done.clone();
        }
        let inner = match (ty.shape(), self.change) {
            (Shape::Recursion(_), Change::Unfold(whole)) => return whole.clone(),
            (Shape::Mu(_), Change::Unfold(_))
            | (Shape::Forall(..), Change::Open(_) | Change::Close(_)) => depth + 1,
            _ => depth,
        };
        let mut shape = deep(|| ty.shape().map(|part| self.apply(part, inner)));
        let rename = |signature: &mut Signature| {
            signature
                .iter_mut()
                .for_each(|(name, _)| self.rename(name, depth))
        };
        match &mut shape {
            Shape::Code(open, _) => rename(open),
            Shape::Rebinding { open, defined, .. } => [open, defined].into_iter().for_each(rename),
            Shape::Forall(distinct, _) => distinct
                .iter_mut()
                .for_each(|name| self.rename(name, depth)),
            _ => {}
        }
        let changed = Type::new(shape);
        self.done.insert((ty.clone(), depth), changed.clone());
        changed
    }

    fn rename(&self, name: &mut Name, depth: u32) {
        match (self.change, &*name) {
            (Change::Open(argument), Name::Bound(index)) if *index == depth => {
                *name = argument.clone()
            }
            (Change::Close(closed), Name::Variable(variable)) if variable == closed => {
                *name = Name::Bound(depth)
            }
            (Change::Fill(arguments), _) => *name = arguments.fill(name),
            _ => {}
        }
    }
}

impl Type {
    /// The type with its outer `mu`s unfolded.
    pub fn unfolded(&self) -> Type {
        let mut ty = self.clone();
        while let Shape::Mu(body) = ty.shape() {
            ty = Substitution::new(Change::Unfold(&ty)).apply(body, 0);
        }
        ty
    }

    /// The type with `name` for the name variable `variable`.
    pub fn with_name(&self, variable: &Symbol, name: &Name) -> Type {
        Substitution::new(Change::Open(name)).apply(
            &Substitution::new(Change::Close(variable)).apply(self, 0),
            0,
        )
    }

    /// The type with constants for its name variables.
    pub fn filled(&self, arguments: &NameArguments) -> Type {
        Substitution::new(Change::Fill(arguments)).apply(self, 0)
    }
}
