//! What the rules require of operands and of written types, and the errors if they do not comply.

use std::fmt::Display;
use std::hash::Hash;

use super::checker::{Checker, Sort};
use super::expected::Expected;
use super::module_type::ModuleType;
use crate::diagnostic::{Diagnostic, given_twice};
use crate::name::Symbol;
use crate::source::Span;
use crate::term::NodeId;
use crate::types::Type;

impl Checker<'_> {
    /// The type of an expression that must be a core value.
    pub(super) fn core(&mut self, id: NodeId) -> Type {
        self.core_as(id, &Expected::NOTHING)
    }

    pub(super) fn core_as(&mut self, id: NodeId, expected: &Expected) -> Type {
        let sort = self.infer_as(id, expected);
        self.only_core(id, sort)
    }

    pub(super) fn only_core(&mut self, id: NodeId, sort: Sort) -> Type {
        match sort {
            Sort::Core(ty) => ty,
            Sort::Module(module) => self.report(self.not_a_value(id, &module)),
        }
    }

    pub(super) fn not_a_value(&self, id: NodeId, module: &ModuleType) -> Diagnostic {
        let (what, hint) = match module.program {
            Some(_) => (
                "a configuration",
                "`result c` gives the value of its program",
            ),
            None => (
                "a module",
                "`result run X m` gives the value of its output `X`",
            ),
        };
        Diagnostic::new(self.at(id), format!("{what} is not a value"))
            .label(format!("expected a core value, found {what}"))
            .hint(hint)
    }

    /// Checks an expression that must have a subtype of `expected`.
    pub(super) fn expect(&mut self, id: NodeId, expected: &Type, message: &str) {
        let found = self.core_as(id, &Expected::firm(expected));
        self.require(self.at(id), &found, expected, message);
    }

    pub(super) fn require(
        &mut self,
        at: Span,
        found: &Type,
        expected: &Type,
        message: impl Display,
    ) {
        if let Some(error) = self.misfit(at, found, expected, message) {
            self.report(error);
        }
    }

    /// The error to report unless `found ≤ expected`.
    pub(super) fn misfit(
        &mut self,
        at: Span,
        found: &Type,
        expected: &Type,
        message: impl Display,
    ) -> Option<Diagnostic> {
        let mismatch = self.relations.subtype(found, expected).err()?;
        let mut error = Diagnostic::new(at, message.to_string()).label(mismatch.to_string());

        // The label shows only the parts that differ.
        if !mismatch.path.is_empty() {
            let mut hint = format!(
                "in full, expected `{}`, found `{}`",
                expected.in_brief(),
                found.in_brief()
            );
            if mismatch.is_about_a_field()
                && let Some(advice) = self.relations.hint_to_open(found, expected)
            {
                hint = format!("{hint}; {advice}");
            }
            error = error.hint(hint);
        }
        Some(error)
    }

    /// Reports that an operand is not of the form that its operator takes apart.
    pub(super) fn wrong_form(
        &mut self,
        id: NodeId,
        found: &Type,
        expected: &str,
        message: impl Display,
    ) -> Type {
        if found.is_unknown() {
            return Type::UNKNOWN;
        }

        let mut error = Diagnostic::new(self.at(id), message.to_string())
            .label(format!("expected {expected}, found `{}`", found.in_brief()));
        if *found == Type::NEVER {
            let hint = "this comes from `[]`, which needs a type here, as in `([] : list int)`";
            error = error.hint(hint);
        }
        self.report(error)
    }

    /// [`Checker::wrong_form`] for the operators that take `never`, and then give it.
    pub(super) fn never_or_wrong_form(
        &mut self,
        id: NodeId,
        found: &Type,
        expected: &str,
        message: impl Display,
    ) -> Type {
        if *found == Type::NEVER {
            return Type::NEVER;
        }
        self.wrong_form(id, found, expected, message)
    }

    /// A type that the program spells out.
    pub(super) fn written(&mut self, ty: &Type, at: Span) -> Type {
        let is_unbound = |variable: &&Symbol| !self.type_variables.contains(*variable);
        if let Some(variable) = ty.type_variables().iter().find(is_unbound) {
            return self.error(
                at,
                format!("the type variable `{variable}` is not in scope"),
            );
        }
        self.relations.spend(ty.type_variables().len());

        match self.relations.well_formed(ty, &mut self.names) {
            Ok(()) => ty.clone(),
            Err(fault) => self.error(at, fault.to_string()),
        }
    }

    /// The type of a definition: the one declared at `at`, if there is one.
    pub(super) fn declared(&mut self, value: NodeId, declared: Option<&Type>, at: Span) -> Type {
        let Some(declared) = declared else {
            return self.core(value);
        };
        let declared = self.written(declared, at);
        self.expect(value, &declared, "this does not have its declared type");
        declared
    }

    pub(super) fn each_once<K: Display + Eq + Hash>(
        &mut self,
        keys: impl Iterator<Item = (K, Span)>,
    ) {
        for error in given_twice(keys) {
            self.report(error);
        }
    }
}
