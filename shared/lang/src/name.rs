//! Names, name variables, and what is known to tell them apart.

use std::fmt;

/// An identifier. Short ones are stored inline, and all clone in constant time.
pub type Symbol = smol_str::SmolStr;

/// What open code and rebindings call their parts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
        let tick = if self.is_constant() { "" } else { "'" };
        write!(f, "{tick}{}", self.spelling())
    }
}

/// The binder `('a where 'a != X, ..)`.
#[derive(Clone, Debug, PartialEq, Eq)]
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
        if a == b {
            return true;
        }
        if a.is_constant() && b.is_constant() {
            return false;
        }
        !self.excludes(a, b) && !self.excludes(b, a)
    }

    /// Whether `name` is a variable whose binder says that it is not `other`.
    fn excludes(&self, name: &Name, other: &Name) -> bool {
        let Name::Variable(variable) = name else {
            return false;
        };
        self.binder(variable)
            .is_some_and(|binder| binder.distinct.binary_search(other).is_ok())
    }

    /// A variable that is not in scope.
    pub fn fresh(&self) -> Symbol {
        unused_variable(self.0.len(), |variable| self.binds(variable))
    }
}

/// The first spelling that is not taken, from the one numbered `n` on.
pub(crate) fn unused_variable(mut n: usize, is_taken: impl Fn(&Symbol) -> bool) -> Symbol {
    loop {
        let variable = nth_letter(n);
        if !is_taken(&variable) {
            return variable;
        }
        n += 1;
    }
}

/// `a`, `b`, .., `z`, `a1`, `b1`, ..
fn nth_letter(n: usize) -> Symbol {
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
        if let Name::Variable(variable) = name
            && let Some(constant) = self.get(variable)
        {
            return Name::Constant(constant.clone());
        }
        name.clone()
    }

    /// The spelling of the constant that `name` is or stands for.
    pub fn constant(&self, name: &Name) -> Symbol {
        self.fill(name).spelling().into()
    }
}
