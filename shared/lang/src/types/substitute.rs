//! Substitution in types: unfolding `mu`, opening and closing `forall`, filling in arguments.

use foldhash::{HashMap, HashSet};

use super::parts::Scoping;
use super::shape::{Shape, Type};
use super::sorted::lookup;
use crate::limits::deep;
use crate::name::{Name, NameArguments, Symbol};

#[derive(Clone, Copy)]
pub(super) enum Change<'a> {
    /// The variable of the `mu` just left becomes this type.
    Unfold(&'a Type),
    /// The variable of the `forall` just left becomes this name.
    Open(&'a Name),
    /// This name variable becomes that of a `forall` about to be put around the type.
    Close(&'a Symbol),
    /// Each name variable becomes the constant that it stands for.
    Fill(&'a NameArguments),
    /// The variable of the `forall` just left becomes this type.
    Instantiate(&'a Type),
    /// This type variable becomes that of a `forall` about to be put around the type.
    Generalise(&'a Symbol),
    /// Each of these sorted type variables becomes its type, which may refer to `mu`s and to
    /// `forall`s of names around the whole.
    Replace(&'a [(Symbol, Type)]),
    /// The type is put under this many more binders.
    Shift(Depth),
    /// Whatever stands in for an error becomes `never`.
    ForgetErrors,
}

/// A count of binders. Only those that the change is about are counted, so that a shared part is
/// met at few depths.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Depth {
    recursions: u32,
    names: u32,
    parameters: u32,
}

/// One substitution. It visits a shared part once.
pub(super) struct Substitution<'a> {
    change: Change<'a>,
    /// One for each kind of binder that is counted.
    counted: Depth,
    /// By the part, whether it has a label, and its depth.
    done: HashMap<(Type, bool, Depth), Type>,
    /// The types that this and earlier substitutions have made, so that each is in memory once.
    pub made: HashSet<Type>,
    /// Parts visited, for those who keep a budget.
    pub steps: u64,
}

impl Change<'_> {
    fn counted(self) -> Depth {
        let mut counted = Depth::default();
        match self {
            Change::Unfold(_) => counted.recursions = 1,
            Change::Open(_) | Change::Close(_) => counted.names = 1,
            Change::Instantiate(_) | Change::Generalise(_) => counted.parameters = 1,
            Change::Fill(_) | Change::ForgetErrors => {}
            Change::Replace(arguments) => {
                for (_, argument) in arguments {
                    counted.recursions |= u32::from(argument.summary().loose_recursions > 0);
                    counted.names |= u32::from(argument.summary().loose_names > 0);
                }
            }
            Change::Shift(_) => {
                counted.recursions = 1;
                counted.names = 1;
            }
        }
        counted
    }
}

impl<'a> Substitution<'a> {
    pub fn new(change: Change<'a>) -> Self {
        Self {
            change,
            counted: change.counted(),
            done: HashMap::default(),
            made: HashSet::default(),
            steps: 0,
        }
    }

    pub fn apply(&mut self, ty: &Type) -> Type {
        self.at_depth(ty, Depth::default())
    }

    fn at_depth(&mut self, ty: &Type, depth: Depth) -> Type {
        // A set of type variables is copied with each part that is made.
        self.steps += 1 + ty.type_variables().len() as u64 / 8;
        if !self.touches(ty, depth) {
            return ty.clone();
        }
        let key = (ty.clone(), ty.label().is_some(), depth);
        if let Some(done) = self.done.get(&key) {
            return done.clone();
        }

        let changed = deep(|| match ty.label() {
            None => self.form(ty, depth),
            Some(label) => {
                let arguments = label.arguments.iter();
                let arguments = arguments.map(|part| self.at_depth(part, depth)).collect();
                self.at_depth(&label.ty, depth)
                    .labelled(label.alias.clone(), arguments)
            }
        });
        self.done.insert(key, changed.clone());
        changed
    }

    /// Changes a type that mentions what the change is about.
    fn form(&mut self, ty: &Type, depth: Depth) -> Type {
        let mut inner = depth;
        match ty.shape().scoping() {
            Scoping::BindsRecursion => inner.recursions += self.counted.recursions,
            Scoping::BindsName => inner.names += self.counted.names,
            Scoping::BindsParameter => inner.parameters += self.counted.parameters,
            Scoping::Neutral if !ty.is_unknown() => {}
            Scoping::Neutral
            | Scoping::Recursion(_)
            | Scoping::Parameter(_)
            | Scoping::Variable(_) => {
                return self.leaf(ty, depth);
            }
        }

        let mut shape = ty.shape().map(|part| self.at_depth(part, inner));
        shape.for_each_name(|name| self.rename(name, depth));

        let changed = Type::new(shape);
        if let Some(earlier) = self.made.get(&changed) {
            return earlier.clone();
        }
        self.made.insert(changed.clone());
        changed
    }

    /// What becomes of the very thing that the change is about.
    fn leaf(&mut self, ty: &Type, depth: Depth) -> Type {
        match (self.change, ty.shape().scoping()) {
            (Change::Unfold(new) | Change::Instantiate(new), _) => new.clone(),
            (Change::Generalise(_), _) => Type::new(Shape::Parameter(depth.parameters)),
            (Change::ForgetErrors, _) => Type::NEVER,
            (Change::Shift(by), Scoping::Recursion(index)) => {
                Type::new(Shape::Recursion(index.saturating_add(by.recursions)))
            }
            (Change::Replace(arguments), Scoping::Variable(variable)) => {
                let argument = lookup(arguments, variable).unwrap_or(ty);
                if depth == Depth::default() {
                    return argument.clone();
                }

                let mut shift = Substitution::new(Change::Shift(depth));
                let shifted = shift.apply(argument);
                self.steps += shift.steps;
                shifted
            }
            (
                Change::Open(_)
                | Change::Close(_)
                | Change::Fill(_)
                | Change::Shift(_)
                | Change::Replace(_),
                _,
            ) => ty.clone(),
        }
    }

    /// Whether `ty` mentions what the change is about.
    fn touches(&self, ty: &Type, depth: Depth) -> bool {
        let summary = ty.summary();
        match self.change {
            Change::Unfold(_) => summary.loose_recursions > depth.recursions,
            Change::Open(_) => summary.loose_names > depth.names,
            Change::Close(variable) => summary.variables.has(variable),
            Change::Fill(arguments) => summary
                .variables
                .iter()
                .any(|variable| arguments.get(variable).is_some()),
            Change::Instantiate(_) => summary.loose_parameters > depth.parameters,
            Change::Generalise(variable) => summary.type_variables.has(variable),
            Change::Replace(arguments) => summary
                .type_variables
                .iter()
                .any(|variable| lookup(arguments, variable).is_some()),
            Change::Shift(_) => {
                summary.loose_recursions > depth.recursions || summary.loose_names > depth.names
            }
            Change::ForgetErrors => ty.has_unknown(),
        }
    }

    fn rename(&self, name: &mut Name, depth: Depth) {
        match self.change {
            Change::Open(argument) => {
                if *name == Name::Bound(depth.names) {
                    *name = argument.clone();
                }
            }
            Change::Close(closed) => {
                if matches!(name, Name::Variable(variable) if variable == closed) {
                    *name = Name::Bound(depth.names);
                }
            }
            Change::Fill(arguments) => *name = arguments.fill(name),
            Change::Shift(by) => {
                if let Name::Bound(index) = name
                    && *index >= depth.names
                {
                    *index = index.saturating_add(by.names);
                }
            }
            Change::Unfold(_)
            | Change::Instantiate(_)
            | Change::Generalise(_)
            | Change::Replace(_)
            | Change::ForgetErrors => {}
        }
    }
}

impl Type {
    /// The type with its outer `mu`s unfolded.
    pub fn unfolded(&self) -> Type {
        let mut ty = self.clone();
        while let Shape::Mu(body) = ty.shape() {
            ty = Substitution::new(Change::Unfold(&ty)).apply(body);
        }
        ty
    }

    /// The type with `name` for the name variable `variable`.
    pub fn with_name(&self, variable: &Symbol, name: &Name) -> Type {
        let body = Substitution::new(Change::Close(variable)).apply(self);
        Substitution::new(Change::Open(name)).apply(&body)
    }

    /// The type with constants for its name variables.
    pub fn filled(&self, arguments: &NameArguments) -> Type {
        Substitution::new(Change::Fill(arguments)).apply(self)
    }

    /// The type with these types for its type variables, all at once. They are sorted by variable.
    pub fn with_types(&self, arguments: &[(Symbol, Type)]) -> Type {
        Substitution::new(Change::Replace(arguments)).apply(self)
    }

    /// The type of a generic function once it has `argument`; any other type as it is.
    pub fn instantiated(&self, argument: &Type) -> Type {
        let Shape::Generic(body) = self.shape() else {
            return self.clone();
        };
        Substitution::new(Change::Instantiate(argument)).apply(body)
    }
}
