//! Inferring the type arguments of a generic function, from one application of it.
//!
//! Each is an unknown, which gathers bounds in three steps: from the expected type, from the
//! arguments whose types can be found alone, and from those that wait, left to right. A parameter
//! without a type *fixes* the unknowns that it needs. Nothing here decides whether an argument fits:
//! that is checked afterwards, against the solution.

use super::checker::Checker;
use super::elaborate::Edit;
use super::expected::{Expected, Guesses};
use super::unknowns::{Bounds, Unknown, as_unknown, has_unknowns, is_unknown, unknowns_in};
use crate::term::NodeId;
use crate::types::{Shape, Type};

/// How often the arguments that wait are checked again, with wider types for their parameters.
const REPEATS: u32 = 3;

/// An argument, and the parameter that it is given for.
pub(super) struct Argument {
    pub id: NodeId,
    pub parameter: Type,
}

/// What a function gives once it has all its arguments.
fn final_result(mut ty: &Type) -> &Type {
    while let Shape::Function(_, result) = ty.shape() {
        ty = result;
    }
    ty
}

impl Checker<'_> {
    /// Gives `generic` an unknown for each type parameter. The number of the first comes with it.
    pub(super) fn with_unknowns(&mut self, generic: &Type) -> (usize, Type) {
        let first = self.unknowns.0.len();
        let mut ty = generic.clone();
        while let Shape::Generic(body) = ty.shape()
            && !self.relations.exhausted()
        {
            ty = self.relations.instantiate(body, &self.unknowns.fresh());
        }
        (first, ty)
    }

    /// Solves the unknowns from `first` on, and gives the type of `function` with them.
    pub(super) fn give_type_arguments(
        &mut self,
        function: NodeId,
        generic: &Type,
        first: usize,
    ) -> Type {
        let mut ty = generic.clone();
        for unknown in self.unknowns.0.split_off(first) {
            let Shape::Generic(body) = ty.shape() else {
                break;
            };
            if self.relations.exhausted() {
                break;
            }

            let mut bounds = Bounds {
                relations: &mut self.relations,
                names: &self.names,
            };
            let argument = match &unknown.fixed {
                Some(fixed) => fixed.ty.clone(),
                None => unknown.solution(&mut bounds),
            };
            ty = self.relations.instantiate(body, &argument);
            self.edits.push((function, Edit::TypeArgument(argument)));
        }
        ty
    }

    /// A generic function is instantiated wherever a plain one is expected.
    pub(super) fn instantiate_as_expected(
        &mut self,
        id: NodeId,
        ty: Type,
        expected: &Expected,
    ) -> Type {
        if !ty.is_generic()
            || !matches!(
                self.unveil(expected).shape(),
                Some(Shape::Function(..) | Shape::Forall(..))
            )
        {
            return ty;
        }

        let (first, plain) = self.with_unknowns(&ty);
        self.bound_by_expected(first, &plain, expected);
        self.give_type_arguments(id, &ty, first)
    }

    fn update<R>(
        &mut self,
        number: usize,
        change: impl FnOnce(&mut Unknown, &mut Bounds) -> R,
    ) -> Option<R> {
        let mut bounds = Bounds {
            relations: &mut self.relations,
            names: &self.names,
        };
        let unknown = self.unknowns.0.get_mut(number)?;
        Some(change(unknown, &mut bounds))
    }

    /// The type of a parameter that is written without one, where `argument -> result` is expected.
    pub(super) fn fix_parameter(&mut self, argument: &Type, result: &Type) -> Type {
        let result = final_result(result);
        let mut fixed = Vec::new();
        for (variable, number) in unknowns_in(argument) {
            let is_in_result = result.type_variables().binary_search(variable).is_ok();
            let ty = self.update(number, |unknown, bounds| unknown.fix(is_in_result, bounds));
            fixed.push((variable.clone(), ty.unwrap_or(Type::NEVER)));
        }
        self.relations.replace(argument, &fixed)
    }

    /// Where a generic function, or an application of one, stands for a function that is expected:
    /// fixes the unknowns in that one's parameters of which something is known.
    fn fix_bounded_parameters(&mut self, expected: &Expected) {
        let Some(whole) = self.unveil(expected).ty else {
            return;
        };

        let in_result = final_result(&whole).type_variables();
        let mut function = &whole;
        while let Shape::Function(argument, result) = function.shape()
            && self.relations.spend(1 + argument.type_variables().len())
        {
            for (variable, number) in unknowns_in(argument) {
                self.update(number, |unknown, bounds| {
                    if unknown.is_late && (unknown.lower.is_some() || unknown.expected.is_some()) {
                        unknown.fix(in_result.binary_search(variable).is_ok(), bounds);
                    }
                });
            }
            function = result;
        }
    }

    /// Bounds the unknowns from `first` on, so that `result` may be what is expected.
    pub(super) fn bound_by_expected(&mut self, first: usize, result: &Type, expected: &Expected) {
        self.fix_bounded_parameters(expected);
        let own = |ty: &Type| as_unknown(ty).filter(|number| *number >= first);
        let is_usable = |ty: &Type| !has_unknowns(ty) && !ty.has_unknown();

        // A lower bound comes through a parameter, and even a guess at that says what will be given.
        if let Some(guessed) = self.guessed(expected, Guesses::All) {
            for (below, above) in self.relations.demands(result, &guessed, is_unknown) {
                if let Some(number) = own(&below) {
                    self.update(number, |unknown, _| unknown.hint = Some(above));
                } else if let Some(number) = own(&above)
                    && is_usable(&below)
                {
                    self.update(number, |unknown, bounds| unknown.add_lower(&below, bounds));
                }
            }
        }

        if expected.is_firm
            && let Some(firm) = self.guessed(expected, Guesses::Firm)
        {
            for (below, above) in self.relations.demands(result, &firm, is_unknown) {
                if let Some(number) = own(&below)
                    && is_usable(&above)
                {
                    self.update(number, |unknown, bounds| {
                        unknown.add_expected(&above, bounds)
                    });
                }
            }
        }
    }

    /// Checks the arguments, bounds the unknowns from `first` on by them, and gives their types.
    pub(super) fn bound_by_arguments(&mut self, first: usize, arguments: &[Argument]) -> Vec<Type> {
        let mut found = vec![Type::UNKNOWN; arguments.len()];

        // Each that waits, and its type if it is a generic function that has been checked already.
        let mut waiting = Vec::new();
        for (index, argument) in arguments.iter().enumerate() {
            if self.waits(argument.id, &argument.parameter) {
                waiting.push((index, None));
                continue;
            }

            let sort = self.uninstantiated(argument.id, &Expected::firm(&argument.parameter));
            let ty = self.only_core(argument.id, sort);
            if ty.is_generic() && !argument.parameter.is_generic() {
                waiting.push((index, Some(ty)));
            } else {
                self.bound_by(&ty, &argument.parameter);
                found[index] = ty;
            }
        }
        if waiting.is_empty() {
            return found;
        }

        for unknown in &mut self.unknowns.0[first..] {
            unknown.is_late = true;
        }
        self.until_wide_enough(first, |checker| {
            for (index, generic) in &waiting {
                let Argument { id, parameter } = &arguments[*index];
                let expected = Expected::firm(parameter);
                let ty = match generic {
                    Some(generic) => {
                        checker.instantiate_as_expected(*id, generic.clone(), &expected)
                    }
                    None => checker.core_as(*id, &expected),
                };
                checker.bound_by(&ty, parameter);
                found[*index] = ty;
            }
        });
        found
    }

    fn bound_by(&mut self, found: &Type, parameter: &Type) {
        if found.has_unknown() {
            for (_, number) in unknowns_in(parameter) {
                self.update(number, |unknown, _| unknown.is_spoilt = true);
            }
        }

        // The error may be for want of a wider type, which the rest of the argument can tell.
        let found = self.relations.without_errors(found);
        for (below, above) in self.relations.demands(&found, parameter, is_unknown) {
            if let Some(number) = as_unknown(&above) {
                self.update(number, |unknown, bounds| unknown.add_lower(&below, bounds));
            } else if let Some(number) = as_unknown(&below) {
                self.update(number, |unknown, bounds| unknown.add_upper(&above, bounds));
            }
        }
    }

    /// Runs `attempt`, and again while it gives an unknown more than that was fixed to take. Only
    /// the last attempt leaves errors, warnings and edits.
    fn until_wide_enough(&mut self, first: usize, mut attempt: impl FnMut(&mut Self)) {
        /// What it costs to have worded an error for nothing.
        const STEPS_TO_WORD: usize = 1_000;

        let mut start = self.unknowns.0[first..].to_vec();
        let errors = self.errors.len();
        let warnings = self.warnings.len();
        let edits = self.edits.len();

        attempt(self);
        for _ in 0..REPEATS {
            if self.gave_up || !self.widen(first, &mut start) {
                return;
            }
            self.relations
                .spend(STEPS_TO_WORD * (self.errors.len() - errors));
            self.errors.truncate(errors);
            self.warnings.truncate(warnings);
            self.edits.truncate(edits);
            self.unknowns.0[first..].clone_from_slice(&start);

            self.repeats += 1;
            attempt(self);
            self.repeats -= 1;
        }
    }

    /// Adds to `start` the lower bounds that do not fit what was fixed. Says whether another
    /// attempt would go otherwise.
    fn widen(&mut self, first: usize, start: &mut [Unknown]) -> bool {
        let mut bounds = Bounds {
            relations: &mut self.relations,
            names: &self.names,
        };

        let mut is_wider = false;
        for (before, after) in start.iter_mut().zip(&self.unknowns.0[first..]) {
            if let (None, Some(fixed)) = (&before.fixed, &after.fixed)
                && !fixed.is_from_expected
                && !after.is_below(&fixed.ty, &mut bounds)
            {
                before.lower.clone_from(&after.lower);
                before.strays.clone_from(&after.strays);
                is_wider |= before.solution(&mut bounds) != fixed.ty;
            }
        }
        is_wider
    }
}
