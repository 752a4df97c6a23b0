//! Substitution in types: unfolding `mu`, opening and closing `forall`, filling in name arguments.

use foldhash::{HashMap, HashSet};

use super::parts::Scoping;
use super::shape::{Shape, Type};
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
    /// Each variable becomes the constant that it stands for.
    Fill(&'a NameArguments),
}

/// One substitution. It visits a shared part once.
pub(super) struct Substitution<'a> {
    change: Change<'a>,
    done: HashMap<(Type, u32), Type>,
    /// The types that this and earlier substitutions have made, so that each is in memory once.
    pub made: HashSet<Type>,
    /// Parts visited, for those who keep a budget.
    pub steps: u64,
}

impl<'a> Substitution<'a> {
    pub fn new(change: Change<'a>) -> Self {
        Self {
            change,
            done: HashMap::default(),
            made: HashSet::default(),
            steps: 0,
        }
    }

    /// `depth` counts the binders passed, of the kind that the change is about.
    pub fn apply(&mut self, ty: &Type, depth: u32) -> Type {
        self.steps += 1;
        if !self.touches(ty, depth) {
            return ty.clone();
        }
        let key = (ty.clone(), depth);
        if let Some(done) = self.done.get(&key) {
            return done.clone();
        }

        let inner_depth = match (ty.shape().scoping(), self.change) {
            (Scoping::Recursion(_), Change::Unfold(whole)) => return whole.clone(),
            (Scoping::BindsRecursion, Change::Unfold(_))
            | (Scoping::BindsName, Change::Open(_) | Change::Close(_)) => depth + 1,
            (
                Scoping::Recursion(_)
                | Scoping::BindsRecursion
                | Scoping::BindsName
                | Scoping::Neutral,
                _,
            ) => depth,
        };
        let mut shape = deep(|| ty.shape().map(|part| self.apply(part, inner_depth)));
        shape.for_each_name(|name| self.rename(name, depth));

        let changed = self.shared(Type::new(shape));
        self.done.insert(key, changed.clone());
        changed
    }

    fn shared(&mut self, ty: Type) -> Type {
        if let Some(earlier) = self.made.get(&ty) {
            return earlier.clone();
        }
        self.made.insert(ty.clone());
        ty
    }

    /// Whether `ty` mentions the variable that the change is about.
    fn touches(&self, ty: &Type, depth: u32) -> bool {
        let summary = ty.summary();
        match self.change {
            Change::Unfold(_) => summary.loose_recursions > depth,
            Change::Open(_) => summary.loose_names > depth,
            Change::Close(variable) => summary.variables.has(variable),
            Change::Fill(arguments) => summary
                .variables
                .iter()
                .any(|variable| arguments.get(variable).is_some()),
        }
    }

    fn rename(&self, name: &mut Name, depth: u32) {
        match self.change {
            Change::Unfold(_) => {}
            Change::Open(argument) => {
                if *name == Name::Bound(depth) {
                    *name = argument.clone();
                }
            }
            Change::Close(closed) => {
                if matches!(name, Name::Variable(variable) if variable == closed) {
                    *name = Name::Bound(depth);
                }
            }
            Change::Fill(arguments) => *name = arguments.fill(name),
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
        let body = Substitution::new(Change::Close(variable)).apply(self, 0);
        Substitution::new(Change::Open(name)).apply(&body, 0)
    }

    /// The type with constants for its name variables.
    pub fn filled(&self, arguments: &NameArguments) -> Type {
        Substitution::new(Change::Fill(arguments)).apply(self, 0)
    }
}
