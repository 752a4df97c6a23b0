//! What a text needs of the values of its variables. One that it only selects from travels as those fields.

use smallvec::SmallVec;
use tenon_lang::name::Symbol;

/// The uses of variables in one text. `E` is an expression of it.
pub(crate) struct Selections<E> {
    uses: Vec<Use<E>>,
}

#[derive(Clone, Copy)]
pub(crate) struct UseId(usize);

/// `x.a.b`, as far as the selections go.
struct Use<E> {
    variable: usize,
    path: Vec<Symbol>,
    /// `x`, `x.a` and `x.a.b`.
    expressions: SmallVec<[E; 1]>,
}

/// A variable's value, or a field of it, that must travel whole.
pub(crate) struct Needed<E> {
    pub variable: usize,
    pub path: Vec<Symbol>,
    /// The expressions that evaluate to it. There is at least one.
    pub expressions: SmallVec<[E; 2]>,
}

impl<E> Default for Selections<E> {
    fn default() -> Self {
        Selections { uses: Vec::new() }
    }
}

impl<E> Selections<E> {
    /// Notes that `expression` is the variable with this number.
    pub fn use_variable(&mut self, variable: usize, expression: E) -> UseId {
        self.uses.push(Use {
            variable,
            path: Vec::new(),
            expressions: SmallVec::from_buf([expression]),
        });
        UseId(self.uses.len() - 1)
    }

    /// Notes that `expression` selects `field` from what `usage` has come to so far.
    pub fn select(&mut self, usage: UseId, field: &Symbol, expression: E) {
        let usage = &mut self.uses[usage.0];
        usage.path.push(field.clone());
        usage.expressions.push(expression);
    }

    /// By the variables' numbers, and then by the names of the fields. None is a part of another.
    pub fn needed(mut self) -> Vec<Needed<E>> {
        // A path then comes just before those that go on from it.
        self.uses
            .sort_by(|a, b| (a.variable, &a.path).cmp(&(b.variable, &b.path)));

        let mut needed: Vec<Needed<E>> = Vec::new();
        for mut usage in self.uses {
            if let Some(whole) = needed.last_mut()
                && whole.variable == usage.variable
                && usage.path.starts_with(&whole.path)
            {
                let expression = usage.expressions.swap_remove(whole.path.len());
                whole.expressions.push(expression);
                continue;
            }

            needed.push(Needed {
                variable: usage.variable,
                path: usage.path,
                expressions: usage.expressions.pop().into_iter().collect(),
            });
        }
        needed
    }
}
