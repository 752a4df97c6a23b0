//! Names, name variables, and what is known to tell them apart.

use std::fmt;

use serde::{Deserialize, Serialize};

/// An identifier. Short ones are stored inline, and all clone in constant time.
pub type Symbol = smol_str::SmolStr;

/// What open code and rebindings call their parts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Name {
    /// `X`.
    Constant(Symbol),
    /// `'a`, bound by a `fun 'a` of the term. No such binder shadows another.
    Variable(Symbol),
    /// Bound by a `forall` of the type, this many `forall`s further out.
    Bound(u32),
}

impl Name {
    /// The constant's or the variable's spelling, without the tick.
    pub fn spelling(&self) -> &str {
        match self {
            Name::Constant(symbol) | Name::Variable(symbol) => symbol,
            Name::Bound(_) => "_",
        }
    }

    /// Whether this is `X` rather than a variable.
    pub fn is_constant(&self) -> bool {
        matches!(self, Name::Constant(_))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{}",
            if self.is_constant() { "" } else { "'" },
            self.spelling()
        )
    }
}

/// The binder `('a where 'a != X, ..)`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NameBinder {
    /// The variable.
    pub variable: Symbol,
    /// The names that it differs from, sorted.
    pub distinct: Vec<Name>,
}

/// The name variables in scope, outermost first.
#[derive(Clone, Debug, Default)]
pub struct NameScope(pub Vec<NameBinder>);

impl NameScope {
    /// Whether `variable` is in scope.
    pub fn binds(&self, variable: &Symbol) -> bool {
        self.binder(variable).is_some()
    }

    fn binder(&self, variable: &Symbol) -> Option<&NameBinder> {
        self.0.iter().rfind(|binder| binder.variable == *variable)
    }

    /// True unless the names are different constants or a constraint in scope separates them.
    pub fn could_be_equal(&self, a: &Name, b: &Name) -> bool {
        let separated = |one: &Name, other: &Name| match one {
            Name::Variable(variable) => self
                .binder(variable)
                .is_some_and(|it| it.distinct.binary_search(other).is_ok()),
            _ => false,
        };
        a == b || !(a.is_constant() && b.is_constant() || separated(a, b) || separated(b, a))
    }

    /// A variable that is not in scope.
    pub fn fresh(&self) -> Symbol {
        (self.0.len()..)
            .map(nth_letter)
            .find(|variable| !self.binds(variable))
            .unwrap_or_default()
    }
}

/// `a`, `b`, .., `z`, `a1`, `b1`, ..
pub(crate) fn nth_letter(n: usize) -> Symbol {
    let letter = char::from(b'a' + (n % 26) as u8);
    if n < 26 {
        smol_str::format_smolstr!("{letter}")
    } else {
        smol_str::format_smolstr!("{letter}{}", n / 26)
    }
}

/// The constants that name variables stand for while a program runs, outermost first.
#[derive(Clone, Debug, Default)]
pub struct NameArguments(pub Vec<(NameBinder, Symbol)>);

impl NameArguments {
    /// The constant given for `variable`.
    pub fn get(&self, variable: &Symbol) -> Option<&Symbol> {
        self.0
            .iter()
            .rfind(|(binder, _)| binder.variable == *variable)
            .map(|(_, constant)| constant)
    }

    /// `name`, or the constant that it stands for.
    pub fn fill(&self, name: &Name) -> Name {
        match name {
            Name::Variable(variable) => self
                .get(variable)
                .map_or_else(|| name.clone(), |it| Name::Constant(it.clone())),
            _ => name.clone(),
        }
    }

    /// The spelling of the constant that `name` is or stands for.
    pub fn constant(&self, name: &Name) -> Symbol {
        self.fill(name).spelling().into()
    }
}
