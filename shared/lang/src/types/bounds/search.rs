//! The search for a bound, which meets each pair of parts once, and makes a `mu` of a cycle.

use foldhash::HashMap;

use super::outcome::{Bound, NoBound};
use crate::limits::deep;
use crate::name::{NameScope, Symbol};
use crate::types::relations::Relations;
use crate::types::shape::{Shape, Signature, Type};

impl Relations {
    /// The bound of two types.
    pub fn bound(
        &mut self,
        bound: Bound,
        a: &Type,
        b: &Type,
        names: &NameScope,
    ) -> Result<Type, NoBound> {
        Search::new(self, names).types(bound, a, b)
    }

    /// The paper's `gwf` and `lwf`: names that are or could be equal get the bound of their types.
    pub(crate) fn unify(
        &mut self,
        bound: Bound,
        entries: Signature,
        names: &NameScope,
    ) -> Result<Signature, NoBound> {
        Search::new(self, names).unify(bound, entries)
    }
}

pub(super) struct Search<'a> {
    pub relations: &'a mut Relations,
    pub names: &'a NameScope,
    seen: HashMap<Pair, Progress>,
    /// The pairs whose bounds were found to hold a [`Progress::Open`] placeholder, in order.
    provisional: Vec<Pair>,
    /// How many pairs of variants are being worked on.
    pub variants: u32,
    /// How many placeholders have been made.
    placeholders: u32,
}

type Pair = (Bound, Type, Type);

enum Progress {
    /// The pair is being worked on, since a time when this many variants were. If it comes up again
    /// through one more, its bound is a `mu`, whose variable has a placeholder until then.
    Open {
        variants: u32,
        placeholder: Option<Symbol>,
    },
    Found(Type),
    Failed,
}

/// No variable of a program is spelled like a placeholder.
const PLACEHOLDER: char = '%';

impl<'a> Search<'a> {
    fn new(relations: &'a mut Relations, names: &'a NameScope) -> Self {
        Self {
            relations,
            names,
            seen: HashMap::default(),
            provisional: Vec::new(),
            variants: 0,
            placeholders: 0,
        }
    }

    pub fn types(&mut self, bound: Bound, a: &Type, b: &Type) -> Result<Type, NoBound> {
        if a.is_unknown() || b.is_unknown() {
            return Ok(Type::UNKNOWN);
        }

        // If one is below the other, the bound is one of them, and keeps its spelling.
        for (below, above) in [(a, b), (b, a)] {
            if self.relations.is_subtype(below, above) {
                return Ok(match bound {
                    Bound::Lower => below.clone(),
                    Bound::Upper => above.clone(),
                });
            }
        }

        let no_bound = || NoBound::new(bound, a, b);
        let pair = (bound, a.clone(), b.clone());
        if self.seen.contains_key(&pair) {
            return self.recall(&pair, [a, b]).ok_or_else(no_bound);
        }
        if !self.relations.spend(1) {
            return Err(no_bound());
        }

        // Only some forms can be the body of a `mu`, and every cycle passes through one of them.
        if a.can_be_recursive() {
            let open = Progress::Open {
                variants: self.variants,
                placeholder: None,
            };
            self.seen.insert(pair.clone(), open);
        }
        let first_inner = self.provisional.len();

        let left = self.relations.unfold(a);
        let right = self.relations.unfold(b);
        let found = deep(|| self.shapes(bound, left.shape(), right.shape()))
            .and_then(|shape| shape.map(Type::new).ok_or_else(no_bound));
        self.conclude(pair, first_inner, found)
    }

    /// The bound of a pair that has come up before.
    fn recall(&mut self, pair: &Pair, types: [&Type; 2]) -> Option<Type> {
        match self.seen.get_mut(pair)? {
            Progress::Found(ty) => Some(ty.clone()),
            Progress::Open {
                variants,
                placeholder,
            } if *variants < self.variants => {
                while placeholder.is_none() {
                    self.placeholders += 1;
                    let fresh = smol_str::format_smolstr!("{PLACEHOLDER}{}", self.placeholders);

                    // An encoding may spell its variables as it likes.
                    if !types.iter().any(|ty| ty.type_variables().contains(&fresh)) {
                        *placeholder = Some(fresh);
                    }
                }
                placeholder.clone().map(Type::variable)
            }
            Progress::Open { .. } | Progress::Failed => None,
        }
    }

    /// Ties the knot if the pair has come up inside itself, and remembers the outcome.
    fn conclude(
        &mut self,
        pair: Pair,
        first_inner: usize,
        mut found: Result<Type, NoBound>,
    ) -> Result<Type, NoBound> {
        if let Some(Progress::Open {
            placeholder: Some(placeholder),
            ..
        }) = self.seen.remove(&pair)
        {
            // What was found meanwhile may hold the placeholder, which now loses its meaning.
            for inner in self.provisional.drain(first_inner..) {
                self.seen.remove(&inner);
            }
            if let Ok(body) = &mut found
                && body.type_variables().contains(&placeholder)
            {
                let variable = [(placeholder, Type::new(Shape::Recursion(0)))];
                *body = Type::new(Shape::Mu(self.relations.replace(body, &variable)));
            }
        }

        let progress = match &found {
            Ok(ty) => {
                if ty
                    .type_variables()
                    .iter()
                    .any(|name| name.starts_with(PLACEHOLDER))
                {
                    self.provisional.push(pair.clone());
                }
                Progress::Found(ty.clone())
            }
            Err(_) => Progress::Failed,
        };
        self.seen.insert(pair, progress);
        found
    }
}
