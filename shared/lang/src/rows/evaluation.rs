//! Rows while a program runs: which have been replaced, and what each has inherited.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

use super::constraints::{Demand, Rows};
use crate::limits::deep;
use crate::name::{NameArguments, Symbol};
use crate::source::Place;

/// A row while a program runs: one evaluation of one `rcv`, or of a part of a sum that starts with
/// it.
#[derive(Clone)]
pub struct Row {
    evaluation: Arc<Evaluation>,
    pub(super) index: u32,
}

/// One evaluation of a module expression. Each has fresh rows.
struct Evaluation {
    rows: Arc<Rows>,
    names: NameArguments,
    /// For a received component, the row that it replaced, whose constraints its own rows inherit.
    replaces: Option<Row>,
    /// The extras that the disjoint rows have taken so far, each with the component that brought
    /// it.
    taken: Arc<Mutex<HashMap<Symbol, Symbol>>>,
    /// A bit for each of the first rows that has been replaced. Only descriptions need it.
    replaced: AtomicU32,
}

impl Drop for Evaluation {
    fn drop(&mut self) {
        // Components that receive components make a chain of any length.
        if let Some(outer) = self.replaces.take() {
            deep(|| drop(outer));
        }
    }
}

/// Why a row cannot have an extra whatever its type.
pub(crate) enum Owner {
    /// The receiver defines the name there.
    Code(Place),
    /// The component with this label has brought the name.
    EarlierComponent(Symbol),
}

impl Row {
    /// The first row of a fresh evaluation of a module expression.
    pub fn first(rows: Arc<Rows>, names: NameArguments) -> Row {
        Row::first_of(Evaluation {
            rows,
            names,
            replaces: None,
            taken: Arc::default(),
            replaced: AtomicU32::new(0),
        })
    }

    fn first_of(evaluation: Evaluation) -> Row {
        Row {
            evaluation: Arc::new(evaluation),
            index: 0,
        }
    }

    fn sibling(&self, index: u32) -> Row {
        Row {
            evaluation: self.evaluation.clone(),
            index,
        }
    }

    /// The row that comes `offset` rows later in the same evaluation.
    pub fn offset(&self, offset: u32) -> Row {
        self.sibling(self.index.saturating_add(offset))
    }

    /// Replaces this row by the `visible` extras of a component and its own `rows`, and gives the
    /// first of these.
    pub fn accept(
        &self,
        visible: impl IntoIterator<Item = Symbol>,
        component: &Symbol,
        rows: Option<&Arc<Rows>>,
    ) -> Option<Row> {
        for name in visible {
            self.taken().insert(name, component.clone());
        }
        let replaced = &self.evaluation.replaced;
        replaced.fetch_or(bit(self.index), Ordering::Relaxed);

        Some(Row::first_of(Evaluation {
            rows: rows?.clone(),
            names: NameArguments::default(),
            replaces: Some(self.clone()),
            taken: self.evaluation.taken.clone(),
            replaced: AtomicU32::new(0),
        }))
    }

    fn taken(&self) -> MutexGuard<'_, HashMap<Symbol, Symbol>> {
        self.evaluation
            .taken
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// This row, and those whose constraints it inherits.
    pub(super) fn lineage(&self) -> impl Iterator<Item = &Row> {
        std::iter::successors(Some(self), |row| row.evaluation.replaces.as_ref())
    }

    /// Those of the first `most` rows of its evaluation that have not been replaced.
    pub(super) fn open_siblings(&self, most: u32) -> impl Iterator<Item = Row> {
        let replaced = self.evaluation.replaced.load(Ordering::Relaxed);
        (0..self.evaluation.rows.count.min(most))
            .filter(move |index| replaced & bit(*index) == 0)
            .map(|index| self.sibling(index))
    }

    /// What is demanded of an extra called `name`, and by which line.
    pub(crate) fn demands<'a>(
        &'a self,
        name: &'a Symbol,
    ) -> impl Iterator<Item = (Demand, &'a Place)> {
        self.lineage().flat_map(move |row| {
            let sorted = &row.evaluation.rows.constraints;
            let first = sorted.partition_point(|constraint| constraint.name < *name);
            sorted[first..]
                .iter()
                .take_while(move |constraint| constraint.name == *name)
                .filter(|constraint| constraint.binds(row.index))
                .map(|constraint| (row.filled(&constraint.demand), &constraint.origin))
        })
    }

    /// What is demanded of extras of any name, by the code and by earlier components.
    pub(super) fn all_demands(&self) -> Vec<(Symbol, Demand)> {
        let mut demands = Vec::new();
        for row in self.lineage() {
            for constraint in &row.evaluation.rows.constraints {
                if constraint.binds(row.index) {
                    demands.push((constraint.name.clone(), row.filled(&constraint.demand)));
                }
            }
        }
        for name in self.taken().keys() {
            demands.push((name.clone(), Demand::Absent));
        }
        demands
    }

    fn filled(&self, demand: &Demand) -> Demand {
        match demand {
            Demand::Absent => Demand::Absent,
            Demand::Fits(ty) => Demand::Fits(ty.filled(&self.evaluation.names)),
        }
    }

    /// Who already has `name`.
    pub(crate) fn owner(&self, name: &Symbol) -> Option<Owner> {
        for (demand, origin) in self.demands(name) {
            if demand == Demand::Absent {
                return Some(Owner::Code(origin.clone()));
            }
        }
        self.taken().get(name).cloned().map(Owner::EarlierComponent)
    }
}

/// The bit of a row in [`Evaluation::replaced`]; none for a row too late to be described.
fn bit(index: u32) -> u32 {
    1_u32.checked_shl(index).unwrap_or(0)
}
