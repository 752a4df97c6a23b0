//! Nested scopes of variables, for every pass that walks a term.

use foldhash::HashMap;

use crate::name::Symbol;

/// Variables with their meanings. Binding, looking up and leaving take constant time.
#[derive(Clone)]
pub struct Scope<V> {
    entries: Vec<Entry<V>>,
    /// The entry that each variable means now.
    innermost: HashMap<Symbol, usize>,
    /// Entries before this one are outside the sandbox that the walk is in.
    visible_from: usize,
}

#[derive(Clone)]
struct Entry<V> {
    variable: Symbol,
    meaning: V,
    /// The entry that the variable meant before this one.
    shadows: Option<usize>,
}

/// A state of a [`Scope`] to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    entries: usize,
    visible_from: usize,
}

impl<V> Default for Scope<V> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            innermost: HashMap::default(),
            visible_from: 0,
        }
    }
}

impl<V> Scope<V> {
    /// The present state.
    pub fn mark(&self) -> Mark {
        Mark {
            entries: self.entries.len(),
            visible_from: self.visible_from,
        }
    }

    /// Hides every variable, as `within` and `frozen` do, until the returned mark is left.
    pub fn sandbox(&mut self) -> Mark {
        let mark = self.mark();
        self.visible_from = self.entries.len();
        mark
    }

    /// Forgets what was bound since `mark`.
    pub fn leave(&mut self, mark: Mark) {
        for entry in self.entries.drain(mark.entries..).rev() {
            match entry.shadows {
                Some(outer) => self.innermost.insert(entry.variable, outer),
                None => self.innermost.remove(&entry.variable),
            };
        }
        self.visible_from = mark.visible_from;
    }

    /// Binds `variable`, shadowing an earlier binding.
    pub fn bind(&mut self, variable: &Symbol, meaning: V) {
        let shadows = self.innermost.insert(variable.clone(), self.entries.len());
        self.entries.push(Entry {
            variable: variable.clone(),
            meaning,
            shadows,
        });
    }

    /// What `variable` means here.
    pub fn get(&self, variable: &str) -> Option<&V> {
        let index = *self.innermost.get(variable)?;
        (index >= self.visible_from).then(|| &self.entries[index].meaning)
    }

    /// How many bindings there are, hidden ones included.
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether `variable` is bound, if only outside the sandbox.
    pub fn is_bound_anywhere(&self, variable: &str) -> bool {
        self.innermost.contains_key(variable)
    }

    /// The variables that can be used here.
    pub fn visible(&self) -> impl Iterator<Item = &str> {
        self.entries[self.visible_from..]
            .iter()
            .map(|entry| entry.variable.as_str())
    }
}
