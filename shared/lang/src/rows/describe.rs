//! Rows and their constraints in words.

use std::collections::BTreeMap;

use super::constraints::{Demand, Rows};
use super::evaluation::Row;
use crate::limits;
use crate::name::Symbol;
use crate::text::{abridged, brief, commas};
use crate::types::Type;

/// How many rows a description spells out.
const ROWS_SHOWN: u32 = 20;

/// How much of each type a description has.
#[derive(Clone, Copy)]
enum Shown {
    InBrief,
    /// All of it, until the types together have taken this many bytes.
    Within(usize),
}

impl Shown {
    fn text(&mut self, ty: &Type) -> String {
        match self {
            Shown::InBrief => brief(ty),
            Shown::Within(room) => {
                let text = abridged(ty, *room);
                *room = room.saturating_sub(text.len());
                text
            }
        }
    }
}

impl Rows {
    /// `r1`, `r1, r2` or `r1..r9`.
    pub(crate) fn names(&self) -> String {
        match self.count {
            0..=3 => commas((1..=self.count).map(|row| format!("r{row}"))).to_string(),
            last => format!("r1..r{last}"),
        }
    }

    fn demands_on(&self, row: u32, shown: Shown) -> Vec<String> {
        let demands = self
            .constraints
            .iter()
            .filter(|constraint| constraint.binds(row))
            .map(|constraint| (constraint.name.clone(), constraint.demand.clone()));
        describe(&format!("r{}", row + 1), demands, shown)
    }

    fn disjointness(&self) -> Option<String> {
        (self.count > 1).then(|| format!("{} are disjoint", self.names()))
    }

    /// The constraints in words, a line each.
    pub fn describe(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for row in 0..self.count.min(ROWS_SHOWN) {
            lines.extend(self.demands_on(row, Shown::InBrief));
        }
        if self.count > ROWS_SHOWN {
            let more = self.count - ROWS_SHOWN;
            lines.push(format!("and so on for {more} more rows"));
        }
        lines.extend(self.disjointness());
        lines
    }

    /// [`Rows::describe`] with every row and whole types, up to the size limit of a printed value.
    pub fn describe_in_full(&self) -> Vec<String> {
        let mut room = limits::SIZE;
        self.describe_within(&mut room)
    }

    /// Each byte takes one from `room`, and so does each constraint that is looked at.
    pub(crate) fn describe_within(&self, room: &mut usize) -> Vec<String> {
        let mut lines = Vec::new();
        for row in 0..self.count {
            if *room == 0 {
                lines.push(format!("and so on for {} more rows", self.count - row));
                break;
            }

            let own = self.demands_on(row, Shown::Within(*room));
            let bytes: usize = own.iter().map(String::len).sum();
            *room = room.saturating_sub(bytes + self.constraints.len() + 1);
            lines.extend(own);
        }
        lines.extend(self.disjointness());
        lines
    }

    /// Those that concern one row.
    pub fn describe_one(&self, row: u32) -> Vec<String> {
        let mut lines = self.demands_on(row, Shown::InBrief);
        lines.extend(self.disjointness());
        lines
    }
}

impl Row {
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

    /// The constraints as they stand on the rows that are still open, of this evaluation and
    /// those around it.
    pub fn describe_open(&self) -> Vec<String> {
        let open: Vec<_> = self
            .lineage()
            .flat_map(|row| row.open_siblings(ROWS_SHOWN))
            .take(ROWS_SHOWN as usize)
            .collect();

        let mut lines = Vec::new();
        for row in &open {
            lines.extend(describe(&row.name(), row.all_demands(), Shown::InBrief));
        }
        if open.len() > 1 {
            let names = commas(open.iter().map(Row::name));
            lines.push(format!("{names} are disjoint"));
        }
        lines
    }
}

fn describe(
    row: &str,
    demands: impl IntoIterator<Item = (Symbol, Demand)>,
    mut shown: Shown,
) -> Vec<String> {
    let mut by_name: BTreeMap<Symbol, Vec<Demand>> = BTreeMap::new();
    for (name, demand) in demands {
        by_name.entry(name).or_default().push(demand);
    }

    // The type of a name that must be absent is not worth telling.
    let (absent, typed): (Vec<_>, Vec<_>) = by_name
        .into_iter()
        .partition(|(_, demands)| demands.contains(&Demand::Absent));

    let mut lines = Vec::new();
    if !absent.is_empty() {
        let names = commas(absent.iter().map(|(name, _)| name));
        lines.push(format!("{row} lacks {names}"));
    }
    for (name, demands) in typed {
        for demand in demands {
            if let Demand::Fits(ty) = demand {
                lines.push(format!("{row} may have {name} only as {}", shown.text(&ty)));
            }
        }
    }
    lines.dedup();
    lines
}
