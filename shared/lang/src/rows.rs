//! Rows, which stand for the extras that each `rcv` may bring, and the constraints on them.
//!
//! Written out pair by pair, the constraints of a sum of n `rcv`s would take n² space. Two facts keep them
//! linear. Any two rows of one module expression meet in some sum, so all are disjoint, and that needs no
//! saying. And with the rows numbered left to right, those that a name meets before an operator removes it
//! are a range.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::limits::deep;
use crate::name::{NameArguments, Symbol};
use crate::source::Place;
use crate::text::{brief, commas};
use crate::types::Type;

/// What a constraint asks of an extra.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Demand<T = Type> {
    /// That there be none: another part of the sum defines the name.
    Absent,
    /// That it be a subtype: another part of the sum imports the name.
    Fits(T),
}

/// A demand on the extra called `name` in each of `rows`, but not in those that the name came with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constraint<T = Type> {
    pub name: Symbol,
    pub demand: Demand<T>,
    pub rows: Range<u32>,
    pub except: Range<u32>,
    /// Where the name is defined or imported.
    #[serde(skip)]
    pub origin: Place,
}

impl<T> Constraint<T> {
    fn binds(&self, row: u32) -> bool {
        self.rows.contains(&row) && !self.except.contains(&row)
    }
}

/// The rows of one module expression, and their constraints sorted by name.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rows<T = Type> {
    pub count: u32,
    pub constraints: Vec<Constraint<T>>,
}

impl<T> Rows<T> {
    /// The same constraints over other types.
    pub fn try_map<U, X>(&self, mut f: impl FnMut(&T) -> Result<U, X>) -> Result<Rows<U>, X> {
        let mut constraints = Vec::with_capacity(self.constraints.len());
        for Constraint {
            name,
            demand,
            rows,
            except,
            origin,
        } in &self.constraints
        {
            let demand = match demand {
                Demand::Absent => Demand::Absent,
                Demand::Fits(ty) => Demand::Fits(f(ty)?),
            };
            let (name, rows, except, origin) =
                (name.clone(), rows.clone(), except.clone(), origin.clone());
            constraints.push(Constraint {
                name,
                demand,
                rows,
                except,
                origin,
            });
        }
        Ok(Rows {
            count: self.count,
            constraints,
        })
    }

    /// The same constraints over other types.
    pub fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Rows<U> {
        let Ok(rows) = self.try_map(|ty| Ok::<_, std::convert::Infallible>(f(ty)));
        rows
    }
}

/// How many rows a description spells out.
const ROWS_SHOWN: u32 = 20;

impl Rows {
    /// `r1`, `r1, r2` or `r1..r9`.
    pub(crate) fn names(&self) -> String {
        match self.count {
            0..=3 => commas((1..=self.count).map(|row| format!("r{row}"))).to_string(),
            last => format!("r1..r{last}"),
        }
    }

    fn demands_on(&self, row: u32) -> Vec<String> {
        let demands = self.constraints.iter().filter(|it| it.binds(row));
        describe(
            &format!("r{}", row + 1),
            demands.map(|it| (it.name.clone(), it.demand.clone())),
        )
    }

    fn disjointness(&self) -> Option<String> {
        (self.count > 1).then(|| format!("{} are disjoint", self.names()))
    }

    /// The constraints in words, a line each.
    pub fn describe(&self) -> Vec<String> {
        let more = (self.count > ROWS_SHOWN)
            .then(|| format!("and so on for {} more rows", self.count - ROWS_SHOWN));
        (0..self.count.min(ROWS_SHOWN))
            .flat_map(|row| self.demands_on(row))
            .chain(more)
            .chain(self.disjointness())
            .collect()
    }

    /// Those that concern one row.
    pub fn describe_one(&self, row: u32) -> Vec<String> {
        self.demands_on(row)
            .into_iter()
            .chain(self.disjointness())
            .collect()
    }
}

fn describe(row: &str, demands: impl Iterator<Item = (Symbol, Demand)>) -> Vec<String> {
    let mut by_name: BTreeMap<Symbol, Vec<Demand>> = BTreeMap::new();
    demands.for_each(|(name, demand)| by_name.entry(name).or_default().push(demand));
    let (absent, typed): (Vec<_>, Vec<_>) = by_name
        .into_iter()
        .partition(|(_, all)| all.contains(&Demand::Absent));
    let mut lines = Vec::new();
    if !absent.is_empty() {
        lines.push(format!(
            "{row} lacks {}",
            commas(absent.iter().map(|(name, _)| name))
        ));
    }
    for (name, demands) in typed {
        lines.extend(demands.iter().filter_map(|demand| match demand {
            Demand::Fits(ty) => Some(format!("{row} may have {name} only as {}", brief(ty))),
            Demand::Absent => None,
        }));
    }
    lines.dedup();
    lines
}

/// A row while a program runs: one evaluation of one `rcv`, or of a part of a sum that starts with it.
#[derive(Clone)]
pub struct Row {
    evaluation: Arc<Evaluation>,
    index: u32,
}

/// One evaluation of a module expression. Each has fresh rows.
struct Evaluation {
    rows: Arc<Rows>,
    names: NameArguments,
    /// For a received component, the row that it replaced, whose constraints its own rows inherit.
    replaces: Option<Row>,
    /// The extras that the disjoint rows have taken so far, each with the component that brought it.
    taken: Arc<Mutex<HashMap<Symbol, Symbol>>>,
    /// A bit for each of the first rows that has been replaced. Only descriptions need it.
    replaced: AtomicU32,
}

impl Drop for Evaluation {
    fn drop(&mut self) {
        if let Some(outer) = self.replaces.take() {
            deep(|| drop(outer));
        }
    }
}

/// Why a row cannot have an extra whatever its type.
pub(crate) enum Owner {
    Code(Place),
    EarlierComponent(Symbol),
}

impl Row {
    /// The first row of a fresh evaluation of a module expression.
    pub fn first(rows: Arc<Rows>, names: NameArguments) -> Row {
        Row {
            evaluation: Arc::new(Evaluation {
                rows,
                names,
                replaces: None,
                taken: Arc::default(),
                replaced: 0.into(),
            }),
            index: 0,
        }
    }

    /// The row that comes `offset` rows later in the same evaluation.
    pub fn offset(&self, offset: u32) -> Row {
        Row {
            evaluation: self.evaluation.clone(),
            index: self.index.saturating_add(offset),
        }
    }

    /// Replaces this row by the `visible` extras of a component and its own `rows`, and gives the first of these.
    pub fn accept(
        &self,
        visible: impl IntoIterator<Item = Symbol>,
        component: &Symbol,
        rows: Option<&Arc<Rows>>,
    ) -> Option<Row> {
        self.taken()
            .extend(visible.into_iter().map(|name| (name, component.clone())));
        self.evaluation.replaced.fetch_or(
            1_u32.checked_shl(self.index).unwrap_or(0),
            Ordering::Relaxed,
        );
        let evaluation = Evaluation {
            rows: rows?.clone(),
            names: NameArguments::default(),
            replaces: Some(self.clone()),
            taken: self.evaluation.taken.clone(),
            replaced: 0.into(),
        };
        Some(Row {
            evaluation: Arc::new(evaluation),
            index: 0,
        })
    }

    fn taken(&self) -> MutexGuard<'_, HashMap<Symbol, Symbol>> {
        self.evaluation
            .taken
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// This row, and those whose constraints it inherits.
    fn lineage(&self) -> impl Iterator<Item = &Row> {
        std::iter::successors(Some(self), |row| row.evaluation.replaces.as_ref())
    }

    /// What is demanded of an extra called `name`, and by which line.
    pub(crate) fn demands<'a>(
        &'a self,
        name: &'a Symbol,
    ) -> impl Iterator<Item = (Demand, &'a Place)> {
        self.lineage().flat_map(move |row| {
            let all = &row.evaluation.rows.constraints;
            all[all.partition_point(|it| it.name < *name)..]
                .iter()
                .take_while(move |it| it.name == *name)
                .filter(|it| it.binds(row.index))
                .map(|it| (row.filled(&it.demand), &it.origin))
        })
    }

    fn filled(&self, demand: &Demand) -> Demand {
        match demand {
            Demand::Absent => Demand::Absent,
            Demand::Fits(ty) => Demand::Fits(ty.filled(&self.evaluation.names)),
        }
    }

    /// Who already has `name`.
    pub(crate) fn owner(&self, name: &Symbol) -> Option<Owner> {
        let in_code = self
            .demands(name)
            .find(|(demand, _)| *demand == Demand::Absent);
        let in_code = in_code.map(|(_, origin)| Owner::Code(origin.clone()));
        in_code.or_else(|| self.taken().get(name).cloned().map(Owner::EarlierComponent))
    }

    /// `r1`, `r2`, and for the rows of a received component `r1.1`, `r1.2`.
    pub fn name(&self) -> String {
        let mut numbers: Vec<_> = self
            .lineage()
            .take(ROWS_SHOWN as usize)
            .map(|row| (row.index + 1).to_string())
            .collect();
        numbers.reverse();
        format!("r{}", numbers.join("."))
    }

    /// The constraints as they stand on the rows that are still open, of this evaluation and those around it.
    pub fn describe_open(&self) -> Vec<String> {
        let siblings = |Row { evaluation, .. }: &Row| {
            let (evaluation, replaced) = (
                evaluation.clone(),
                evaluation.replaced.load(Ordering::Relaxed),
            );
            let open = (0..evaluation.rows.count.min(ROWS_SHOWN))
                .filter(move |index| replaced >> index & 1 == 0);
            open.map(move |index| Row {
                evaluation: evaluation.clone(),
                index,
            })
        };
        let open: Vec<_> = self
            .lineage()
            .flat_map(siblings)
            .take(ROWS_SHOWN as usize)
            .collect();
        let disjoint = (open.len() > 1)
            .then(|| format!("{} are disjoint", commas(open.iter().map(Row::name))));
        open.iter()
            .flat_map(Row::describe)
            .chain(disjoint)
            .collect()
    }

    fn describe(&self) -> Vec<String> {
        let written = self.lineage().flat_map(|row| {
            let binding = row
                .evaluation
                .rows
                .constraints
                .iter()
                .filter(|it| it.binds(row.index));
            binding.map(|it| (it.name.clone(), row.filled(&it.demand)))
        });
        let taken: Vec<_> = self
            .taken()
            .keys()
            .map(|name| (name.clone(), Demand::Absent))
            .collect();
        describe(&self.name(), written.chain(taken))
    }
}
