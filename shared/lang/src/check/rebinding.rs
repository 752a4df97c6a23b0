//! The operators on rebindings: the algorithmic rules of the rebinding paper.

use super::checker::Checker;
use super::open_code::{CONSTRAINT_HINT, quoted_names};
use crate::diagnostic::Diagnostic;
use crate::name::Name;
use crate::source::Span;
use crate::term::{NodeId, Renaming};
use crate::text::did_you_mean;
use crate::types::{Bound, Shape, Signature, Type, lookup};

fn without(signature: &Signature, others: &Signature) -> Signature {
    signature
        .iter()
        .filter(|(name, _)| lookup(others, name).is_none())
        .cloned()
        .collect()
}

impl Checker<'_> {
    fn one_type_each(&mut self, bound: Bound, at: Span, entries: Signature) -> Option<Signature> {
        self.relations.spend(entries.len());
        match self.relations.unify(bound, entries, &self.names) {
            Ok(unified) => Some(unified),
            Err(no_bound) => {
                let message = "names that are or could be equal have no type in common";
                self.report(Diagnostic::new(at, message).label(no_bound.to_string()));
                None
            }
        }
    }

    /// Reports that a rebinding of an open type might define `others`, at types that nobody knows.
    fn must_be_closed(&mut self, rebinding: NodeId, ty: &Type, others: &Signature) {
        let others = quoted_names(others);
        let message = format!("this rebinding's type is open, so it may also define {others}");
        let error = Diagnostic::new(self.at(rebinding), message)
            .label(format!("expected a closed type, found `{}`", ty.in_brief()))
            .hint("`rename` keeps just the names it lists");
        self.report(error);
    }

    // NT-Reb-App
    pub(super) fn rebind(&mut self, rebinding: NodeId, code: NodeId) -> Type {
        let left = self.core(rebinding);
        let right = self.core(code);
        let message = "`|>` applies a rebinding to code";
        let Shape::Rebinding {
            open,
            defined,
            closed,
        } = left.shape()
        else {
            return self.wrong_form(rebinding, &left, "a rebinding", message);
        };
        let Shape::Code(needed, result) = right.shape() else {
            return self.wrong_form(code, &right, "code", message);
        };

        self.definitions_fit(self.at(rebinding), defined, needed);
        let unbound = without(needed, defined);
        if !unbound.is_empty() && !closed {
            self.must_be_closed(rebinding, &left, &unbound);
        }

        let at = self.at(rebinding).to(self.at(code));
        match self.one_type_each(Bound::Lower, at, [open.clone(), unbound].concat()) {
            Some(open) => Type::new(Shape::Code(open, result.clone())),
            None => Type::UNKNOWN,
        }
    }

    /// Each definition must fit every needed name that it is, or could be.
    fn definitions_fit(&mut self, at: Span, defined: &Signature, needed: &Signature) {
        let first_variable = defined.partition_point(|(name, _)| name.is_constant());
        let (constants, variables) = defined.split_at(first_variable);

        for (name, expected) in needed {
            // Of the constants, a constant could only be itself, and that one is looked up.
            let candidates = if name.is_constant() {
                variables
            } else {
                defined
            };
            if !self.relations.spend(candidates.len() + 1) {
                return;
            }
            let same = lookup(constants, name).map(|found| (name, found));
            let others = candidates.iter().map(|(other, found)| (other, found));

            for (other, found) in same.into_iter().chain(others) {
                if other == name {
                    let message = format_args!("`{name}` is bound at the wrong type");
                    self.require(at, found, expected, message);
                } else if self.names.could_be_equal(name, other) {
                    let message = format_args!(
                        "`{other}` could be `{name}`, and would bind it at the wrong type"
                    );
                    self.require(at, found, expected, message);
                }
            }
        }
    }

    // NT-Over
    pub(super) fn overriding(&mut self, under: NodeId, over: NodeId) -> Type {
        let left = self.core(under);
        let right = self.core(over);
        let at = self.at(under).to(self.at(over));
        let Shape::Rebinding {
            open: left_open,
            defined: left_defined,
            closed: left_closed,
        } = left.shape()
        else {
            return self.wrong_form(under, &left, "a rebinding", "`<|` joins two rebindings");
        };
        let Shape::Rebinding {
            open,
            defined,
            closed,
        } = right.shape()
        else {
            return self.wrong_form(over, &right, "a rebinding", "`<|` joins two rebindings");
        };

        let survivors = without(left_defined, defined);
        if !survivors.is_empty() && !closed {
            self.must_be_closed(over, &right, &survivors);
        }
        self.relations.spend(left_defined.len() - survivors.len());

        let open = self.one_type_each(Bound::Lower, at, [left_open.clone(), open.clone()].concat());
        let defined = self.one_type_each(Bound::Upper, at, [survivors, defined.clone()].concat());
        let Some((open, defined)) = open.zip(defined) else {
            return Type::UNKNOWN;
        };
        Type::new(Shape::Rebinding {
            open,
            defined,
            closed: *left_closed && *closed,
        })
    }

    // NT-Rename
    pub(super) fn rename_rebinding(
        &mut self,
        at: Span,
        renaming: &Renaming,
        operand: NodeId,
        ty: &Type,
    ) -> Type {
        let Shape::Rebinding { open, defined, .. } = ty.shape() else {
            let message = "wrong operand for `rename`";
            return self.wrong_form(operand, ty, "a module or a rebinding", message);
        };

        // An input that is not mentioned keeps its name, which a renamed one could collide with.
        let mentioned = self.name_map(at, &renaming.inputs);
        let mut inputs = mentioned.clone();
        for (name, _) in open {
            if lookup(&mentioned, name).is_none() {
                inputs.push((name.clone(), name.clone()));
            }
        }
        inputs.sort();
        let outputs = self.name_map(at, &renaming.outputs);
        if !self.is_function(at, &inputs) || !self.is_function(at, &outputs) {
            return Type::UNKNOWN;
        }

        let mut renamed = Signature::new();
        for (new, old) in outputs {
            let Some(ty) = lookup(defined, &old) else {
                let spellings = defined.iter().map(|(name, _)| name.spelling());
                let near = did_you_mean(old.spelling(), spellings);
                let message = format!("this rebinding is not known to define `{old}`");
                return self.report(Diagnostic::new(at, message).maybe_hint(near));
            };
            renamed.push((new, ty.clone()));
        }

        let open = open
            .iter()
            .map(|(name, ty)| (lookup(&inputs, name).unwrap_or(name).clone(), ty.clone()))
            .collect();
        let Some(open) = self.one_type_each(Bound::Lower, at, open) else {
            return Type::UNKNOWN;
        };
        Type::new(Shape::Rebinding {
            open,
            defined: renamed,
            closed: true,
        })
    }

    /// One half of a renaming, sorted.
    fn name_map(&mut self, at: Span, pairs: &[(Name, Name)]) -> Vec<(Name, Name)> {
        for (key, target) in pairs {
            self.in_scope(key, at);
            self.in_scope(target, at);
        }
        let mut map = pairs.to_vec();
        map.sort();
        map
    }

    /// WF-Ren: keys that could be equal have one target.
    fn is_function(&mut self, at: Span, map: &[(Name, Name)]) -> bool {
        let duplicate = self
            .relations
            .possible_duplicate(map, &self.names, |_, x, y| x == y);
        let Ok(Some([(a, x), (b, y)])) = duplicate else {
            return true;
        };

        // A key that is given twice has been reported already.
        if a != b {
            let message = format!(
                "`{a}` and `{b}` could be the same name, but are paired with `{x}` and `{y}`"
            );
            self.report(Diagnostic::new(at, message).hint(CONSTRAINT_HINT));
        }
        false
    }
}
